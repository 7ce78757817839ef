"""Forecasters from outside: objects that a program hands over, and installed entry points.

Their code is not ours, so every fit gets a fresh copy and a fault costs only their own rows.
"""

import hashlib
import importlib.util
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import metadata
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import cloudpickle

from hubplan.features.history import History, TooLittleHistoryError
from hubplan.forecasting.protocol import BadForecastError, Fitted, Forecast, Params, Tunable

GROUP = "hubplan.forecasters"
FEWEST_MONTHS = 3  # no range can be fitted on fewer


@dataclass(frozen=True)
class Plugin:
    """A forecaster from outside, packed so that any worker can be sent it."""

    packed: bytes = field(default=b"", repr=False)
    min_months: int = FEWEST_MONTHS
    tunables: Mapping[str, Tunable] = field(default_factory=dict)
    code: str = ""
    """A digest of an installed one's package, so that a change to it counts as a new input."""
    fault: str = ""
    """Why it cannot run at all."""

    @classmethod
    def of(cls, model: Any, code: str = "") -> Self:
        try:
            with _blamed("its min_months or tunables cannot be read: "):
                months = max(int(getattr(model, "min_months", 0)), FEWEST_MONTHS)
                tunables = {key: _plain(one) for key, one in getattr(model, "tunables", {}).items()}
            try:
                return cls(cloudpickle.dumps(model), months, tunables, code)
            except Exception as error:
                raise BadForecastError(
                    f"it cannot be sent to a worker ({error}). Open locks, files and connections "
                    "inside `fit`"
                ) from None
        except BadForecastError as error:
            return cls(code=code, fault=str(error))

    def fit(self, history: History, horizon: int, params: Params, seed: int) -> Fitted:
        if self.fault:
            raise BadForecastError(self.fault)
        with _blamed("a worker cannot load it, so install it there too: "):
            model = cloudpickle.loads(self.packed)
        with _blamed():
            fitted = model.fit(history, horizon, dict(params), seed)
        if not callable(getattr(fitted, "predict", None)):
            raise BadForecastError(
                f"fit gave a {type(fitted).__name__}, and not a model with `predict`"
            )
        return _FittedPlugin(fitted)


@dataclass(frozen=True)
class _FittedPlugin:
    fitted: Fitted

    def predict(self, history: History, steps: int) -> Forecast:
        with _blamed():
            return self.fitted.predict(history, steps)


def installed_names() -> list[str]:
    return sorted(metadata.entry_points(group=GROUP).names)


def installed(name: str) -> Plugin | None:
    """The entry point names a forecaster, or a class or function that makes one."""
    point = next(iter(metadata.entry_points(group=GROUP, name=name)), None)
    if point is None:
        return None
    try:
        with _blamed(f"its entry point {point.value} cannot be loaded: "):
            found = point.load()
            model = found() if isinstance(found, type) or not hasattr(found, "fit") else found
            return Plugin.of(model, _package_digest(point))
    except BadForecastError as error:
        return Plugin(fault=str(error))


def _package_digest(point: metadata.EntryPoint) -> str:
    """Of every file, since weights count too, and an editable install keeps its version number."""
    spec = importlib.util.find_spec(point.module.partition(".")[0])
    assert spec is not None
    folders = spec.submodule_search_locations or ()
    files = [file for folder in folders for file in Path(folder).rglob("*")]
    digest = hashlib.sha256((point.dist.version if point.dist else "").encode())
    for file in sorted(files or [Path(spec.origin or "")]):
        if file.is_file() and file.suffix != ".pyc":
            digest.update(file.read_bytes())
    return digest.hexdigest()


def _plain(tunable: Tunable) -> Tunable:
    """With Python's own numbers, which a model version can store."""
    number = int if isinstance(tunable.default, Integral) else float
    return Tunable(number(tunable.default), float(tunable.low), float(tunable.high), tunable.log)


@contextmanager
def _blamed(doing: str = "") -> Iterator[None]:
    """Report a fault with the author's own line, not with a library's or ours."""
    try:
        yield
    except TooLittleHistoryError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [frame for frame in frames if frame.filename != __file__]
        own = [frame for frame in theirs if frame.filename == theirs[0].filename]
        place = f" in {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
        raise BadForecastError(f"{doing}{error!r}{place}") from None
