"""What a planner should look into before acting."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hubplan.deciles import HIGH, LOW, MEDIAN
from hubplan.planning.adjustments import YEAR, Adjusted
from hubplan.planning.case import Case
from hubplan.planning.inputs import by_month
from hubplan.planning.record import Value
from hubplan.planning.roster import published_joiners
from hubplan.planning.site_forecast import SiteForecast
from hubplan.planning.timing import months_after
from hubplan.planning.wording import chance, higher_or_lower, hours, month_name, people, percent
from hubplan.staffing.costs import PricedPlan
from hubplan.tables.names import counted, listing
from hubplan.workload.cleaning.collapses import zeros_at_the_end

RECENT_MONTHS = 3
CLOSE_ENOUGH = 0.01
"""A miss smaller than this share of the forecast is on neither side of it."""


class Alert(Value):
    kind: Literal[
        "outside-range",
        "one-sided-errors",
        "mix-shift",
        "forecast-rise",
        "stale-data",
        "shortage-in-lead-time",
        "risk-limit",
        "no-team",
        "team-mismatch",
        "trainee-mismatch",
    ]
    month: str
    message: str


def plan_alerts(case: Case, priced: PricedPlan) -> Iterator[Alert]:
    """The alerts that need no history."""
    yield from _shortages(case, priced)
    yield from _mismatches(case)


def history_alerts(case: Case, forecast: SiteForecast, adjusted: Adjusted) -> Iterator[Alert]:
    past = _past_forecasts(case, forecast)
    yield from _not_filled_in(case)
    yield from _stale_data(case)
    yield from _outside_range(case, past)
    yield from _one_sided(case, past)
    yield from _mix_shift(case, forecast.workload.minutes)
    yield from _sudden_rise(case, adjusted)


def _shortages(case: Case, priced: PricedPlan) -> Iterator[Alert]:
    chances, limit = priced.shortage_chance, case.rules.max_shortage_chance
    for step in range(case.fixed):
        month = case.months[step]
        over = months_after(case.basis.origin, case.timing.as_of) > step + 1
        if chances[step] > case.settings.alerts.shortage_chance and not over:
            message = (
                f"The team of {priced.fte[step]:,} is likely to fall short in {month_name(month)} "
                f"(chance {chance(chances[step])}), by about "
                f"{hours(priced.minutes.missed[step] / chances[step])}. It is too late to hire: "
                "look for extra hours or move work."
            )
            yield Alert(kind="shortage-in-lead-time", month=month, message=message)
    month, short = case.months[case.fixed], chances[case.fixed]
    if priced.fte[case.fixed] == 0 and short > case.settings.alerts.shortage_chance:
        message = (
            f"The plan has nobody in {month_name(month)}, although there is likely to be work: at "
            "these prices, so little does not pay for a person. If it has to be done, set "
            "staffing.min_fte to 1."
        )
        yield Alert(kind="no-team", month=month, message=message)
    if limit is not None and (chances[case.fixed :] > limit + 1e-9).any():
        step = case.fixed + int(chances[case.fixed :].argmax())
        names = [key for key in ("max_hires", "max_fte") if getattr(case.rules, key) is not None]
        bars = listing(f"staffing.{key} ({getattr(case.rules, key)})" for key in names)
        message = (
            f"staffing.max_shortage_chance ({percent(limit)}) cannot be met within "
            f"{bars or 'the calendar'}: the chance of falling short in "
            f"{month_name(case.months[step])} is {chance(chances[step])}. The plan comes as close "
            "as it can."
        )
        yield Alert(kind="risk-limit", month=case.months[step], message=message)


def _mismatches(case: Case) -> Iterator[Alert]:
    roster, now = case.roster, case.months[0]
    if roster.published_current not in (None, roster.current):
        message = (
            f"This plan starts from {people(roster.current)} in {month_name(now)}, but the earlier "
            f"published plans lead to {roster.published_current}. Check that staffing.current_fte "
            "is up to date and includes everyone who has finished training."
        )
        yield Alert(kind="team-mismatch", month=now, message=message)
    if case.rules.trainees is None:
        return
    listed, hired = by_month(case.rules.trainees), published_joiners(case.committed)
    for month in sorted(hired):
        if now < month <= case.committed[-1].month and listed.get(month, 0) != hired[month]:
            message = (
                f"staffing.trainees has {people(listed.get(month, 0))} starting in "
                f"{month_name(month)}, but the published plans have {hired[month]}. Your table is "
                "used; check that it is complete."
            )
            yield Alert(kind="trainee-mismatch", month=month, message=message)


class _Past(NamedTuple):
    low: float
    middle: float
    high: float
    source: str


def _past_forecasts(case: Case, forecast: SiteForecast) -> dict[str, _Past]:
    """Each month's latest earlier forecast: a published one, or else the backtest's."""
    past, backtest = {}, forecast.backtest
    for origin, steps in zip(
        backtest.origins, backtest.deciles.get(forecast.model, ()), strict=False
    ):
        for step, own in enumerate(steps.tolist(), 1):
            if np.isfinite(own[MEDIAN]):
                source = f"the forecast from {month_name(origin)}"
                past[str(origin + step)] = _Past(own[LOW], own[MEDIAN], own[HIGH], source)
    for plan in case.committed:
        for entry in plan.record.months:
            source = f"published plan {plan.version}"
            past[entry.month] = _Past(entry.p10, entry.p50, entry.p90, source)
    return past


def _not_filled_in(case: Case) -> Iterator[Alert]:
    """A workbook's empty months often show as zero, and would release nearly everyone."""
    known = case.basis.history.dropna()
    idle = zeros_at_the_end(known.to_numpy())
    if idle and case.settings.data.last_month != str(known.index[-1]):
        last = known.index[-idle - 1]
        message = (
            f"There is no work after {month_name(last)}, and this plan takes the work to have "
            f'stopped. If those months are not filled in yet, set data.last_month to "{last}".'
        )
        yield Alert(kind="stale-data", month=str(last), message=message)


def _stale_data(case: Case) -> Iterator[Alert]:
    last = case.basis.history.last_valid_index()
    if (missing := months_after(last, case.timing.as_of) - 1) > 0:
        message = (
            f"The data ends in {month_name(last)}, so it is {counted(missing, 'month')} behind. "
            "Add the newer figures before you decide."
        )
        yield Alert(kind="stale-data", month=str(last), message=message)
    elif case.timing.for_the_past and case.settings.run.as_of is None:
        message = (
            f"The data ends in {month_name(last)}, too long ago for a decision today. This is a "
            "plan for the past; add the newer figures to get a current one."
        )
        yield Alert(kind="stale-data", month=str(last), message=message)


def _outside_range(case: Case, past: dict[str, _Past]) -> Iterator[Alert]:
    month, actual = str(case.basis.origin), case.basis.history.iloc[-1]
    if then := past.get(month):
        slack = CLOSE_ENOUGH * then.middle + 1
        if actual < then.low - slack or actual > then.high + slack:
            message = (
                f"{month_name(month)} brought {hours(actual)} of work, "
                f"{'above' if actual > then.high else 'below'} the {hours(then.low)} to "
                f"{hours(then.high)} that {then.source} expected. Check the data, and whether the "
                "cause will last."
            )
            yield Alert(kind="outside-range", month=month, message=message)


def _one_sided(case: Case, past: dict[str, _Past]) -> Iterator[Alert]:
    months = case.settings.alerts.one_sided_months
    recent = case.basis.history.iloc[-months:]
    expected = np.array([past[m].middle if m in past else np.nan for m in map(str, recent.index)])
    errors, slack = recent.to_numpy() - expected, CLOSE_ENOUGH * expected + 1
    if len(recent) == months and ((errors > slack).all() or (errors < -slack).all()):
        message = (
            f"The work has been {'above' if errors[0] > 0 else 'below'} the forecast for {months} "
            f"months in a row, by {hours(abs(errors.mean()))} a month on average. Something may "
            "have changed that the model has not caught up with."
        )
        yield Alert(kind="one-sided-errors", month=str(case.basis.origin), message=message)


def _mix_shift(case: Case, minutes: pd.DataFrame) -> Iterator[Alert]:
    values, end = minutes.to_numpy(), -RECENT_MONTHS

    def shares(rows: np.ndarray) -> np.ndarray:
        sums = np.nansum(rows, axis=0)
        return sums / sums.sum() if sums.sum() else np.full(len(sums), np.nan)

    recent, before = shares(values[end:]), shares(values[end - YEAR : end])
    a_year_ago = shares(values[end - YEAR : -YEAR])
    # A mix that was the same a year ago is the season. Without that year, `fmin` ignores it.
    shift = np.fmin(abs(recent - before), abs(recent - a_year_ago))
    if len(values) >= 2 * RECENT_MONTHS and (shift >= case.settings.alerts.mix_shift).any():
        flow = int(np.nanargmax(shift + 1e-9 * (recent > before)))
        message = (
            f"{minutes.columns[flow]} made up {recent[flow]:.0%} of the work in the last three "
            f"months, against {before[flow]:.0%} before. Check that the norm minutes still hold."
        )
        yield Alert(kind="mix-shift", month=str(case.basis.origin), message=message)


def _sudden_rise(case: Case, adjusted: Adjusted) -> Iterator[Alert]:
    """Compare with the last published forecast, or else with what recent months and years held."""
    steps, median = case.timing.last_step, adjusted.own.median
    last = case.committed[-1] if case.committed else None
    entries = [last.record.at(month) if last else None for month in case.shown]
    if last and any(entries):
        usual = np.array([entry.model_p50 if entry else np.nan for entry in entries])
        against = f"in published plan {last.version}"
    else:
        recent = case.basis.history.dropna().iloc[-RECENT_MONTHS:].mean()
        usual = np.fmax(adjusted.last_year[:steps], recent)
        against = "recent months and the history would suggest"
    rise = np.divide(median[:steps], usual, out=np.zeros(steps), where=usual > 0)
    if rise[step := int(rise.argmax())] > 1 + case.settings.alerts.forecast_rise:
        message = (
            f"The forecast for {month_name(case.months[step])} is {hours(median[step])}, "
            f"{higher_or_lower(rise[step])} than {against}. Check that you recognise the rise."
        )
        yield Alert(kind="forecast-rise", month=case.months[step], message=message)
