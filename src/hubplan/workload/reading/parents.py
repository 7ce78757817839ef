"""Fields that an export prints once, on the first line of an order, a day or a site."""

import numpy as np

from hubplan.core.arrays import Mask
from hubplan.tables.layout.not_data import not_data
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.layout import ColumnRoles
from hubplan.workload.records import combined_key

ROWS_TO_TELL = 2000
RARE = 0.05


def with_parents_filled(sheet: Sheet, layout: ColumnRoles) -> tuple[Sheet, list[str]]:
    """The sheet with such fields on every line, and their headers.

    A field is printed once only if it is never repeated on the next line. Otherwise an empty
    cell is a missing value.
    """
    filled: list[int] = []
    roles = layout.roles
    for role in sorted(roles.keys() & {"order", "date", "site", "flow"}, key=roles.__getitem__):
        # The top of a large export mostly shows that there is nothing to fill.
        top = sheet.head(ROWS_TO_TELL)
        if len(sheet) > 10 * ROWS_TO_TELL and not _lines_below(top, layout, role)[1]:
            continue
        lines, columns = _lines_below(sheet, layout, role)
        parents = ~sheet.blank(roles[role]) if columns else lines
        for column in columns:
            sheet = _filled_down(sheet, column, lines, parents)
        filled += columns
    return sheet, [sheet.headers[column] for column in sorted(set(filled))]


def _lines_below(sheet: Sheet, layout: ColumnRoles, role: str) -> tuple[Mask, list[int]]:
    """The rows that continue the parent above, and the columns that are empty in all of them."""
    column = layout.roles[role]
    lines = sheet.blank(column).copy()
    by_order = role == "date" and "order" in layout.roles
    if not lines.any() or lines.all():
        return lines, []
    found = not_data(sheet, lines)
    lines &= ~found.repeated_headers & ~found.totals & _hold_work(sheet, layout, lines, found.notes)
    heads = ~sheet.blank(column)
    lines[: heads.argmax()] = False
    if lines.sum() < 2 or (role != "order" and not by_order and lines.sum() < 0.3 * heads.sum()):
        return lines, []
    columns = [
        n
        for n in range(len(sheet.headers))
        if n not in layout.amounts and sheet.select(lines).blank(n).all()
        if not sheet.select(heads).blank(n).all()
    ]
    if by_order:
        orders = sheet.cells(layout.roles["order"]).codes
        same = np.append(False, orders[1:] == orders[:-1])
        if same[lines].all():  # the order stands on every line, and its date on the first
            return lines, [] if same[heads].sum() > RARE * lines.sum() else columns
        if lines.sum() < heads.sum():
            return lines, []
    named = [n for n in columns if n in layout.roles.values()]
    key = combined_key(*(sheet.select(heads).cells(n).codes for n in named))
    repeated = (key[1:] == key[:-1]).sum() > RARE * len(key)
    return lines, [] if repeated or not _opens_runs(sheet, layout, role, lines) else columns


def _hold_work(sheet: Sheet, layout: ColumnRoles, rows: Mask, notes: Mask) -> Mask:
    """A note has no amount. A subtotal without a label has nothing else."""
    own = sheet.select(rows)
    labels = [n for n in range(len(sheet.headers)) if n not in layout.amounts]
    labelled = np.any([~own.blank(n) for n in labels], axis=0)
    bare = set(labels) <= {layout.roles.get(role) for role in ("order", "date", "site")}
    work = rows.copy()
    work[rows] = labelled | (bare and "order" in layout.roles)
    if layout.amounts and notes.any():
        notes = notes & sheet.blank(layout.amounts[0])
    elif notes.any():  # a note starts in the first column, which a parent would fill
        notes = notes & ~sheet.blank(0)
    return work & ~notes


def _opens_runs(sheet: Sheet, layout: ColumnRoles, role: str, lines: Mask) -> bool:
    """A site or flow is a parent only if nearly every mention opens a run of rows without one."""
    if role in ("order", "date"):
        return True
    heads = ~sheet.blank(layout.roles[role])
    followed = heads[:-1] & lines[1:]
    return bool(heads[0] and followed.sum() >= 0.8 * heads.sum() and lines.sum() >= heads.sum() * 2)


def _filled_down(sheet: Sheet, column: int, lines: Mask, parents: Mask) -> Sheet:
    values = sheet.stored[column].values
    stored = np.arange(len(values)) if sheet.positions is None else sheet.positions
    above = np.maximum.accumulate(np.where(parents, np.arange(len(sheet)), 0))
    source = np.arange(len(values))
    source[stored[lines]] = stored[above[lines]]
    return sheet.with_values(column, values.take(source))
