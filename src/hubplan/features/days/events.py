"""Events laid out by day. `forecasting/days/events.py` puts them back on a forecast."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.features.events import PlacedEvent, on_days, place, undone
from hubplan.settings.calendar import CalendarSettings
from hubplan.settings.events import Event
from hubplan.workload.workdays import is_working_day

TRACE = 0.01  # of a day's work


def place_by_day(
    events: Iterable[Event],
    dates: np.ndarray,
    flows: Sequence[str],
    calendar: CalendarSettings,
    weekly: bool,
) -> tuple[PlacedEvent, ...]:
    """A day's cover is 0 or 1; for an `add`, it is the day's share of its month's working days.

    With weekly totals, all days of a week have the same cover.
    """
    days = pd.DatetimeIndex(dates)
    placed = on_days(place(events, days[:1].to_period("M"), flows, calendar), days, calendar)
    if not weekly:
        return placed
    week = np.arange(len(dates)) // 7
    working = is_working_day(dates, calendar)

    def weekly_mean(one: PlacedEvent) -> Floats:
        counts = np.ones(len(dates)) if one.event.action == "add" else working + 1e-9
        return (np.bincount(week, one.cover * counts) / np.bincount(week, counts)).round(6)[week]

    return tuple(replace(one, cover=weekly_mean(one)) for one in placed)


def undone_by_day(flows: Floats, events: Sequence[PlacedEvent]) -> Floats:
    """A day that had less work than an `add` promised keeps a trace, so as not to look shut."""
    rest = undone(flows, events)
    return np.where(rest.sum(axis=1, keepdims=True) == 0, TRACE * flows, rest)
