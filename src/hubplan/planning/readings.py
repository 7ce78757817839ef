"""The two ways to read each doubtful part of a history, and which of them is likelier.

A reading is a set of events, so the line that settles a doubt is the event that was tried.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.phrasing import higher_or_lower, hours, listing, month_name
from hubplan.features.history import Timeline
from hubplan.forecasting import breaks
from hubplan.forecasting.breaks import Break
from hubplan.forecasting.month_so_far import MonthSoFar
from hubplan.forecasting.stepped_flows import stepped_flows
from hubplan.planning.events import event_line, event_of
from hubplan.planning.phrases import month_span
from hubplan.settings.events import LARGEST_SCALE, Event
from hubplan.workload.cleaning.collapses import NEAR_ZERO, may_be_month_to_date
from hubplan.workload.site import SiteWorkload

LASTS_FROM = {"step": 3, "flow-stopped": 2, "flow-started": 2}
"""The months after which a change is likelier to last than to pass."""
SETTLED_FROM = 7
"""The months after which a change is taken to last, and has no other reading."""
NOT_QUITE = 0.98
"""An `add` has not come true if the work seen is below this share of it."""


@dataclass(frozen=True)
class HistoryReading:
    """One way to take a doubtful part of the history."""

    supposes: str
    """Completes "If ...", as in "it lasts"."""
    line: str
    """For hubplan.toml."""
    events: tuple[Event, ...] = ()
    instead_of: Event | None = None
    minutes: pd.DataFrame | None = None
    """Other figures for some months."""


@dataclass(frozen=True)
class HistoryDoubt:
    """Something in a history that could mislead. The forecast follows `taken`."""

    kind: str
    noticed: str
    taken: HistoryReading
    other: HistoryReading | None


TimelineOf = Callable[[Sequence[HistoryReading]], Timeline]


def as_read(
    workload: SiteWorkload, told: Sequence[Event], readings: Sequence[HistoryReading]
) -> tuple[SiteWorkload, list[Event]]:
    """The workload and its events under these readings."""
    minutes, replaced = workload.minutes.copy(), [one.instead_of for one in readings]
    for other in (one.minutes for one in readings if one.minutes is not None):
        months = other.index.intersection(minutes.index)
        minutes.loc[months] = other.reindex(months, columns=minutes.columns, fill_value=0.0)
    events = [event for event in told if event not in replaced]
    events += [event for one in readings for event in one.events]
    return replace(workload, minutes=minutes), events


def history_doubts(workload: SiteWorkload, timeline_of: TimelineOf) -> list[HistoryDoubt]:
    """Each kind is looked for in the history as the earlier kinds have left it."""
    doubts = [*_rows(workload), *_events_not_come_true(workload, timeline_of([]))]
    timeline = timeline_of([one.taken for one in doubts])
    flows = breaks.stopped_flows, breaks.started_flows
    for find in (breaks.closures, *flows, breaks.peaks, breaks.steps):
        if found := [_about(one, timeline) for one in find(timeline)]:
            doubts += found
            timeline = timeline_of([one.taken for one in doubts])
    if workload.last_month_in_doubt:
        return _with_last_month(doubts, workload, timeline_of([]))
    return doubts


def month_so_far_doubt(so_far: MonthSoFar, month: pd.Period) -> HistoryDoubt | None:
    if not so_far.in_doubt:
        return None
    noticed = (
        f"By its first {so_far.days} days, {month_name(month)} will be "
        f"{higher_or_lower(so_far.surprise)} than the months before led to expect."
    )
    factor = float(np.clip(round(so_far.surprise, 2), 0.01, LARGEST_SCALE))
    lasts = event_of(f"New level since {month_name(month)}", month, "scale", value=factor)
    over = event_line(event_of(f"Unusual work in {month_name(month)}", month, "ignore"))
    taken = HistoryReading("it is only this month", over)
    return HistoryDoubt("month-so-far", noticed, taken, _reading("it lasts", lasts))


def _rows(workload: SiteWorkload) -> Iterator[HistoryDoubt]:
    for rows in workload.doubtful_rows:
        taken = HistoryReading("this is right", rows.if_right)
        other = HistoryReading("it is not", rows.if_wrong, minutes=rows.otherwise)
        yield HistoryDoubt(rows.kind, rows.noticed, taken, other)


def _events_not_come_true(workload: SiteWorkload, timeline: Timeline) -> Iterator[HistoryDoubt]:
    """An `add` that is more than the work seen, or a `stop` after which the work went on."""
    actual = workload.minutes.reindex(columns=timeline.flow_names, fill_value=0.0).to_numpy()
    known, coming = workload.total.notna().to_numpy() & ~timeline.one_offs, timeline.months[-1] + 1
    for one in timeline.events:
        event, recent = one.event, np.flatnonzero(known & (one.cover[: len(known)] == 1))[-3:]
        if not len(recent) or not one.cover[len(known)]:
            continue
        by_month = actual[:, one.flows].sum(axis=1)
        seen, what = float(by_month[recent].mean()), event.flow or "the site"
        later = event.model_copy(update={"start": str(coming)})
        if event.action == "add" and seen < NOT_QUITE * (event.value or 0):
            noticed = f"was to add {hours(event.value or 0)} a month, but {what} has had only"
            before = by_month[known & (one.cover[: len(known)] == 0)][-3:]
            brought = round(max(seen - (before.mean() if len(before) else 0), 0))
            so_far = event.model_copy(update={"value": brought})
            rest = (event.value or 0) - brought
            taken = _replacing(event, "it brings no more", so_far)
            other = _replacing(
                event, "the rest is still to come", so_far, later.model_copy(update={"value": rest})
            )
        elif event.action == "stop" and seen > NEAR_ZERO * np.nanmax(by_month):
            noticed = f"was to stop the work in {month_name(event.start[:7])}, but {what} still has"
            taken = _replacing(event, "the work goes on")
            other = _replacing(event, "it stops now", later)
        else:
            continue
        noticed = f"The event {event.name!r} {noticed} {hours(seen)} a month."
        yield HistoryDoubt("event-not-come-true", noticed, taken, other)


def _replacing(event: Event, supposes: str, *events: Event) -> HistoryReading:
    note = f"# Remove the event {event.name!r}" + (", and add:" if events else ".")
    return HistoryReading(supposes, "\n".join([note, *map(event_line, events)]), events, event)


def _reading(supposes: str, *events: Event) -> HistoryReading:
    return HistoryReading(supposes, "\n".join(map(event_line, events)), events)


def _about(found: Break, timeline: Timeline) -> HistoryDoubt:
    first, last = timeline.months[found.months[0]], timeline.months[found.months[-1]]
    ratio, age = found.seen / (found.expected or 1), len(found.months)
    if found.kind == "closure":
        return _closure(first, last, ratio, len(timeline) - found.months[0])
    if found.kind == "peak":
        return _peak(first, ratio, found.seen_once)
    since = f"{'since' if age > 1 else 'in'} {month_name(first)}"
    over = event_of(f"Unusual work {since}", first, "ignore", until=last)
    if found.kind == "flow-stopped":
        noticed = (
            f"{found.flow} has had no work {since}, after about {hours(found.expected)} a month."
        )
        lasts = [event_of(f"{found.flow} stopped", first, "stop", flow=found.flow)]
    elif found.kind == "flow-started":
        noticed = f"{found.flow} is new {since}, with about {hours(found.seen)} a month."
        lasts = [event_of(f"{found.flow} started", first, "add", found.flow, round(found.seen))]
        over = event_of(f"{found.flow} ended", last + 1, "stop", flow=found.flow)
    elif ratio < 0.01:
        noticed = f"There has been no work {since}."
        lasts = [event_of("The work stopped", first, "stop", flow=found.flow)]
    else:
        noticed = (
            f"{found.flow or 'The work'} has been {higher_or_lower(ratio)} {since} than the months "
            "before led to expect."
        )
        flows = {} if found.flow else stepped_flows(found, timeline)
        noticed += f" The change is in {listing(flows, len(flows))}." if flows else ""
        lasts = [
            event_of(f"New level of {flow} {since}", first, "scale", flow, _factor(own))
            for flow, own in flows.items()
        ] or [event_of(f"New level {since}", first, "scale", found.flow, _factor(ratio))]
    readings = [_reading("it lasts", *lasts), _reading("it is over", over)]
    # A site with next to no work is more likely shut for a while, or not filled in, than gone.
    shut = found.flow is None and ratio < NEAR_ZERO
    if age < (SETTLED_FROM if shut else LASTS_FROM[found.kind]):
        readings.reverse()
    return HistoryDoubt(
        found.kind, noticed, readings[0], readings[1] if age < SETTLED_FROM else None
    )


def _factor(ratio: float) -> float:
    return min(float(f"{ratio:.3g}"), LARGEST_SCALE)


def _closure(first: pd.Period, last: pd.Period, ratio: float, months_ago: int) -> HistoryDoubt:
    how_low = "no work" if ratio < 0.005 else f"only {ratio:.0%} of the usual work"
    noticed = f"There was {how_low} in {month_span(first, last)}, and then it came back: a closure."
    once = event_of("Closure", first, "ignore", until=last)
    other = None
    if months_ago <= 12:
        factor = max(round(ratio, 2), 0.01)
        again = event_of("Closure again", first + 12, "scale", value=factor, until=last + 12)
        other = _reading("it closes again a year later", once, again)
    return HistoryDoubt("closure", noticed, _reading("it was only this once", once), other)


def _peak(month: pd.Period, ratio: float, seen_once: bool) -> HistoryDoubt:
    noticed = f"The work in {month_name(month)} was {higher_or_lower(ratio)} than around it."
    once = event_of("Peak", month, "ignore")
    factor = min(round(ratio, 2), LARGEST_SCALE)
    again = event_of("Peak again", month + 12, "scale", value=factor, until=month + 12)
    readings = [
        _reading("it was only this once", once),
        _reading("it comes back a year later", once, again),
    ]
    return HistoryDoubt("peak", noticed, *(readings[::-1] if seen_once else readings))


def _with_last_month(
    doubts: list[HistoryDoubt], workload: SiteWorkload, told: Timeline
) -> list[HistoryDoubt]:
    """A last total that may be month-to-date is left out until the planner vouches for it."""
    last = workload.total.last_valid_index()
    at = told.months.get_loc(last)
    # An event may explain it already.
    if told.one_offs[at] or not may_be_month_to_date(told.ordinary(at + 1).sum(axis=1)):
        return doubts
    about_it = [one for one in doubts if any(e.start == str(last) for e in one.taken.events)]
    doubt = about_it[0] if about_it else _about(breaks.step_since(told, np.array([at])), told)
    noticed = f"{month_name(last)} is so low that it may be incomplete. {doubt.noticed}"
    taken = replace(doubt.taken, supposes="it is incomplete, or was an exception")
    return [HistoryDoubt("last-month", noticed, taken, doubt.other)] + [
        one for one in doubts if one is not doubt
    ]
