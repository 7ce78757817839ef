"""Notice growth or overrides that add a rise which the actuals already show."""

import numpy as np

from hubplan.core.phrasing import higher_or_lower, month_name
from hubplan.features.history import Timeline
from hubplan.forecasting.breaks import expected_without
from hubplan.planning.context import PlanningContext
from hubplan.planning.events import FEWEST_MONTHS_BEFORE, event_line, event_of
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.inputs import by_month
from hubplan.settings.schema import Tree

SMALLEST = 0.05


def counted_twice(context: PlanningContext, forecast: SiteForecast) -> tuple[str, str, Tree] | None:
    """What was noticed, the event that says it properly, and the settings without the rise."""
    adjust, month = context.settings.adjust, context.months[context.fixed]
    kinds = ("extra growth", "scale", "add")
    log = [one for one in context.adjusted(forecast.model).log if one.month == month]
    for entry in (one for one in log if one.kind in kinds and one.minutes_before):
        factor = entry.minutes_after / entry.minutes_before
        if entry.kind == "extra growth":
            name, without = "adjust.extra_growth", {"extra_growth": None}
            months = [at for at, value in by_month(adjust.extra_growth).items() if value != 1]
        else:
            name = f"The override {entry.reason!r}"
            kept = [one for one in context.adjuster.overrides if one.reason != entry.reason]
            months = [one.month for one in context.adjuster.overrides if one not in kept]
            without = {"overrides": [one.model_dump() for one in kept]}  # type: ignore[dict-item]
        # A single factor has no date, so it is held against the step that was found, if any.
        steps = [one.start for one in forecast.assumed if one.action in ("scale", "add")]
        start = min(
            months if min(months, default="9") <= str(forecast.origin) else steps, default=None
        )
        seen = _change_since(start, context, forecast) if start else None
        if start and seen and abs(factor - 1) >= SMALLEST and 0.5 <= (seen - 1) / (factor - 1) <= 2:
            action = "add" if entry.kind == "add" else "scale"
            event = event_of(entry.reason, start, action, entry.flow or None, entry.value)
            noticed = (
                f"{name} makes {month_name(month)} {higher_or_lower(factor)}, but since "
                f"{month_name(start)} the work has already been {higher_or_lower(seen)} than was "
                "forecast before. That may count twice."
            )
            return noticed, event_line(event), {"adjust": without}
    return None


def _change_since(start: str, context: PlanningContext, forecast: SiteForecast) -> float | None:
    settings = context.settings
    one_offs = settings.data.one_off_months
    timeline = Timeline.of(forecast.workload, settings.calendar, one_offs, events=forecast.events)
    total = timeline.ordinary(len(timeline)).sum(axis=1)
    since, known = timeline.months.astype(str) >= start, ~np.isnan(total)
    if (
        not len(months := np.flatnonzero(known & since))
        or (known & ~since).sum() < FEWEST_MONTHS_BEFORE
    ):
        return None
    expected = expected_without(timeline, months, ~timeline.stopped).sum()
    return float(total[months].sum() / expected) if expected else None
