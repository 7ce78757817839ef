"""Workload forecasts and staffing plans for a spare-parts hub.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hubplan.core.errors import HubplanError

if TYPE_CHECKING:
    from hubplan.api.forecasters import Forecast, Forecaster, History, Tunable, check_forecaster
    from hubplan.api.parts import (
        PartsResult,
        parts_backtest,
        parts_forecast,
        parts_lifetime,
        parts_maintenance,
        parts_returns,
        parts_shutdown,
        parts_stock,
    )
    from hubplan.api.result import Result
    from hubplan.api.workforce import backtest, budget, check, open_run, plan, staff, weeks

__version__ = "1.1.0"
__all__ = [
    "Forecast",
    "Forecaster",
    "History",
    "HubplanError",
    "PartsResult",
    "Result",
    "Tunable",
    "backtest",
    "budget",
    "check",
    "check_forecaster",
    "open_run",
    "parts_backtest",
    "parts_forecast",
    "parts_lifetime",
    "parts_maintenance",
    "parts_returns",
    "parts_shutdown",
    "parts_stock",
    "plan",
    "staff",
    "weeks",
]
_FOR_AUTHORS = ("Forecast", "Forecaster", "History", "Tunable", "check_forecaster")


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that `hubplan --help` need not wait for pandas."""
    if name in __all__:
        module = "parts" if name.lower().startswith("parts") else "workforce"
        module = "forecasters" if name in _FOR_AUTHORS else module
        return getattr(import_module(f"hubplan.api.{module}"), name)
    raise AttributeError(f"module 'hubplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    """What a notebook offers to complete."""
    return [*__all__, "__version__"]
