"""What a forecaster may see. Cutting at the origin happens here and nowhere else."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Mask
from hubplan.features.borrowing import borrowed_at
from hubplan.features.drivers import Drivers
from hubplan.features.events import PlacedEvent, place, undone, with_new_flows
from hubplan.settings.calendar import CalendarSettings
from hubplan.settings.events import Event
from hubplan.workload.cleaning.collapses import collapsed_months
from hubplan.workload.site import BorrowedSeason, SiteWorkload
from hubplan.workload.workdays import working_days

MAX_STEPS = 36


@dataclass(frozen=True, eq=False)
class History:
    """A site's months up to an origin, and what is known ahead about the months after it.

    Two with the same content are equal, so that models can share what they compute from one.
    """

    first_month: pd.Period
    flow_names: tuple[str, ...]
    flows: Floats
    """Minutes, shaped (months, flows). A row of NaN is a month that is unknown or left out."""
    days: Floats
    """Days and working days per month, shaped (months + MAX_STEPS, 2)."""
    drivers: dict[str, Floats]
    """Each as long as `days`."""
    borrowed: Floats | None = None
    """For a new site: the season of older sites, as logarithms of factors. As long as `days`."""

    def __len__(self) -> int:
        return len(self.flows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)

    @cached_property
    def _content(self) -> tuple[object, ...]:
        arrays = [self.flows, self.days, *self.drivers.values()]
        arrays += [] if self.borrowed is None else [self.borrowed]
        names = self.first_month.ordinal, tuple(self.flow_names), tuple(self.drivers)
        return *names, *(np.asarray(one, float).tobytes() for one in arrays)

    @cached_property
    def total(self) -> Floats:
        return self.flows.sum(axis=1)

    @cached_property
    def known(self) -> np.ndarray:
        """The positions of the months that have a value."""
        return np.flatnonzero(~np.isnan(self.total))

    @cached_property
    def level(self) -> float:
        """Recent minutes per month: the unit in which models work. Never zero."""
        values = self.total[self.known]
        return float(values[-12:].mean() or values.mean() or 1.0)

    def of_flows(self, columns: Collection[int]) -> Self:
        chosen = list(columns)
        names = tuple(self.flow_names[column] for column in chosen)
        return replace(self, flow_names=names, flows=self.flows[:, chosen])

    def followed_by(self, total: float) -> Self:
        """One month longer, with the flows keeping their latest shares."""
        latest = self.flows[self.known[-1]]
        shares = latest / latest.sum() if latest.any() else np.full(len(latest), 1 / len(latest))
        return replace(self, flows=np.vstack([self.flows, total * shares]))


@dataclass(frozen=True)
class Timeline:
    """A site's whole record, from which the history at each origin is cut."""

    months: pd.PeriodIndex
    flow_names: tuple[str, ...]
    flows: Floats
    """Minutes by month and flow, with each `scale` and `add` of `events` undone."""
    one_offs: Mask
    days: Floats
    drivers: Drivers | None = None
    events: tuple[PlacedEvent, ...] = ()
    borrowed: BorrowedSeason | None = None

    @classmethod
    def of(
        cls,
        workload: SiteWorkload,
        calendar: CalendarSettings,
        one_off_months: Collection[str] = (),
        drivers: Drivers | None = None,
        events: Collection[Event] = (),
    ) -> Self:
        months, actual = workload.minutes.index, workload.minutes.to_numpy(float)
        span = pd.period_range(months[0], periods=len(months) + MAX_STEPS)
        names = with_new_flows(workload.minutes.columns, events)
        actual = np.hstack([actual, 0 * actual[:, [0] * (len(names) - actual.shape[1])]])
        placed = place(events, span, names, calendar)
        one_offs = np.isin(months.asi8, [pd.Period(m, "M").ordinal for m in one_off_months])
        for one in placed:
            one_offs |= (one.cover[: len(months)] > 0) & (one.event.action == "ignore")
        days = np.column_stack([span.days_in_month, working_days(span, calendar)])
        flows = undone(actual, placed)
        return cls(months, names, flows, one_offs, days, drivers, placed, workload.borrowed)

    @property
    def stopped(self) -> Mask:
        """The flows that an event stops, at any time. The models learn the others' total."""
        stops = [one.flows for one in self.events if one.event.action == "stop"]
        return np.any([np.zeros(len(self.flow_names), bool), *stops], axis=0)

    def ordinary(self, length: int) -> Floats:
        """The first `length` months of the flows that go on, with NaN in the one-off months."""
        flows = self.flows[:length] * ~self.stopped
        return np.where(self.one_offs[:length, None], np.nan, flows)

    def alone(self, flow: int) -> Self:
        """One stopped flow, in the months in which it ran."""
        stops = [one.cover for one in self.events if one.event.action == "stop" and one.flows[flow]]
        one_offs = self.one_offs | np.any(stops, axis=0)[: len(self)]
        names, flows = (self.flow_names[flow],), self.flows[:, [flow]]
        return replace(self, flow_names=names, flows=flows, one_offs=one_offs, events=())

    def __len__(self) -> int:
        return len(self.flows)

    def history(self, length: int) -> History:
        """The first `length` months, as they looked when the last of them ended."""
        flows = self.ordinary(length)
        flows[collapsed_months(flows.sum(axis=1))] = np.nan
        # A flow that starts later must not show as a column of zeros before it does.
        started = np.flatnonzero((flows > 0).any(axis=0))
        drivers, span = {}, _months_from(self.months[0], length + MAX_STEPS)
        if self.drivers is not None:
            drivers = self.drivers.known_at(self.months[length - 1], span)
        days = self.days[: length + MAX_STEPS].copy()  # no model can spoil another's history
        borrowed = borrowed_at(self.borrowed, length, span)
        whole = History(self.months[0], self.flow_names, flows, days, drivers, borrowed)
        return whole.of_flows(started if len(started) else [0])


@lru_cache(maxsize=256)
def _months_from(first: pd.Period, count: int) -> pd.PeriodIndex:
    return pd.period_range(first, periods=count)


class TooLittleHistoryError(Exception):
    """The model needs more months than there are. An expected outcome, not a fault."""
