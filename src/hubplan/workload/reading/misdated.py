"""Rows without a usable date, placed by the row above them so that their work can be measured."""

from dataclasses import replace

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.core.errors import InputError
from hubplan.settings import Settings
from hubplan.tables.names import name_key
from hubplan.workload.reading.amounts import amounts_in
from hubplan.workload.reading.exports import Export, names_in
from hubplan.workload.reading.filters import non_production
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reading.shapes import Shape
from hubplan.workload.reasons import Reason
from hubplan.workload.records import Names, Records


def misdated_records(ledger: Ledger, settings: Settings) -> Records:
    """The rows with an empty date or a stray one. One whose site or flow is new is skipped."""
    records = ledger.records
    strays = np.flatnonzero(records.reason == Reason.STRAY_DATE.value)
    parts = [records.take(strays[:0])]
    if not len(strays) and not any(len(export.undated) for export in ledger.exports):
        return parts[0]
    if not len(dated := np.flatnonzero(records.dated)):
        return parts[0]

    def above(positions: Ints) -> Records:
        return records.take(dated[np.maximum(np.searchsorted(dated, positions) - 1, 0)])

    near = above(strays)
    parts.append(replace(records.take(strays), day=near.day, month=near.month))
    start = 0
    for export, shape in zip(ledger.exports, ledger.shapes, strict=True):
        sheet, layout, width = export.undated, export.layout, export.amounts_per_row
        size = len(export.sheet) * width
        if len(sheet) and size:
            near = above(start + np.tile(np.searchsorted(export.sheet.rows, sheet.rows), width))
            site = _codes(names_in(sheet, layout, "site"), ledger.sites)
            flow = _codes(names_in(sheet, layout, "flow"), ledger.flows)
            amount = _amounts(export, shape, settings)
            found = replace(near, site=site, flow=flow, amount=amount, reason=near.reason.copy())
            found.reason[:] = Reason.NO_DATE
            is_work = ~np.tile(non_production(sheet, layout, settings), width) & (amount > 0)
            # A total without a label has no date either.
            is_total = amount >= np.nansum(records.amount[start : start + size]) / (2 * width)
            is_total = np.tile(is_total.reshape(width, -1).any(axis=0), width)
            parts.append(found.take(is_work & ~is_total & (site >= 0) & (flow >= 0)))
        start += size
    return Records.joined(parts)


def _amounts(export: Export, shape: Shape, settings: Settings) -> Floats:
    try:
        return amounts_in(export.undated, export.layout, shape, settings.data, insist=False)[0]
    except InputError:  # a row that is left out need not hold a number
        return np.full(len(export.undated) * export.amounts_per_row, np.nan)


def _codes(names: Names, known: list[str]) -> Ints:
    place = {name_key(text): code for code, text in enumerate(known)}
    return np.array([place.get(name_key(text), -1) for text in names.texts], np.int32)[names.codes]
