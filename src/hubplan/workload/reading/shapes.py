"""Whether an export's rows are order lines or totals, and how much time one row covers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError, Setting
from hubplan.settings.data import DataSettings, Period
from hubplan.tables.dates import Days
from hubplan.tables.names import name_key, quoted, squeezed
from hubplan.workload.reading.exports import Export
from hubplan.workload.reading.layout import spare_labels
from hubplan.workload.reading.periods import span_from_dates, span_of_lines, span_of_totals
from hubplan.workload.reading.vocabulary import names_reference

DATES_TO_TELL = 4
RARE = 0.05
LINES_PER_PERIOD = 4
FULL_GRID = 0.7
"""The share of all pairs of a date and a label from which rows look like totals by that label."""
ROWS_TO_TELL = 20


@dataclass(frozen=True)
class Shape:
    """Whether rows are order lines or totals, and the period that one row covers."""

    lines: bool
    span: Period
    calendar: Days
    """The distinct dates of all the files with these headers, in order."""


def shapes_of(exports: Sequence[Export], data: DataSettings) -> list[Shape]:
    """Files with the same headers are judged together: a single day's export tells little."""
    families = defaultdict(list)
    for export in exports:
        families[_family(export)].append(export)
    shapes = {}
    for family in families.values():
        days = [
            np.sort(pd.unique(export.dates.days.view(np.int64))).view("M8[D]") for export in family
        ]
        pooled = np.unique(np.concatenate(days))
        lines = _are_lines(family, span_from_dates(family[0], pooled, data), data)
        for export, own in zip(family, days, strict=True):
            own = own if len(own) >= DATES_TO_TELL and not lines else pooled
            span = (span_of_lines if lines else span_of_totals)(export, own, data)
            shapes[id(export)] = Shape(lines, span, pooled)
    return [shapes[id(export)] for export in exports]


def _family(export: Export) -> tuple[str, ...]:
    periods = export.layout.amounts if export.layout.across == "date" else ()
    headers = [squeezed(h) for n, h in enumerate(export.sheet.headers) if n not in periods]
    return (str(export.layout.across), *sorted(headers))


def _are_lines(family: Sequence[Export], span: Period, data: DataSettings) -> bool:
    layout, sheet = family[0].layout, family[0].sheet
    if data.shape == "totals" and not layout.amounts:
        raise InputError(
            File(sheet.source), " has no column of amounts. Name it in ",
            Setting("data.columns.quantity"), ".",
        )  # fmt: skip
    if data.shape:
        return data.shape == "lines" and not layout.across
    # A bare `id` may only number the rows of a table of totals.
    line_ids = "id" in layout.roles and "line" in squeezed(sheet.headers[layout.roles["id"]])
    if "order" in layout.roles or line_ids:
        return not layout.across
    repeats = sum(int(export.repeats.sum()) for export in family)
    share = repeats / max(sum(len(export.repeats) for export in family), 1)
    if _evidently_lines(family[0], span, share):
        _refuse_totals_by_label(family[0], data)
        return True
    for export in family if repeats else ():
        if (unequal := export.repeats & ~export.copies).any():
            _ask_shape(export, int(unequal.argmax()))
    return False


def _evidently_lines(export: Export, span: Period, repeated_share: float) -> bool:
    """Counting the rows of totals, or adding the pieces of lines, would be far out: so ask."""
    layout, sheet = export.layout, export.sheet
    if not layout.amounts:
        if span != "day" and not repeated_share and len(sheet):
            raise InputError(
                File(sheet.source), f" has one row per {span.replace('fiscal', 'period')} but no "
                "column of minutes, hours or "
                f"quantity: its headers are {sheet.header_list()}. Name it in ",
                Setting("data.columns.minutes"), " or ", Setting("data.columns.quantity"),
                ", or set ", Setting("data.shape"), " to lines to count the rows.",
            )  # fmt: skip
        return True
    if layout.across or layout.guessed_amount:
        return False
    timed = layout.unit != "units"
    if span != "day":
        return timed and repeated_share >= 1 - 1 / LINES_PER_PERIOD
    if timed or layout.counts_lines:  # these add up in either shape
        return layout.has_ids or repeated_share > 0
    if layout.has_ids and not repeated_share:
        raise InputError(
            File(sheet.source), " has an id column but only one row per date, site and flow. Set ",
            Setting("data.shape"), ": `lines` counts the rows, `totals` adds their quantities.",
        )  # fmt: skip
    return layout.has_ids or repeated_share > RARE


def _refuse_totals_by_label(export: Export, data: DataSettings) -> None:
    """Dates may repeat only because the flow or site stands under a header that is not known."""
    layout, sheet = export.layout, export.sheet
    if (
        layout.has_ids
        or not layout.amounts
        or layout.adds_amounts(data)
        or len(sheet) < ROWS_TO_TELL
    ):
        return
    if _has_references(export):
        return
    dates = len(sheet) - int(export.repeats.sum())
    for column in spare_labels(sheet, layout):
        cells = sheet.cells(column)
        pairs = dates * len(set(map(name_key, cells.texts)))
        if FULL_GRID * pairs <= len(sheet) <= pairs and export.told_apart_by(cells):
            raise InputError(
                File(sheet.source), f" has one row a day for each {quoted(cells.header)}, so its "
                f"{quoted(sheet.headers[layout.amounts[0]])} may be daily totals. If so, name "
                f"{quoted(cells.header)} in ", Setting("data.columns.flow"), " or ",
                Setting("data.columns.site"), ". If each row is one order line, set ",
                Setting("data.shape"), " to lines.",
            )  # fmt: skip


def _has_references(export: Export) -> bool:
    """Totals do not each have a document number of their own."""
    sample = export.sheet.sample()
    return any(
        names_reference(header) and len(sample.cells(column).distinct) == len(sample)
        for column, header in enumerate(sample.headers)
    )


def _ask_shape(export: Export, amount: int) -> None:
    sheet = export.sheet
    raise InputError(
        f"an earlier row has the same date ({export.dates.days[amount]}), site and flow. If a "
        "column tells them apart, name it in ", Setting("data.columns.flow"), " or ",
        Setting("data.columns.site"), ", or choose rows with ", Setting("data.only"),
        ". Otherwise correct the row, or set ", Setting("data.shape"), ": `totals` adds such "
        "rows, `lines` counts each as an order line.", file=sheet.source,
        row=sheet.rows[amount % len(sheet)],
    )  # fmt: skip
