"""The planner's growth, events, overrides, booked orders and backlog, applied to a forecast."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import month_name
from hubplan.features.events import cover_of, with_new_flows
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import by_month
from hubplan.planning.phrases import more_or_less
from hubplan.settings import Settings
from hubplan.settings.adjust import AdjustSettings, Override
from hubplan.settings.events import Event
from hubplan.staffing.demand import Demand, held
from hubplan.tables.names import name_key

BACKLOG_MONTHS = 3
YEAR = 12


@dataclass(frozen=True)
class Adjustment:
    """One change to one month, with the month's middle forecast before and after it."""

    month: str
    kind: str
    flow: str
    value: float
    reason: str
    minutes_before: float
    minutes_after: float

    def __str__(self) -> str:
        change = self.minutes_after - self.minutes_before
        return f"{month_name(self.month)}: {more_or_less(change)} ({self.reason})"


@dataclass(frozen=True)
class Adjusted:
    """A forecast before and after the planner's adjustments, with a log of them."""

    own: Demand
    """The model's forecast."""
    forecast: Demand
    """The work expected to arrive."""
    load: Demand
    """The work to staff for: the forecast, plus the backlog to clear."""
    last_year: Floats
    """Each month's total a year earlier; NaN where it is unknown."""
    log: list[Adjustment]
    flows: list[dict[str, float]]
    """For each step, figures in proportion to each flow's adjusted median, by `name_key`."""


class _Month:
    """One month's median by flow, and the factor and shift applied to its range so far."""

    def __init__(self, median: float, shares: dict[str, float]) -> None:
        self.total, self.factor, self.shift = median, 1.0, 0.0
        self.flows = {flow: share * median for flow, share in shares.items()}

    def move_to(self, total: float, *, keep_spread: bool) -> None:
        if keep_spread or self.total <= 0:
            self.shift += total - self.total
        else:
            self.factor *= total / self.total
            self.shift *= total / self.total
        self.total = total

    def apply(self, action: str, value: float, flow: str | None = None) -> None:
        old = self.total if flow is None else self.flows[flow]
        new = max({"set": value, "add": old + value, "scale": old * value}[action], 0)
        if flow is not None:
            self.flows[flow] = new
        elif old > 0:
            self.flows = {name: minutes * new / old for name, minutes in self.flows.items()}
        if flow is None and action == "scale":  # also widens a range whose middle is zero
            self.total, self.factor, self.shift = new, self.factor * value, self.shift * value
        else:
            self.move_to(max(self.total + new - old, 0), keep_spread=action == "add")


@dataclass(frozen=True)
class Adjuster:
    """A site's adjustments laid out by step, ready to apply to any model's forecast."""

    months: Sequence[str]
    extra: Floats
    outlook: Floats
    """Like `extra`, a factor for each step, or NaN."""
    last_year: Floats
    odd_last_year: list[bool]
    """Whether that month was a one-off or collapsed, and so is no base for an outlook."""
    events: Sequence[tuple[Event, Floats]]
    """Those that the forecast does not hold yet, with the share of each step that they cover."""
    overrides: Sequence[Override]
    shares: list[dict[str, float]]
    booked: Floats
    backlog: Floats
    norms: dict[str, float]

    @classmethod
    def of(
        cls, basis: PlanningForecast, months: pd.PeriodIndex, settings: Settings, first: int
    ) -> Self:
        adjust, names = settings.adjust, [str(month) for month in months]
        last_year = basis.history.reindex(months - YEAR)
        ordinary = basis.ordinary_history(settings.data.one_off_months).reindex(months - YEAR)
        clearing = set(adjust.backlog_months or names[first - 1 : first - 1 + BACKLOG_MONTHS])
        flows = held(basis.flows.to_numpy(float), len(names))
        shares = flows / np.maximum(flows.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        events = sorted(_still_to_apply(basis, adjust), key=lambda event: event.first_day)
        keys = list(map(name_key, with_new_flows(basis.flows.columns, events)))
        shares = np.pad(shares, ((0, 0), (0, len(keys) - shares.shape[1])))
        return cls(
            names,
            _per_step(adjust.extra_growth, names, np.nan),
            _per_step(adjust.outlook, names, np.nan),
            last_year.to_numpy(float),
            (last_year.notna() & ordinary.isna()).tolist(),
            [(event, cover_of(event, months, settings.calendar)) for event in events],
            adjust.overrides if isinstance(adjust.overrides, tuple) else (),
            [dict(zip(keys, row, strict=True)) for row in shares.tolist()],
            _per_step(adjust.booked_minutes, names, 0),
            np.array([adjust.backlog_minutes / len(clearing) * (m in clearing) for m in names]),
            adjust.norm_factors,
        )

    def apply(self, own: Demand) -> Adjusted:
        """Apply norms, growth, events, the overrides in order, and booked orders as a floor."""
        own = own.held(len(self.months))
        forecast, last_year, log = own, self.last_year.copy(), list[Adjustment]()
        growth = not np.isnan([self.extra, self.outlook]).all()
        flows = self.shares
        if growth or self.norms or self.events or self.overrides or self.booked.any():
            moves: list[_Month] = []
            for step, median in enumerate(own.median.tolist()):
                if step >= YEAR:
                    last_year[step] = max(moves[step - YEAR].total, self.booked[step - YEAR])
                moves.append(_Month(median, self.shares[step]))
                log += self._adjust(step, moves[-1], last_year[step])
            factor, shift = np.array([(month.factor, month.shift) for month in moves]).T
            forecast = own.moved(factor, shift, self.booked)
            flows = [
                one.flows if any(one.flows.values()) else old
                for one, old in zip(moves, flows, strict=True)
            ]
        if not self.backlog.any():
            return Adjusted(own, forecast, forecast, last_year, log, flows)
        load = forecast.moved(np.ones(len(own)), self.backlog, self.backlog)
        for step in np.flatnonzero(self.backlog).tolist():
            before, after = forecast.median[step], load.median[step]
            share = self.backlog[step]
            log.append(
                Adjustment(self.months[step], "backlog", "", share, "backlog", before, after)
            )
        return Adjusted(own, forecast, load, last_year, log, flows)

    def _adjust(self, step: int, month: _Month, last_year: float) -> list[Adjustment]:
        name, log = self.months[step], list[Adjustment]()

        def note(kind: str, flow: str, value: float, reason: str, after: float) -> None:
            before = log[-1].minutes_after if log else start
            log.append(Adjustment(name, kind, flow, float(value), reason, before, float(after)))

        start, extra, outlook = month.total, self.extra[step], self.outlook[step]
        for flow, factor in self.norms.items():
            month.apply("scale", factor, name_key(flow))
            note("norm", flow, factor, f"the norm of {flow} at {factor - 1:+.1%}", month.total)
        if not np.isnan(extra):
            month.apply("scale", extra)
            note("extra growth", "", extra, f"extra growth of {extra - 1:+.1%}", month.total)
        if not (np.isnan(outlook * last_year) or self.odd_last_year[step]):
            month.apply("set", outlook * last_year)
            note("outlook", "", outlook, f"outlook of {outlook - 1:+.1%} on last year", month.total)
        for event, cover in self.events:
            if share := cover[step]:
                kind, value = event.action, event.value or 0  # a stop scales to nothing
                action, amount = (
                    ("add", value * share) if kind == "add" else ("scale", 1 + (value - 1) * share)
                )
                month.apply(action, amount, name_key(event.flow) if event.flow else None)
                note("event", event.flow or "", amount, event.name, month.total)
        for one in self.overrides:
            if one.month == name:
                month.apply(one.action, one.value, name_key(one.flow) if one.flow else None)
                note(one.action, one.flow or "", one.value, one.reason, month.total)
        if booked := self.booked[step]:
            note("booked", "", booked, "booked orders", max(month.total, booked))
        return log


def _still_to_apply(basis: PlanningForecast, adjust: AdjustSettings) -> Iterator[Event]:
    """The events not yet in the forecast. It has those that began, and if trained each `stop`."""
    for event in adjust.events if isinstance(adjust.events, tuple) else ():
        begun = event.first_day <= basis.seen_until
        held = begun or (event.action == "stop" and not basis.history.empty)
        if not held and event.action != "ignore":
            yield event


def _per_step(setting: Any, months: Sequence[str], default: float) -> Floats:
    everywhere = setting if isinstance(setting, int | float) else default
    return np.array([by_month(setting).get(month, everywhere) for month in months], float)
