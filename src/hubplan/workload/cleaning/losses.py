"""How much work the rows that are left out would have been, and when that is a doubt."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.periods import ONE_DAY
from hubplan.core.phrasing import counted
from hubplan.settings import Settings
from hubplan.workload.cleaning.error_cells import MUCH, name_cells
from hubplan.workload.cleaning.findings import Finding, month_ranges
from hubplan.workload.cleaning.norms import known_minutes, mapped_flows
from hubplan.workload.cleaning.peaks import ALWAYS_PLAUSIBLE
from hubplan.workload.cleaning.spans import month_shares, uncovered_workdays
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reasons import Reason
from hubplan.workload.records import DAY, Names, Records, month_text
from hubplan.workload.site import DoubtfulRows, SiteWorkload

RECENT_MONTHS = 6
USUAL_MONTHS = 3
RARELY_EMPTY = 0.1
_FIXES = {
    Reason.NEGATIVE: "Export the lines that the negative amounts correct, or the net amounts",
    Reason.EMPTY_ORDER: "Fill in the empty amounts in the export",
    Reason.NO_AMOUNT: "Fill in the empty amounts in the export, with 0 for no work",
    Reason.NO_DATE: "Fill in the empty dates in the export",
    Reason.STRAY_DATE: "Correct the dates that lie far from the rest",
}


class LostWork(NamedTuple):
    """An entry for each record that is left out, and each month that it has a share in."""

    reason: Ints
    month: Ints
    flow: Names
    minutes: Floats
    rows: Floats

    def table(self, which: Mask) -> pd.DataFrame:
        flows = np.array(self.flow.texts, object)[self.flow.codes[which]]
        columns = {name: getattr(self, name)[which] for name in ("month", "minutes", "rows")}
        return pd.DataFrame({**columns, "flow": flows})


@dataclass(frozen=True)
class SiteLosses:
    """One site's records, used or not, from which the work that is left out is measured."""

    ledger: Ledger
    site: str
    records: Records
    misdated: Records
    """The rows without a usable date, each on the day of the row above it."""
    settings: Settings
    to_minutes: bool

    def measured(self) -> LostWork:
        dropped = ~self.records.live & (self.records.reason != Reason.STRAY_DATE.value)
        if (empty := self.records.reason == Reason.NO_AMOUNT.value).any():
            dropped[empty] = self._not_filled_in(empty)
        out = Records.joined([self.records.take(dropped), self.misdated])
        flows = mapped_flows(Names(out.flow, self.ledger.flows), self.settings.data)
        minutes = np.nan_to_num(self._minutes(replace(out, amount=self._amounts(out)), flows))
        shares = month_shares(out, self.settings.calendar)
        flows = Names(flows.codes[shares.record], flows.texts)
        rows = shares.of(np.ones(len(out)))
        return LostWork(out.reason[shares.record], shares.month, flows, shares.of(minutes), rows)

    def doubts(self, workload: SiteWorkload, lost: LostWork) -> Iterator[DoubtfulRows]:
        """The recent losses that are much of a month, and that the planner did not ask for."""
        months = workload.minutes.index.asi8[-RECENT_MONTHS:]
        totals = workload.minutes.to_numpy()[-RECENT_MONTHS:].sum(axis=1)
        is_recent = (lost.month >= months[0]) & (lost.month <= months[-1])
        for reason in self._not_asked_for():
            own = is_recent & (lost.reason == reason.value)
            sums = np.bincount(lost.month[own] - months[0], lost.minutes[own], len(months))
            if (np.abs(sums) > MUCH * totals).any():
                yield self._dropped(reason, lost.table(own), workload.minutes.iloc[-RECENT_MONTHS:])
        unknown = lost.month[is_recent & (lost.reason == Reason.MONTH_WITH_ERRORS.value)]
        unknown = np.intersect1d(unknown, months[np.isnan(totals)])
        if len(unknown):
            known_or_not = np.isin(lost.reason, [Reason.MONTH_WITH_ERRORS, Reason.ERROR_CELL])
            table = lost.table(known_or_not & np.isin(lost.month, unknown))
            yield DoubtfulRows(
                "error-cells",
                f"The work in {month_ranges(unknown)} counts as unknown, because of "
                f"errors in {self._cells(int(unknown.min()))}. With the flow's usual work in "
                f"those cells it would be {self._size(table['minutes'].sum())} in all.",
                _by_month(table, workload.minutes[np.isin(workload.minutes.index.asi8, unknown)]),
                "# Nothing to set: those months stay unknown.",
                "# Correct the cells that show an error, and export again.",
            )

    def error_findings(self, current_month: int) -> Iterator[Finding]:
        """Formulas for months that are not over often show an error, and that is no fault."""
        errors = self.records.reason == Reason.ERROR_CELL.value
        if (errors := errors & (self.records.month < current_month)).any():
            shares = month_shares(self.records.take(errors), self.settings.calendar)
            months = month_ranges(np.unique(shares.month))
            effect = (
                f"Those lines are left out, and a month with over {MUCH:.0%} of them is unknown"
                if self.records.is_line[errors].all()
                else "Those months count as unknown, not as zero"
            )
            message = (
                f"Amounts of {months} show an error: {self._cells(before=current_month)}. "
                f"{effect}. Correct the cells."
            )
            yield Finding(self.site, "error cells", message)

    def _not_filled_in(self, empty: Mask) -> Mask:
        """An empty total is no work on a day off, in a wide table, or in a flow with many such."""
        records, calendar = self.records, self.settings.calendar
        own = records.take(empty)
        long = np.array([export.amounts_per_row == 1 for export in self.ledger.exports])
        due = (own.span != DAY) | uncovered_workdays(own.day, own.day[:0], calendar)
        due &= own.day.view(np.int64) <= records.day.view(np.int64)[records.dated].max(initial=0)
        width = len(self.ledger.flows)
        filled = np.bincount(records.flow[~empty], minlength=width)
        rare = np.bincount(own.flow[due], minlength=width) <= RARELY_EMPTY * filled
        return due & long[own.export] & rare[own.flow]

    def _cells(self, since: int = -(10**6), before: int = 10**6) -> str:
        records = self.ledger.records
        errors = np.flatnonzero(records.reason == Reason.ERROR_CELL.value)
        own = records.take(errors)
        ends = (own.day + np.maximum(own.length, 1) - ONE_DAY).astype("M8[M]").astype(int)
        wanted = (own.site == self.records.site[0]) & (ends >= since) & (own.month < before)
        return name_cells(self.ledger, errors[wanted])

    def _not_asked_for(self) -> Iterator[Reason]:
        """The reasons for dropping rows that the planner has not confirmed in a setting."""
        data = self.settings.data
        yield from _FIXES
        if data.max_line_minutes is None:
            yield Reason.UNREALISTIC
        # Equal lines are dropped only where an id proves them the same.
        copies = self.records.reason == Reason.DUPLICATE.value
        if data.duplicates == "by-id" and not self.records.is_line[copies].any():
            yield Reason.DUPLICATE

    def _dropped(self, reason: Reason, lost: pd.DataFrame, recent: pd.DataFrame) -> DoubtfulRows:
        change = _by_month(lost, recent)
        share = change.abs().sum(axis=1) / recent.sum(axis=1, min_count=1)
        differs = (share > 0).to_numpy()
        months = recent.index.asi8[differs]
        lost, worst = lost[lost["month"].isin(months)], share.argmax()
        near = "near " if reason in (Reason.NO_DATE, Reason.STRAY_DATE) else ""
        part = (
            f"{share.iloc[worst]:.0%} of the work that is counted in"
            if np.isfinite(share.iloc[worst])
            else "all the work in"
        )
        noticed = (
            f"Left out for {reason.text}: {counted(ceil(lost['rows'].sum() - 1e-6), 'row')} "
            f"{near}{'rows of' if near else 'in'} {month_ranges(months)}, with "
            f"{self._size(abs(lost['minutes'].sum()))}. That is {part} "
            f"{month_text(recent.index.asi8[worst])}."
        )
        otherwise = recent.reindex(columns=change.columns, fill_value=0.0) + change
        return DoubtfulRows(
            "dropped-rows", noticed, otherwise[differs].clip(lower=0), *self._settling_lines(reason)
        )

    def _settling_lines(self, reason: Reason) -> tuple[str, str]:
        """The lines for hubplan.toml if dropping the rows was right, and if it was wrong."""
        if reason == Reason.DUPLICATE:
            return 'data.duplicates = "drop"', 'data.duplicates = "keep"'
        if reason != Reason.UNREALISTIC:
            return "# Remove those rows from the export.", f"# {_FIXES[reason]}."
        flows = mapped_flows(Names(self.records.flow, self.ledger.flows), self.settings.data)
        minutes = np.abs(self._minutes(self.records, flows))
        kept = minutes[self.records.live & self.records.is_line].max(initial=ALWAYS_PLAUSIBLE)
        dropped = minutes[self.records.reason == reason.value]
        site = f"sites.{json.dumps(self.site, ensure_ascii=False)}."
        line = f"{site * (len(self.ledger.sites) > 1)}data.max_line_minutes = "
        return f"{line}{min(ceil(kept), ceil(dropped.min()) - 1)}", f"{line}{ceil(dropped.max())}"

    def _amounts(self, out: Records) -> Floats:
        """An amount that is missing is taken as its flow's mean over the latest months."""
        if not (missing := np.isnan(out.amount)).any():
            return out.amount
        records, amounts = self.records, out.amount.copy()
        sound = records.live | (records.reason == Reason.MONTH_WITH_ERRORS.value)
        for flow in np.unique(out.flow[missing]):
            peers, own = sound & (records.flow == flow), missing & (out.flow == flow)
            months, which = np.unique(records.month[peers], return_inverse=True)
            if len(months):
                sums = np.cumsum([0, *np.bincount(which, records.amount[peers])])
                counts = np.cumsum([0, *np.bincount(which)])
                end = np.maximum(np.searchsorted(months, out.month[own], side="right"), 1)
                start = np.maximum(end - USUAL_MONTHS, 0)
                amounts[own] = (sums[end] - sums[start]) / (counts[end] - counts[start])
        return amounts

    def _minutes(self, records: Records, flows: Names) -> Floats:
        data = self.settings.data
        return known_minutes(records, flows, data) if self.to_minutes else records.amount

    def _size(self, amount: float) -> str:
        return f"{amount:,.0f} {'minutes' if self.to_minutes else 'units'}"


def _by_month(lost: pd.DataFrame, recent: pd.DataFrame) -> pd.DataFrame:
    """Shaped like `recent`, with a further column for a flow that has only lost rows."""
    table = lost.pivot_table("minutes", "month", "flow", "sum")
    flows = recent.columns.append(table.columns.difference(recent.columns)).rename("flow")
    return table.reindex(index=recent.index.asi8, columns=flows).fillna(0.0).set_axis(recent.index)
