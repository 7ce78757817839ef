"""The rules that every forecaster keeps, tried on simulated histories."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.deciles import LEVELS, MEDIAN
from hubplan.features.history import History, Timeline
from hubplan.forecasting.protocol import BadForecastError, Forecast, Forecaster, default_params
from hubplan.forecasting.rolling import cause_of
from hubplan.settings.calendar import CalendarSettings
from hubplan.workload.site import SiteWorkload

LEVEL, HORIZON = 100_000, 6
Rule = Callable[[Forecaster], bool]


def broken_rules(model: Forecaster) -> Iterator[str]:
    """An exception is told once, with the first rule that met it."""
    causes = set()
    for rule, holds in RULES.items():
        try:
            if not holds(model):
                yield f"{rule}."
        except Exception as error:
            if (cause := cause_of(error)) not in causes:
                yield f"{rule}: {cause}."
            causes.add(cause)


def _months(model: Forecaster) -> int:
    return max(25, model.min_months + 5)


def _history(minutes: Floats) -> History:
    months = pd.period_range("2020-01", periods=len(minutes), freq="M")
    flows = pd.DataFrame(np.outer(minutes, [0.7, 0.3]), months, ["outbound", "inbound"])
    return Timeline.of(SiteWorkload("simulated", flows), CalendarSettings()).history(len(months))


def _usual(model: Forecaster) -> Floats:
    months = np.arange(_months(model))
    noise = np.random.default_rng(0).normal(0, 0.03, len(months))
    return LEVEL * (1 + 0.1 * np.sin(months * np.pi / 6) + noise)


def _figures(model: Forecaster, history: History, steps: int = HORIZON) -> Floats:
    """A row for each step: the median, then any deciles."""
    made: object = model.fit(history, HORIZON, default_params(model), 0).predict(history, steps)
    if not isinstance(made, Forecast):
        raise BadForecastError(f"predict gave a {type(made).__name__}, and not a hubplan.Forecast")
    return np.column_stack([made.median] if made.deciles is None else [made.median, made.deciles])


def _near_the_level(figures: Floats) -> bool:
    return bool((abs(figures[:, 0] / LEVEL - 1) < 0.4).all())


def _forecasts_every_step(model: Forecaster) -> bool:
    figures = _figures(model, _history(_usual(model)), 14)
    return figures.shape in ((14, 1), (14, 1 + len(LEVELS))) and _near_the_level(figures)


def _has_ordered_deciles(model: Forecaster) -> bool:
    median, deciles = np.hsplit(_figures(model, _history(_usual(model))), [1])
    if not deciles.size:
        return True
    return bool((np.diff(deciles) >= 0).all()) and np.allclose(deciles[:, MEDIAN], median[:, 0])


def _repeats(model: Forecaster) -> bool:
    first, again, longer = (_figures(model, _history(_usual(model)), n) for n in (6, 6, 12))
    return np.array_equal(first, again) and np.allclose(longer[:6], first)


def _scales(model: Forecaster) -> bool:
    small, large = (_figures(model, _history(times * _usual(model))) for times in (1, 1000))
    return np.allclose(large, 1000 * small)


def _stays_constant(model: Forecaster) -> bool:
    return all(
        np.allclose(_figures(model, _history(np.full(_months(model), minutes)))[:, 0], minutes)
        for minutes in (0.0, 500.0)
    )


def _is_never_negative(model: Forecaster) -> bool:
    months = np.arange(_months(model), dtype=float)
    falling, stopped = 10 + 20 * months[::-1], 900.0 * (months < months[-4])
    return all(
        _figures(model, _history(minutes)).min() >= 0
        for minutes in (falling, stopped, 900.0 * (months % 7 == 2))
    )


def _skips_unknown_months(model: Forecaster) -> bool:
    minutes = _usual(model)
    minutes[[8, 9, 20, -2, -1]] = np.nan
    return _near_the_level(_figures(model, _history(minutes)))


def _leaves_the_history_alone(model: Forecaster) -> bool:
    history, untouched = (_history(_usual(model)) for _ in range(2))
    _figures(model, history)
    return all(
        np.array_equal(getattr(history, part), getattr(untouched, part))
        for part in ("flows", "total", "days")
    )


RULES: dict[str, Rule] = {
    "It must forecast every step that is asked, near a steady history's level": (
        _forecasts_every_step
    ),
    "Its deciles must rise, and their p50 must be the median": _has_ordered_deciles,
    "The same seed must give the same forecast, however many steps are asked": _repeats,
    "A thousand times the input must give a thousand times the forecast": _scales,
    "A constant history must stay constant, also at zero": _stays_constant,
    "Little work must give no negative figure": _is_never_negative,
    "Unknown months must not be taken for zero": _skips_unknown_months,
    "It must not change the history": _leaves_the_history_alone,
    "Each tunable's default must lie in its range": lambda model: all(
        one.low <= one.default <= one.high for one in model.tunables.values()
    ),
}
