"""Events laid out by month, and taken out of a history. `forecasting/events.py` puts them back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Mask
from hubplan.core.periods import ONE_MONTH
from hubplan.settings.calendar import CalendarSettings
from hubplan.settings.events import Event
from hubplan.tables.names import name_key
from hubplan.workload.workdays import is_working_day, working_days, working_days_between

LAST_DAY = date(2200, 1, 1)


@dataclass(frozen=True)
class PlacedEvent:
    """An event on a site's months and flows."""

    event: Event
    flows: Mask
    """The flows that it is about."""
    cover: Floats
    """The share of each month that it covers."""

    @property
    def factor(self) -> Floats:
        """Of a `scale`, by month."""
        return 1 + ((self.event.value or 0) - 1) * self.cover

    @property
    def minutes(self) -> Floats:
        """Of an `add`, by month."""
        return (self.event.value or 0) * self.cover


def cover_of(event: Event, months: pd.PeriodIndex, calendar: CalendarSettings) -> Floats:
    """The share of each month's working days that lie in the event; of its days, if it has none."""
    starts = months.asi8.astype("datetime64[M]")
    edges = np.array([starts, starts + ONE_MONTH]).astype("datetime64[D]")
    span = event.first_day, min(event.last_day, LAST_DAY) + timedelta(1)
    inside = np.clip(np.array(span, "datetime64[D]")[:, None], *edges)
    covered, whole = (working_days_between(days[0], days[1], calendar) for days in (inside, edges))
    by_days = np.diff(inside, axis=0)[0] / np.diff(edges, axis=0)[0]
    return np.divide(covered, whole, out=by_days, where=whole > 0)


def with_new_flows(flows: Iterable[str], events: Iterable[Event]) -> tuple[str, ...]:
    """The flows, and after them those that only an `add` names."""
    names = {name_key(flow): flow for flow in flows}
    for event in events:
        if event.flow and event.action == "add":
            names.setdefault(name_key(event.flow), event.flow)
    return tuple(names.values())


def place(
    events: Iterable[Event],
    months: pd.PeriodIndex,
    flows: Sequence[str],
    calendar: CalendarSettings,
) -> tuple[PlacedEvent, ...]:
    """In the order in which they start."""
    keys = np.array([name_key(flow) for flow in flows])
    return tuple(
        PlacedEvent(
            event,
            keys == name_key(event.flow) if event.flow else np.ones(len(keys), bool),
            cover_of(event, months, calendar),
        )
        for event in sorted(events, key=lambda event: event.first_day)
    )


def on_days(
    events: Sequence[PlacedEvent], days: pd.DatetimeIndex, calendar: CalendarSettings
) -> tuple[PlacedEvent, ...]:
    """The same events by day. An `add` is shared equally over its month's working days."""
    dates = days.to_numpy("datetime64[D]")
    working = is_working_day(dates, calendar)
    share = working / working_days(days.to_period("M"), calendar).clip(1)
    placed = []
    for one in events:
        inside = (dates >= np.datetime64(one.event.first_day)) & (
            dates <= np.datetime64(min(one.event.last_day, LAST_DAY))
        )
        placed.append(replace(one, cover=inside * (share if one.event.action == "add" else 1.0)))
    return tuple(placed)


def undone(flows: Floats, events: Sequence[PlacedEvent]) -> Floats:
    """Minutes by month or day, and flow, as they would have been without each `scale` and `add`."""
    flows = flows.copy()
    for one in reversed(events):
        if one.event.action == "scale":
            flows[:, one.flows] /= one.factor[: len(flows), None]
        elif one.event.action == "add":
            # What its own flows lack comes off the others, so that the total shows the shortfall.
            rest = _take(flows, one.flows, one.minutes[: len(flows)])
            _take(flows, ~one.flows, rest)
    return flows


def _take(flows: Floats, columns: Mask, minutes: Floats) -> Floats:
    """Take `minutes` off these flows in proportion, and return what they could not give."""
    own = flows[:, columns]
    total = own.sum(axis=1, keepdims=True)
    taken = np.minimum(minutes[:, None], total)
    evenly = np.full(own.shape, 1 / max(own.shape[1], 1))
    flows[:, columns] = (own - taken * np.divide(own, total, out=evenly, where=total > 0)).clip(0)
    return minutes - taken[:, 0]
