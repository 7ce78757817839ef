"""What changed since the last published plan, and why."""

from collections.abc import Iterator
from typing import Any

from pydantic_core import to_jsonable_python

from hubplan.core.phrasing import higher_or_lower, hours, listing, month_name
from hubplan.planning.context import PlanningContext
from hubplan.planning.phrases import month_span, more_or_less
from hubplan.planning.record import PlanRecord, PublishedPlan
from hubplan.settings import Settings
from hubplan.settings.base import Trait
from hubplan.settings.declared import has_trait, keys_with, value_of

NOTICEABLE = 0.005


def counting_settings(settings: Settings) -> dict[str, Any]:
    """A change in one of these moves the forecast although the orders are the same."""
    keys = keys_with(Trait.COUNTS_WORK)
    return {key: to_jsonable_python(value_of(settings, key)) for key in keys}


def last_published(context: PlanningContext) -> PublishedPlan | None:
    return context.reopened or (context.committed[-1] if context.committed else None)


def changes_since_published(context: PlanningContext, now: PlanRecord) -> Iterator[str]:
    if (last := last_published(context)) is None:
        return
    then, month, fte = last.record, now.commitment.month, now.commitment.fte
    name = f"published plan {last.version}"
    if context.reopened and then.commitment == now.commitment:
        yield f"This is the same decision as {name}: do not act on it a second time."
    elif context.reopened:
        old = then.commitment
        yield (
            f"This would replace {name}, which has a team of {old.fte:,} in "
            f"{month_name(old.month)} ({old.hires} hired, {old.releases} released). Whatever was "
            "already done for that plan counts towards this one."
        )
    elif (foreseen := then.at(month)) is None:
        yield f"The last plan, {name}, did not reach {month_name(month)}."
    elif foreseen.fte == fte and (shifted := _shifted(then, now)):
        yield f"For {month_name(month)}, {name} foresaw the same total, but {listing(shifted)}."
    elif foreseen.fte == fte:
        yield f"The team for {month_name(month)} is as {name} foresaw."
    else:
        yield f"For {month_name(month)}, {name} foresaw {foreseen.fte:,}; it is now {fte:,}."
    yield from _workload_changes(then, now)
    yield from _other_changes(then, now)


def _shifted(then: PlanRecord, now: PlanRecord) -> list[str]:
    """The teams that were foreseen at another size."""
    foreseen = {name: one.at(now.commitment.month) for name, one in then.teams.items()}
    return [
        f"{old.fte:,} in {name}"
        for name, one in now.commitment.by_team.items()
        if (old := foreseen.get(name)) and old.fte != one.fte
    ]


def _workload_changes(then: PlanRecord, now: PlanRecord) -> Iterator[str]:
    ahead = [entry for entry in now.months if entry.month >= now.commitment.month]
    pairs = [(old, new) for new in ahead if (old := then.at(new.month))]
    if not pairs:
        return
    span = month_span(pairs[0][1].month, pairs[-1][1].month)
    before = sum(old.model_p50 for old, _ in pairs)
    after = sum(new.model_p50 for _, new in pairs)
    if abs(after - before) > NOTICEABLE * before:
        moved = higher_or_lower(after / before) if before else f"{hours(after)} higher"
        yield f"Since then, the model's forecast for {span} is {moved}."
    adjusted = sum(new.p50 - old.p50 for old, new in pairs) - (after - before)
    if abs(adjusted) > max(NOTICEABLE * before, 1):
        yield f"Your adjustments put {more_or_less(adjusted)} in {span} than they did."


def _other_changes(then: PlanRecord, now: PlanRecord) -> Iterator[str]:
    for new in now.months:
        old = then.at(new.month)
        settled = new.month < now.commitment.month
        if old and settled and old.fte != new.fte:
            why = "that plan had" if new.month <= then.commitment.month else "that plan foresaw"
            yield f"The team in {month_name(new.month)} is {new.fte:,}, where {why} {old.fte:,}."
            break
    changed = [
        f"staffing.{key}"
        for key, value in now.rules.items()
        if then.rules.get(key, value) != value
        and key not in ("search", "current_fte_month")
        and not has_trait(f"staffing.{key}", Trait.ONE_SITE)
    ]
    changed += [
        key for key, value in now.counting.items() if then.counting.get(key, value) != value
    ]
    if then.model != now.model:
        changed.append("forecast.model")
    if changed:
        yield f"Settings changed: {listing(changed)}."
