"""Digests that tell whether work done earlier would come out the same today."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any


def file_hashes(paths: Iterable[Path]) -> dict[str, str]:
    hashes = {}
    for path in filter(Path.is_file, paths):
        with path.open("rb") as file:
            hashes[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


LIBRARIES = (
    "hubplan", "numpy", "pandas", "scipy", "scikit-learn", "xgboost", "xgboost-cpu",
    "statsmodels", "optuna", "shap", "skops", "holidays",
)  # fmt: skip


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def library_versions() -> dict[str, str]:
    return {
        name: found.version for name in LIBRARIES for found in metadata.distributions(name=name)
    }


@cache
def code_digest() -> str:
    """In a checkout the code changes without a new version number, so the source itself counts."""
    files = Path(__file__).parents[1].rglob("*.py")
    return digest([metadata.version("hubplan"), *sorted(file.read_text("utf-8") for file in files)])


@cache
def software_digest() -> str:
    return digest([code_digest(), library_versions()])
