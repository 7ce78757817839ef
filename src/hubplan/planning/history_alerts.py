"""Alerts about the data and the forecast: old, off its range, shifted or suddenly higher."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubplan.core.deciles import HIGH, LOW, MEDIAN
from hubplan.core.periods import months_after
from hubplan.core.phrasing import (
    counted,
    higher_or_lower,
    hours,
    listing,
    month_name,
)
from hubplan.explain.causes import EVENTS
from hubplan.planning.adjustments import YEAR, Adjusted
from hubplan.planning.alerts import Alert
from hubplan.planning.context import PlanningContext
from hubplan.planning.forecast import SiteForecast
from hubplan.settings.events import Event
from hubplan.tables.names import name_key

RECENT_MONTHS = 3
CLOSE_ENOUGH = 0.01
"""A miss smaller than this share of the forecast is on neither side of it."""
TEAM_MISS = 0.1
"""One team or another leaves its range in most months, so its miss must be this large too."""


def history_alerts(
    context: PlanningContext, forecast: SiteForecast, adjusted: Adjusted
) -> Iterator[Alert]:
    past = _past_forecasts(context, forecast)
    yield from _stale_data(context)
    yield from list(_outside_range(context, past)) or _teams_outside_range(context, forecast, past)
    yield from _one_sided(context, past)
    if not any(_moves_the_mix(one, forecast.origin) for one in forecast.events):
        yield from _mix_shift(context, forecast.workload.minutes)
    yield from _sudden_rise(context, adjusted)


class _Past(NamedTuple):
    """An earlier forecast of a month, to set its actual against."""

    low: float
    middle: float
    high: float
    source: str


def _past_forecasts(context: PlanningContext, forecast: SiteForecast) -> dict[str, _Past]:
    """Each month's latest earlier forecast: a published one, or else the backtest's.

    One that could not know of an event which the planner has told since is left out."""
    past, backtest = {}, forecast.backtest
    for origin, steps in zip(
        backtest.origins, backtest.deciles.get(forecast.model, ()), strict=False
    ):
        for step, own in enumerate(steps.tolist(), 1):
            if np.isfinite(own[MEDIAN]) and not _told_since(forecast, origin, origin + step):
                source = f"the forecast from {month_name(origin)}"
                past[str(origin + step)] = _Past(own[LOW], own[MEDIAN], own[HIGH], source)
    for plan in context.committed:
        for entry in plan.record.months:
            source = f"published plan {plan.version}"
            past[entry.month] = _Past(entry.p10, entry.p50, entry.p90, source)
            if not entry.causes.get(EVENTS) and _told_since(
                forecast, plan.record.origin, entry.month
            ):
                del past[entry.month]
    return past


def _told_since(forecast: SiteForecast, origin: pd.Period | str, month: pd.Period | str) -> bool:
    return any(
        str(origin) < one.start[:7] <= str(month) <= f"{one.last_day:%Y-%m}"
        for one in forecast.events
    )


def _moves_the_mix(event: Event, origin: pd.Period) -> bool:
    """Whether it changed one flow within the months whose mixes are compared."""
    return bool(event.flow) and 0 <= -months_after(origin, event.start) < YEAR + RECENT_MONTHS


def _stale_data(context: PlanningContext) -> Iterator[Alert]:
    last = context.forecast.history.last_valid_index()
    if (missing := months_after(last, context.timing.as_of) - 1) > 0:
        message = (
            f"The data ends in {month_name(last)}, so it is {counted(missing, 'month')} behind. "
            "Add the newer figures before you decide."
        )
        yield Alert(kind="stale-data", month=str(last), message=message)
    elif context.timing.for_the_past and context.settings.run.as_of is None:
        message = (
            f"The data ends in {month_name(last)}, too long ago for a decision today. This is a "
            "plan for the past; add the newer figures to get a current one."
        )
        yield Alert(kind="stale-data", month=str(last), message=message)


def _outside_range(context: PlanningContext, past: dict[str, _Past]) -> Iterator[Alert]:
    month, actual = str(context.forecast.origin), context.forecast.history.iloc[-1]
    if then := past.get(month):
        slack = CLOSE_ENOUGH * then.middle + 1
        if actual < then.low - slack or actual > then.high + slack:
            message = (
                f"{month_name(month)} brought {hours(actual)} of work, "
                f"{'above' if actual > then.high else 'below'} the {then.low / 60:,.0f} to "
                f"{hours(then.high)} that {then.source} expected. Check the data, and whether the "
                "cause will last."
            )
            yield Alert(kind="outside-range", month=month, message=message)


def _teams_outside_range(
    context: PlanningContext, forecast: SiteForecast, past: dict[str, _Past]
) -> Iterator[Alert]:
    """A small team's miss can hide in the site's total. Only published plans have its range."""
    month, work = str(forecast.origin), forecast.workload.minutes.iloc[-1]
    plan = next((one for one in reversed(context.committed) if one.record.at(month)), None)
    if plan is None or month not in past or work.isna().any():
        return
    misses = []
    for name, part in plan.record.teams.items():
        flows = set(map(name_key, part.rules["flows"]))
        actual, then = work[[name_key(flow) in flows for flow in work.index]].sum(), part.at(month)
        if (
            then
            and not then.p10 <= actual <= then.p90
            and abs(actual - then.p50) > TEAM_MISS * then.p50
        ):
            misses.append(f"{name} had {hours(actual)} for a forecast of {then.p50 / 60:,.0f}")
    if misses:
        message = (
            f"The total of {month_name(month)} was as published plan {plan.version} expected, but "
            f"{listing(misses)}. Check the data, and whether the cause will last."
        )
        yield Alert(kind="outside-range", month=month, message=message)


def _one_sided(context: PlanningContext, past: dict[str, _Past]) -> Iterator[Alert]:
    months = context.settings.alerts.one_sided_months
    recent = context.forecast.history.iloc[-months:]
    expected = np.array([past[m].middle if m in past else np.nan for m in map(str, recent.index)])
    errors, slack = recent.to_numpy() - expected, CLOSE_ENOUGH * expected + 1
    if len(recent) == months and ((errors > slack).all() or (errors < -slack).all()):
        message = (
            f"The work has been {'above' if errors[0] > 0 else 'below'} the forecast for {months} "
            f"months in a row, by {hours(abs(errors.mean()))} a month on average. Something may "
            "have changed that the model has not caught up with."
        )
        yield Alert(kind="one-sided-errors", month=str(context.forecast.origin), message=message)


def _mix_shift(context: PlanningContext, minutes: pd.DataFrame) -> Iterator[Alert]:
    values, end = minutes.to_numpy(), -RECENT_MONTHS

    def shares(rows: np.ndarray) -> np.ndarray:
        sums = np.nansum(rows, axis=0)
        return sums / sums.sum() if sums.sum() else np.full(len(sums), np.nan)

    recent, before = shares(values[end:]), shares(values[end - YEAR : end])
    a_year_ago = shares(values[end - YEAR : -YEAR])
    # A mix that was the same a year ago is the season. Without that year, `fmin` ignores it.
    shift = np.fmin(abs(recent - before), abs(recent - a_year_ago))
    if len(values) >= 2 * RECENT_MONTHS and (shift >= context.settings.alerts.mix_shift).any():
        flow = int(np.nanargmax(shift + 1e-9 * (recent > before)))
        message = (
            f"{minutes.columns[flow]} made up {recent[flow]:.0%} of the work in the last three "
            f"months, against {before[flow]:.0%} before. Check that the norm minutes still hold."
        )
        yield Alert(kind="mix-shift", month=str(context.forecast.origin), message=message)


def _sudden_rise(context: PlanningContext, adjusted: Adjusted) -> Iterator[Alert]:
    """Compare with the last published forecast, or else with what recent months and years held."""
    steps, median = context.timing.last_step, adjusted.own.median
    last = context.committed[-1] if context.committed else None
    entries = [last.record.at(month) if last else None for month in context.shown]
    if last and any(entries):
        usual = np.array([entry.model_p50 if entry else np.nan for entry in entries])
        against = f"in published plan {last.version}"
    else:
        recent = context.forecast.history.dropna().iloc[-RECENT_MONTHS:].mean()
        usual = np.fmax(adjusted.last_year[:steps], recent)
        against = "recent months and the history would suggest"
    rise = np.divide(median[:steps], usual, out=np.zeros(steps), where=usual > 0)
    if rise[step := int(rise.argmax())] > 1 + context.settings.alerts.forecast_rise:
        message = (
            f"The forecast for {month_name(context.months[step])} is {hours(median[step])}, "
            f"{higher_or_lower(rise[step])} than {against}. Check that you recognise the rise."
        )
        yield Alert(kind="forecast-rise", month=context.months[step], message=message)
