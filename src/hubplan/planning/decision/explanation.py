"""Why each month's forecast is what it is, and what moved it since the last published plan."""

from collections.abc import Iterator, Mapping

import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import listing, month_name
from hubplan.core.table_spec import TableSpec
from hubplan.explain.causes import CAUSES, EVENTS, GROWTH, LEVEL, OVERRIDES, SO_FAR
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.context import PlanningContext
from hubplan.planning.decision.changes import NOTICEABLE, last_published
from hubplan.planning.decision.decide import Decision
from hubplan.planning.phrases import more_or_less
from hubplan.planning.record import PlanRecord

EXPLANATION = TableSpec(
    "explanation",
    "The recommended median, with the planner's adjustments, split into causes that add up to it.",
    "month cause",
    "month cause minutes:minutes",
)
EXPLANATION_CHANGE = TableSpec(
    "explanation_change",
    "The same causes in the last published plan, and how far each has moved since.",
    "month cause",
    "month cause version published,change:minutes",
)
LATEST = "latest orders"


def explained(
    decision: Decision,
    context: PlanningContext,
    adjusted: Adjusted,
    causes: Mapping[str, Floats],
) -> tuple[Decision, dict[str, pd.DataFrame]]:
    """The decision with the causes in its record, and their tables. `causes` are the model's."""

    def with_causes(record: PlanRecord) -> PlanRecord:
        months = tuple(
            one.model_copy(update={"causes": _of_month(step, one.month, adjusted, causes)})
            for step, one in enumerate(record.months)
        )
        return record.model_copy(update={"months": months}) if causes else record

    record, own = with_causes(decision.record), decision.own_plan
    own = own and own.model_copy(update={"record": with_causes(own.record)})
    rows = ((one.month, *cause) for one in record.months for cause in one.causes.items())
    change = EXPLANATION_CHANGE.frame(_changes(context, record))
    changes = (*decision.changes, *_in_words(change, record))
    return (
        decision.model_copy(update={"record": record, "changes": changes, "own_plan": own}),
        {EXPLANATION.name: EXPLANATION.frame(rows), EXPLANATION_CHANGE.name: change},
    )


def _of_month(
    step: int, month: str, adjusted: Adjusted, causes: Mapping[str, Floats]
) -> dict[str, float]:
    # Past its last step a forecast is held, and so are its causes.
    own = {name: float(minutes[min(step, len(minutes) - 1)]) for name, minutes in causes.items()}
    events = [one for one in adjusted.log if (one.month, one.kind) == (month, "event")]
    told = sum(one.minutes_after - one.minutes_before for one in events)
    own[EVENTS] = own.get(EVENTS, 0) + told
    own[OVERRIDES] = adjusted.forecast.median[step] - adjusted.own.median[step] - told
    return {cause: round(float(own.get(cause, 0)), 9) + 0.0 for cause in CAUSES}


def _changes(context: PlanningContext, now: PlanRecord) -> Iterator[tuple[object, ...]]:
    last = last_published(context)
    for new in now.months:
        if last and (old := last.record.at(new.month)) and old.causes:
            for cause, minutes in new.causes.items():
                then = old.causes.get(cause, 0.0)
                yield new.month, cause, last.version, then, minutes - then


def _in_words(change: pd.DataFrame, record: PlanRecord) -> Iterator[str]:
    month = record.commitment.month
    rows = change[change["month"] == month]
    # With each new month, growth and the month so far pass into the level: only their sum is news.
    names = rows["cause"].replace(dict.fromkeys((LEVEL, GROWTH, SO_FAR), LATEST))
    moved = rows["change"].astype(float).groupby(names).sum()
    moved = moved[abs(moved) > max(NOTICEABLE * rows["published"].sum(), 1)]
    if parts := largest_in_words(dict(zip(moved.index, moved, strict=True))):
        yield f"By cause, {month_name(month)} now has {parts}."


def largest_in_words(causes: Mapping[str, float]) -> str:
    """As in "120 hours less from the calendar and 30 hours more from growth"."""
    parts = [
        f"{more_or_less(minutes)} from "
        f"{cause if cause in (GROWTH, EVENTS, OVERRIDES) else f'the {cause}'}"
        for cause, minutes in sorted(causes.items(), key=lambda one: -abs(one[1]))[:3]
    ]
    return listing(parts) if parts else ""
