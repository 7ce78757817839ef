"""What a forecaster of days may see. Cutting at the origin happens here and nowhere else."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.periods import ONE_MONTH
from hubplan.features.days.calendar import DayCalendar
from hubplan.features.days.events import place_by_day, undone_by_day
from hubplan.features.drivers import Drivers
from hubplan.features.events import PlacedEvent, with_new_flows
from hubplan.settings.calendar import CalendarSettings
from hubplan.settings.events import Event

MAX_DAYS = 378  # 53 weeks, and the rest of the week that is under way
CALENDAR_AHEAD = MAX_DAYS + 7  # the last day may be the eve of a holiday
MIN_DAYS = 56
LEARNT_DAYS = 161 * 7  # three years and a month: older days tell little, and cost time
OFFSET = 0.1  # of the level: keeps a nearly empty day from counting as a huge fall
CEILING = 7.0  # on the log scale: about a thousand times the level


def to_log(minutes: Floats, level: float) -> Floats:
    """The scale on which the models work."""
    return np.log(minutes / level + OFFSET)


def from_log(values: Floats, level: float) -> Floats:
    return np.maximum(np.exp(np.minimum(values, CEILING)) - OFFSET, 0) * level


@dataclass(frozen=True)
class DayHistory:
    """A site's days up to an origin, and what is known ahead about the days after it."""

    flow_names: tuple[str, ...]
    flows: Floats
    """Minutes, shaped (days, flows). A row of NaN is a day that is unknown or left out."""
    calendar: DayCalendar
    """CALENDAR_AHEAD days longer than `flows`."""
    drivers: dict[str, Floats]
    """Each as long as `calendar`."""
    weekly: bool = False
    """Whether only weekly totals are known. Each day then holds a seventh of its week."""

    def __len__(self) -> int:
        return len(self.flows)

    @cached_property
    def total(self) -> Floats:
        return self.flows.sum(axis=1)

    @cached_property
    def known(self) -> Ints:
        """The positions of the days that have a value."""
        return np.flatnonzero(~np.isnan(self.total))

    @cached_property
    def level(self) -> float:
        """Recent minutes per day with work: the unit in which models work. Never zero."""
        worked = self.total[self.total > 0]
        return float(worked[-364:].mean()) if len(worked) else 1.0

    @property
    def learns_from(self) -> int:
        """The position of the first day that the Bayesian model looks at."""
        return int(self.known[self.known > self.known[-1] - LEARNT_DAYS][0])

    def dates_ahead(self, steps: int) -> np.ndarray:
        if not 0 < steps <= MAX_DAYS:
            raise ValueError(f"a forecast has 1 to {MAX_DAYS} days, and not {steps}")
        return self.calendar.dates[len(self) : len(self) + steps]

    def steps_to_cover(self, weeks: int = 13, months: int = 3) -> int:
        """Days to forecast for that many whole weeks, and to the end of that many months.

        A month that is under way counts as the first; a week that is under way does not count.
        """
        tomorrow = self.calendar.dates[len(self)]
        month_end = int(
            (tomorrow.astype("datetime64[M]") + months * ONE_MONTH - tomorrow).astype(int)
        )
        return max(-int(self.calendar.since_monday[len(self)]) % 7 + 7 * weeks, month_end)

    def without_last(self, days: int) -> Self:
        """An earlier part of this history, for a model that tests itself inside it."""
        drivers = {name: values[:-days] for name, values in self.drivers.items()}
        return replace(
            self, flows=self.flows[:-days], calendar=self.calendar[:-days], drivers=drivers
        )

    def of_flows(self, columns: Collection[int]) -> Self:
        chosen = list(columns)
        names = tuple(self.flow_names[column] for column in chosen)
        return replace(self, flow_names=names, flows=self.flows[:, chosen])


@dataclass(frozen=True)
class DayTimeline:
    """A site's whole record of days, from which the history at each origin is cut."""

    flow_names: tuple[str, ...]
    flows: Floats
    """Minutes by day and flow, with each `scale` and `add` of `events` undone."""
    recorded: Floats
    """The same as they were."""
    one_offs: Mask
    calendar: DayCalendar
    drivers: Drivers | None = None
    weekly: bool = False
    events: tuple[PlacedEvent, ...] = ()

    @classmethod
    def of(
        cls,
        minutes: pd.DataFrame,
        calendar: CalendarSettings,
        one_offs: Collection[date | str] = (),
        drivers: Drivers | None = None,
    ) -> Self:
        """`minutes` has a row per date and a column per flow. A shut day is a row of zeros.

        A date that is absent or holds a NaN is unknown. `one_offs` are days or whole months.
        """
        daily = minutes.set_axis(pd.DatetimeIndex(minutes.index)).sort_index().asfreq("D")
        flows = daily.to_numpy(float, copy=True)
        flows[np.isnan(flows).any(axis=1)] = np.nan
        first_day = np.datetime64(daily.index[0].date())
        days = DayCalendar.of(first_day, len(flows) + CALENDAR_AHEAD, calendar)
        left_out = np.zeros(len(flows), bool)
        for one_off in one_offs:
            period = np.array(one_off, "datetime64")  # a day or a month
            left_out |= days.dates[: len(flows)].astype(period.dtype) == period
        return cls(tuple(minutes.columns), flows, flows, left_out, days, drivers)

    @classmethod
    def of_weeks(
        cls,
        minutes: pd.DataFrame,
        calendar: CalendarSettings,
        one_offs: Collection[date | str] = (),
        drivers: Drivers | None = None,
    ) -> Self:
        """For weekly totals: each row is the week, Monday to Sunday, in which its date lies."""
        dates = pd.DatetimeIndex(minutes.index)
        mondays = dates - pd.to_timedelta(dates.day_of_week, "D")
        days = [minutes.set_axis(mondays + pd.Timedelta(days=day)) / 7 for day in range(7)]
        spread = cls.of(pd.concat(days), calendar, one_offs, drivers)
        whole_weeks = spread.one_offs.reshape(-1, 7).any(axis=1).repeat(7)
        return replace(spread, one_offs=whole_weeks, weekly=True)

    def with_events(self, events: Collection[Event], calendar: CalendarSettings) -> Self:
        """Take them out. Days that are ignored, or on which all work stops, count as unknown."""
        if not events:
            return self
        names, actual = with_new_flows(self.flow_names, events), self.recorded
        actual = np.hstack([actual, 0 * actual[:, [0] * (len(names) - actual.shape[1])]])
        placed = place_by_day(events, self.calendar.dates, names, calendar, self.weekly)
        unknown = [
            one.cover[: len(self)] > 0
            for one in placed
            if one.event.action == "ignore" or (one.event.action == "stop" and one.flows.all())
        ]
        return replace(
            self,
            flow_names=names,
            flows=undone_by_day(actual, placed),
            recorded=actual,
            one_offs=np.any([self.one_offs, *unknown], axis=0),
            events=placed,
        )

    def begun(self, length: int) -> tuple[PlacedEvent, ...]:
        return tuple(one for one in self.events if one.event.first_day <= self.dates[length - 1])

    def stopped_by(self, length: int) -> Mask:
        """The flows that an event had stopped by then. The models learn the others' total."""
        stops = [one.flows for one in self.begun(length) if one.event.action == "stop"]
        some = [flows for flows in stops if not flows.all()]
        return np.any([np.zeros(len(self.flow_names), bool), *some], axis=0)

    def alone(self, flow: int) -> Self:
        """One stopped flow, on the days on which it ran."""
        stops = [one.cover for one in self.events if one.event.action == "stop" and one.flows[flow]]
        one_offs = self.one_offs | np.any(stops, axis=0)[: len(self)]
        names, flows = (self.flow_names[flow],), self.flows[:, [flow]]
        return replace(self, flow_names=names, flows=flows, one_offs=one_offs, events=())

    def as_recorded(self, length: int) -> DayHistory:
        """With events and one-off days left in: what a week or month under way has had so far."""
        calendar = self.calendar[: length + CALENDAR_AHEAD]
        return DayHistory(self.flow_names, self.recorded[:length], calendar, {}, self.weekly)

    def __len__(self) -> int:
        return len(self.flows)

    @property
    def dates(self) -> np.ndarray:
        return self.calendar.dates[: len(self)]

    def history(self, length: int) -> DayHistory:
        """The first `length` days, as they looked when the last of them ended."""
        if not 0 < length <= len(self):
            raise ValueError(f"the record has {len(self)} days, so it has no day {length}")
        flows = self.flows[:length] * ~self.stopped_by(length)
        flows[self.one_offs[:length]] = np.nan
        if self.weekly:
            flows[length - length % 7 :] = np.nan  # that week's total is still to come
        calendar = self.calendar[: length + CALENDAR_AHEAD]
        drivers = _drivers_by_day(self.drivers, calendar.dates, length) if self.drivers else {}
        whole = DayHistory(self.flow_names, flows, calendar, drivers, self.weekly)
        # A flow that starts later must not show as a column of zeros before it does.
        started = np.flatnonzero((flows > 0).any(axis=0))
        return whole.of_flows(started if len(started) else [0])


def _drivers_by_day(drivers: Drivers, dates: np.ndarray, length: int) -> dict[str, Floats]:
    """Each day has its month's figure, as it was known on the origin's day."""
    tomorrow = dates[length]
    given = ~(drivers.known_on.to_numpy("datetime64[D]") >= tomorrow)  # NaT was always known
    months = pd.period_range(str(dates[0]), str(dates[-1]), freq="M")
    month = dates.astype("datetime64[M]").astype(int) - months[0].ordinal
    by_then = Drivers(drivers.values[given], drivers.known_on[given])
    figures = by_then.known_at(months[month[length - 1]], months)
    return {name: values[month] for name, values in figures.items()}
