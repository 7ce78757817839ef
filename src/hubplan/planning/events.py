"""The planner's events: whether they fit the site, how to write one, and how much came true."""

import difflib
from collections.abc import Iterator, Sequence

import numpy as np
import tomli_w

from hubplan.core.phrasing import higher_or_lower, listing, month_name
from hubplan.features.history import Timeline
from hubplan.forecasting.breaks import expected_without
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.phrases import flow_hint, month_span, more_or_less
from hubplan.settings import Settings
from hubplan.settings.events import Event
from hubplan.tables.names import name_key, quoted
from hubplan.workload.site import SiteWorkload

KEY = "adjust.events"
FEWEST_MONTHS_BEFORE = 3
ALLOWS_FOR = "The forecast allows for"
"""Opens the sentence on events, which the brief repeats."""


def told_events(settings: Settings, inputs: PlannerInputs) -> tuple[Event, ...]:
    events = inputs.inline(settings).adjust.events
    assert isinstance(events, tuple)
    return events


def events_to_train(
    settings: Settings, inputs: PlannerInputs, workload: SiteWorkload
) -> tuple[Event, ...]:
    """Those that change the history. The others are adjustments of a finished forecast."""
    return tuple(
        one for one in told_events(settings, inputs) if one.needs_training(workload.seen_until)
    )


def check_events(
    site: str, flows: Sequence[str], settings: Settings, inputs: PlannerInputs
) -> Iterator[str]:
    """Refuse an event for an unknown flow, or one told twice. Question a new flow's spelling."""
    events, known = told_events(settings, inputs), {name_key(flow): flow for flow in flows}
    added = {name_key(one.flow) for one in events if one.flow and one.action == "add"}
    for index, event in enumerate(events):
        about, key = f"the event {event.name!r}", name_key(event.flow or "")
        if any(event == one.model_copy(update={"name": event.name}) for one in events[:index]):
            cause = f"{about} repeats an earlier one, and would count twice. Remove one of them."
            raise inputs.fault(settings, KEY, index, cause)
        if event.flow and key not in known.keys() | added:
            hint = flow_hint(event.flow, flows)
            cause = (
                f"{about} is for the flow {quoted(event.flow)}, which site {quoted(site)} lacks."
            )
            raise inputs.fault(settings, KEY, index, f"{cause} {hint}")
        if (
            event.flow
            and key not in known
            and (like := difflib.get_close_matches(key, known, 1, 0.8))
        ):
            yield (
                f"The event {event.name!r} adds a new flow, {quoted(event.flow)}. If you meant "
                f"{quoted(known[like[0]])}, correct it."
            )


def event_of(
    name: str,
    start: object,
    action: str,
    flow: str | None = None,
    value: float | None = None,
    until: object = None,
) -> Event:
    ends = None if until is None else str(until)
    fields = {"name": name, "from": str(start), "until": ends, "flow": flow, "action": action}
    return Event.model_validate(fields | {"value": value})


def event_line(event: Event) -> str:
    """The event as it can be pasted at the end of hubplan.toml."""
    return f"[[{KEY}]]\n{tomli_w.dumps(event.model_dump(exclude_none=True)).strip()}"


def allowed_for(events: Sequence[Event], month: str) -> Iterator[str]:
    """A sentence that names the events which still change the work in `month`, the newest first."""
    held = [one for one in events if one.action != "ignore" and f"{one.last_day:%Y-%m}" >= month]
    if held := sorted(held, key=lambda one: one.first_day, reverse=True):
        yield f"{ALLOWS_FOR} {listing(map(_in_words, held), 5)}."


def _in_words(event: Event) -> str:
    """As in "'New customer' (Outbound 20% higher from March 2027)"."""
    value, what = event.value or 0, event.flow or "all work"
    change = {
        "scale": f"{what} {higher_or_lower(value)}",
        "add": f"{more_or_less(value)} {event.flow or 'work'} a month",
    }.get(event.action, f"no {event.flow or 'work'}")
    months = month_span(event.start[:7], event.until[:7]) if event.until else None
    when = f"in {months}" if months else f"from {month_name(event.start[:7])}"
    return f"{event.name!r} ({change} {when})"


def came_true(workload: SiteWorkload, settings: Settings, events: Sequence[Event]) -> Iterator[str]:
    """For each event that has begun: the work since, against the forecast from before it."""
    begun = [one for one in events if one.start[:7] <= str(workload.minutes.index[-1])]
    for event in (one for one in begun if one.action != "ignore"):
        others = [one for one in begun if one is not event]
        # An event that adds nothing stands in for it, so that a flow which it adds is kept.
        blank = event.model_copy(update={"action": "add", "value": 0})
        one_offs = settings.data.one_off_months
        timeline = Timeline.of(workload, settings.calendar, one_offs, events=[*others, blank])
        placed = next(one for one in timeline.events if one.event is blank)
        usable = ~np.isnan(timeline.ordinary(len(timeline))[:, 0])
        months = np.flatnonzero(usable & (placed.cover[: len(timeline)] > 0))[:12]
        if not len(months) or usable[: months[0]].sum() < FEWEST_MONTHS_BEFORE:
            yield f"The event {event.name!r} cannot be judged from so few months."
            continue
        expected = expected_without(timeline, months, placed.flows)
        change = (timeline.flows[months][:, placed.flows].sum(axis=1) - expected).mean()
        told = float(np.mean(placed.cover[months] * _told(event, expected)))
        size = higher_or_lower(1 + change / expected.mean()) if expected.any() else "new"
        share = f": {max(change / told, 0):.0%} of it came true" if told else ""
        yield (
            f"The event {event.name!r} was to bring {more_or_less(told)} a month. In "
            f"{month_span(*timeline.months[months[[0, -1]]])}, {event.flow or 'the work'} had "
            f"{more_or_less(change)} than was forecast before it ({size}){share}."
        )


def _told(event: Event, expected: np.ndarray) -> np.ndarray | float:
    value = event.value or 0
    return value if event.action == "add" else (value - 1) * expected
