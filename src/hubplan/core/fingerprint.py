"""The one test of whether work done earlier would come out the same today.

Checkpoints, the schedule's "nothing has changed", the cache of forecasts and `replan` all use it.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

LIBRARIES = (
    "hubplan", "numpy", "pandas", "scipy", "scikit-learn", "xgboost", "xgboost-cpu",
    "optuna", "shap", "skops", "holidays",
)  # fmt: skip


def fingerprint(*inputs: object) -> str:
    """Equal only for equal inputs, given to the same code and libraries."""
    return content_key(_software(), inputs)


def content_key(*inputs: object) -> str:
    """Equal only for equal inputs. Enough within one process, whose code cannot change."""
    return hashlib.sha256(b"\0".join(_pieces(inputs))).hexdigest()[:32]


def _pieces(value: Any) -> Iterator[bytes]:
    """A value by its content. One that is none of these counts by its `repr`."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
        return
    parts: Iterable[Any]
    if isinstance(value, pd.DataFrame | pd.Series):
        parts = [*(axis.tolist() for axis in value.axes), value.to_numpy()]
    elif isinstance(value, Mapping):
        parts = sorted(value.items(), key=lambda item: repr(item[0]))
    elif is_dataclass(value) and not isinstance(value, type):
        parts = [getattr(value, field.name) for field in fields(value)]
    elif isinstance(value, list | tuple | np.ndarray | BaseModel):
        parts = value
    else:
        yield repr(value).encode()
        return
    yield f"{type(value).__name__}(".encode()
    for part in parts:
        yield from _pieces(part)
    yield b")"


def digest(value: Any) -> str:
    """Of plain values alone, and so the same in every release."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def file_hashes(paths: Iterable[Path]) -> dict[str, str]:
    hashes = {}
    for path in filter(Path.is_file, paths):
        with path.open("rb") as file:
            hashes[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


def library_versions() -> dict[str, str]:
    return dict(_installed())


@cache
def _installed() -> dict[str, str]:
    return {
        name: found.version for name in LIBRARIES for found in metadata.distributions(name=name)
    }


@cache
def code_digest() -> str:
    """In a checkout the code changes without a new version number, so the source itself counts."""
    files = Path(__file__).parents[1].rglob("*.py")
    return digest([metadata.version("hubplan"), *sorted(file.read_text("utf-8") for file in files)])


@cache
def _software() -> str:
    return digest([code_digest(), library_versions()])
