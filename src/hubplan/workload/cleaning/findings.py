"""What in a site's history deserves a look."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.core.errors import Setting
from hubplan.core.periods import ONE_DAY
from hubplan.core.phrasing import counted, listing
from hubplan.core.table_spec import TableSpec
from hubplan.settings.data import DataSettings
from hubplan.tables.names import mentions_total, quoted, squeezed
from hubplan.workload.cleaning.checks import DaysOrWeeks
from hubplan.workload.cleaning.collapses import collapsed_months, zeros_at_the_end
from hubplan.workload.reading.vocabulary import stands_beside_work
from hubplan.workload.records import month_of, month_text
from hubplan.workload.site import SiteWorkload
from hubplan.workload.workdays import working_days_between

FEWEST_MONTHS_TO_PLAN = 3
SPIKE = 2.0
THIN = 0.4
SILENT_DAYS = 5
FINDINGS = TableSpec("findings", "What in the exports deserves a look.", "", "kind message")
_LAST_MONTH = Setting("data.last_month")


class Finding(NamedTuple):
    """A warning about the data, which does not stop the run."""

    site: str
    """Empty when it concerns the input as a whole."""
    kind: str
    message: str
    advice: tuple[str, ...] = ()
    """The rest of the message, in parts, if it names a `Setting` that cuts or fills a history."""


def findings_table(findings: Iterable[Finding], *, several_sites: bool) -> pd.DataFrame:
    """Among several sites, advice about one must not lead the planner to cut every history."""

    def worded(part: str) -> str:
        return f"its own {part}" if several_sites and isinstance(part, Setting) else part

    rows = [
        (one.site, one.kind, one.message + "".join(map(worded, one.advice))) for one in findings
    ]
    return pd.DataFrame(rows, columns=["site", *FINDINGS.columns], dtype="str")


def month_ranges(months: Ints) -> str:
    """Such as `2024-04 to 2024-05 and 2024-09`."""
    runs = np.split(months, np.flatnonzero(np.diff(months) > 1) + 1)
    return listing(" to ".join(map(month_text, sorted({run[0], run[-1]}))) for run in runs)


def site_findings(
    site: SiteWorkload,
    detail: DaysOrWeeks | None,
    data: DataSettings,
    first_month: int,
    explained: Ints,
) -> list[Finding]:
    """`explained` are the unknown months that another finding is about."""
    table, months = site.minutes.to_numpy(), site.minutes.index.asi8
    total, flows = table.sum(axis=1), site.minutes.columns.tolist()
    found = [
        *_not_really_flows(table, flows),
        *_extent(total, months, first_month, data, explained),
        *_odd_months(site, total, months, data),
        *_absent_flows(table, months, flows),
        *(_silent_days(detail, months[~np.isnan(total)]) if detail and detail.daily else ()),
    ]
    return [Finding(site.site, kind, message, tuple(advice)) for kind, message, *advice in found]


def _extent(
    total: Floats, months: Ints, first_month: int, data: DataSettings, explained: Ints
) -> Iterator[tuple[str, ...]]:
    known = total[~np.isnan(total)]
    if months[0] > first_month and not data.start:
        late = counted(months[0] - first_month, "month")
        yield (
            "late start",
            f"Its history starts in {month_text(months[0])}, {late} after the first.",
        )
    if (gaps := np.isnan(total) & ~np.isin(months, explained)).any():
        yield (
            "gap",
            f"There is no complete data for {month_ranges(months[gaps])}. That counts "
            "as unknown, not as zero. If there was no work, set ",
            Setting("data.missing_months"),
            ' to "zero".',
        )
    if len(known) < 12:
        enough = (
            "too few to show a season" if len(known) >= FEWEST_MONTHS_TO_PLAN else "too few to plan"
        )
        yield "short history", f"It has only {counted(len(known), 'month')} of history, {enough}."
    if len(known) >= 6 and not data.start and (known[:18] == 0).mean() < 0.4:
        thin = int(np.argmax(total >= THIN * np.median(known[:18])))
        if thin:
            yield (
                "thin start",
                f"The history opens far below its later level in {month_ranges(months[:thin])}, "
                "and that is kept. If not all work was recorded then, set ",
                Setting("data.start"),
                f' to "{month_text(months[thin])}".',
            )


def _odd_months(
    site: SiteWorkload, total: Floats, months: Ints, data: DataSettings
) -> Iterator[tuple[str, ...]]:
    unmarked = ~np.isin(months, np.array(data.one_off_months, "datetime64[M]").astype(int))
    if (spikes := _spikes(total) & unmarked).any():
        yield (
            "peak month",
            f"The work in {month_ranges(months[spikes])} is more than twice the usual, and is "
            "kept. If that will not come back, list it in ",
            Setting("data.one_off_months"),
            ".",
        )
    if (collapsed := collapsed_months(total) & unmarked).any():
        yield (
            "collapse",
            f"There is next to no work in {month_ranges(months[collapsed])} at a site that is "
            "otherwise busy. It is left out of fitting and stays in the actuals.",
        )
    if site.last_month_in_doubt:
        yield (
            "last month in doubt",
            f"The total for {month_text(months[-1])} ({total[-1]:,.0f}) is far below what the "
            "months before suggest, and may be month-to-date. Set ",
            _LAST_MONTH,
            f' to "{month_text(months[-1])}" if it is complete, or to '
            f'"{month_text(months[-2])}" if not.',
        )
    if idle := zeros_at_the_end(total):
        yield (
            "ends in zeros",
            f"The work is zero in {month_ranges(months[-idle:])}. If that is not filled in yet, "
            "set ",
            _LAST_MONTH,
            f' to "{month_text(months[-idle - 1])}".',
        )


def _spikes(total: Floats) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    """Months far above those around them, unless the same month of another year is too."""
    spikes = np.zeros(len(total), bool)
    sides = np.concatenate(([np.nan] * 3, total, [np.nan] * 3))
    for month in np.flatnonzero(total > 1.5 * np.fmin(sides[:-6], sides[6:])):
        near = np.delete(total[max(month - 6, 0) : month + 7], min(int(month), 6))
        near = near[~np.isnan(near)]
        if len(near) >= 3 and (near > 0).mean() > 0.75:
            spikes[month] = total[month] > SPIKE * max(np.median(near), np.sort(near)[-3])
    padded = np.pad(spikes, 12)
    return spikes & ~padded[:-24] & ~padded[24:]


def _absent_flows(table: Floats, months: Ints, flows: list[str]) -> Iterator[tuple[str, str]]:
    """A steady flow without work in one month: an empty cell, an error value or a typo."""
    busy = table.sum(axis=1) > 0
    absent = (table == 0) & busy[:, None]
    for flow in np.flatnonzero(
        absent.any(axis=0) & (absent.sum(axis=0) <= max(busy.sum() / 10, 1))
    ):
        if busy.sum() >= 4 and table[busy, flow].sum() >= 0.05 * table[busy].sum():
            when = month_ranges(months[absent[:, flow]])
            yield (
                "absent flow",
                f"The flow {quoted(flows[flow])} has no work in {when}, "
                "which counts as zero. If its figure is missing, the total is too low.",
            )


def lookalikes(names: Iterable[str], role: str) -> Iterator[Finding]:
    """Names that differ only in punctuation are kept apart, but are probably one."""
    alike = defaultdict(list)
    for name in names:
        alike[squeezed(name) or name].append(quoted(name))
    for spellings in alike.values():
        if len(spellings) > 1:
            message = f"{listing(spellings)} count as different {role}s. Is that right?"
            yield Finding("", "similar names", message)


def _not_really_flows(table: Floats, flows: list[str]) -> Iterator[tuple[str, str]]:
    odd = [flow for flow in flows if stands_beside_work(flow) or mentions_total(flow)]
    if odd and len(flows) > 1:
        yield (
            "total among the flows",
            f"Counted as a flow, on top of the others: {listing(map(quoted, odd))}. If that is not "
            "work of its own, remove it from the file or leave it out with data.exclude.",
        )
    known = table[~np.isnan(table[:, 0])]
    if len(flows) > 2 and len(known) >= FEWEST_MONTHS_TO_PLAN:
        half = np.isclose(2 * known, known.sum(axis=1, keepdims=True), rtol=1e-4).all(axis=0)
        if half.sum() == 1:
            yield (
                "total among the flows",
                f"The flow {quoted(flows[half.argmax()])} equals the sum of the others in every "
                "month. If it is their total, all work counts twice: leave it out with "
                "data.exclude or data.flow_columns.",
            )


def _silent_days(detail: DaysOrWeeks, known_months: Ints) -> Iterator[tuple[str, str]]:
    """Working weeks without a row, at a site that has rows on nearly every working day."""
    days = np.unique(detail.days)
    silent = working_days_between(days[:-1] + ONE_DAY, days[1:], detail.calendar)
    known = np.isin(month_of(days[:-1] + ONE_DAY), known_months) | np.isin(
        month_of(days[1:] - ONE_DAY), known_months
    )
    long = (silent >= SILENT_DAYS) & known
    if long.any() and (silent == 0).mean() >= 0.9:
        spans = [
            f"from {a + ONE_DAY} to {b - ONE_DAY}"
            for a, b in zip(days[:-1][long], days[1:][long], strict=True)
        ]
        yield (
            "missing days",
            f"There are no rows {listing(spans, most=4)}. If the site was open, an export is "
            "missing and those months are too low; if not, add the days to calendar.closed_days.",
        )
