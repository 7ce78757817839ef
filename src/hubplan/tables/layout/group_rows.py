"""Rows that name the group of the rows below them, such as `June 2026 (44)` or `Site: Alder`.

Their labels become ordinary leading columns, and the rows themselves, with their subtotals, go.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.tables.cells import Cells
from hubplan.tables.date_spellings import any_date, is_year, month_named
from hubplan.tables.layout.headers import NUMBER
from hubplan.tables.layout.two_headers import label_header
from hubplan.tables.names import mentions_total, name_key, quoted
from hubplan.tables.numbers import parse_numbers, share_of_numbers
from hubplan.tables.sheet import Sheet
from hubplan.tables.vocabulary import role_of

_ROWS_SEEN = 200
_LABEL = re.compile(
    r"(?:(?P<key>[^\W\d][\w ]{0,30}?) ?: )?(?P<name>.*?)"
    r"(?: \((?P<count>\d{1,3}|(?!19|20)\d+|\d+(?= [a-z]))"
    r"(?: [a-z]{3,}s| (?:item|record|row|line|order))?\))?"
)


class GroupLabel(NamedTuple):
    """`Site: Alder (44)` as its three parts."""

    key: str
    name: str
    lines: int | None

    @property
    def is_marked(self) -> bool:
        return bool(self.key) or self.lines is not None


def ungrouped(sheet: Sheet) -> Sheet:
    """The sheet with its group rows as columns. It has some only if its first row is one."""
    if len(sheet) < 2 or len(sheet.headers) < 2:
        return sheet
    head, first = sheet.head(_ROWS_SEEN), sheet.head(1)
    column = next((n for n in range(len(sheet.headers)) if not first.blank(n)[0]), 0)
    if _kind(first.cells(column).texts[0]) != "number":
        rest = [n for n in range(len(sheet.headers)) if n != column]
        numeric = [n for n in rest if n and _holds_amounts(head.cells(n))]
        others = [n for n in rest if n not in numeric]
        alone = all(first.blank(n)[0] for n in others)
        if alone and (others or _stands_out(head.cells(column))):
            sheet = _by_rows(sheet, column, others, numeric) or sheet
    return sheet


def _holds_amounts(cells: Cells) -> bool:
    return not share_of_numbers(cells) < 0.5  # an empty column gives NaN, and may hold amounts


def label_in(text: str) -> GroupLabel:
    found = _LABEL.fullmatch(text)
    assert found  # every part is optional
    return GroupLabel(
        found["key"] or "", found["name"], int(found["count"]) if found["count"] else None
    )


def _kind(text: str) -> str:
    if is_year(text):
        return "year"
    if moment := any_date(text):
        return moment.span
    return "month name" if month_named(text) else "number" if NUMBER.fullmatch(text) else "text"


def _stands_out(cells: Cells) -> bool:
    """Whether the first cell is marked as a label, is of another kind, or alone does not repeat."""
    texts = [cells.texts[code] for code in cells.codes]
    alike = sum(_kind(text) == _kind(texts[0]) for text in texts if text)
    once = _kind(texts[0]) == "text" and len(set(texts)) < len(texts) and texts.count(texts[0]) == 1
    return label_in(texts[0]).is_marked or alike * 2 <= len(texts) or once


def _by_rows(sheet: Sheet, column: int, others: list[int], numeric: list[int]) -> Sheet | None:
    """Labels in `column`, on rows that are empty in the `others` and may have `numeric` sums."""
    cells = sheet.cells(column)
    asides = cells.where(mentions_total) | cells.where(sheet.headers[column].__eq__)
    alone = cells.where(bool) & ~asides
    for other in others:
        alone[alone] = sheet.select(alone).blank(other)
    is_label = alone if others else alone & _unlike_the_rest(cells)
    details = ~is_label & ~asides
    if not is_label[0] or not details.any():
        return None
    last = np.flatnonzero(details)[-1]  # below it are notes, or groups that are folded
    is_label[last:] &= cells.where(lambda text: label_in(text).lines is not None)[last:]
    places = np.flatnonzero(is_label)
    labels = [label_in(cells.texts[code]) for code in cells.codes[places]]
    sizes = np.add.reduceat(details.astype(int), places)
    amounts = _amounts(sheet.select(is_label | details), numeric)
    starts = np.flatnonzero(is_label[is_label | details])
    own = amounts[:, starts]
    sums = np.add.reduceat(np.nan_to_num(amounts), starts, axis=1) - np.nan_to_num(own)
    agrees = np.isclose(own, sums, rtol=0.005)[:, sizes > 0].all(axis=1)
    adds_up = bool(agrees.any() and sizes.max() > 1)
    plain = bool(agrees.any() or np.isnan(own).all())
    # A row of data with its other cells left empty must not pass for a label.
    members = pd.DataFrame({"code": cells.codes, "group": np.cumsum(is_label)})[details]
    usual = {cells.texts[code] for code in members["code"].unique()}
    own_column = usual == {""}
    differs = _kind(labels[0].name) != _kind(cells.texts[cells.codes[last]])
    if all(label.is_marked for label in labels):
        evident = bool(others) or plain or differs
    else:
        recurs = members.drop_duplicates()["code"].duplicated().any()
        alike = _kind(labels[0].name) == "text" and (recurs or adds_up)
        apart = (differs or alike) and not any(label.name in usual for label in labels)
        evident = plain and (own_column or (apart and (len(labels) > 1 or adds_up)))
    if not evident:
        return None
    levels = _levels(sheet, places, labels, sizes)
    header = sheet.headers[column] if own_column else ""
    if own_column:  # the new column takes its place
        headers = ["" if n == column else one for n, one in enumerate(sheet.headers)]
        emptied = pa.repeat("", len(sheet.stored[column].values))
        sheet = replace(sheet.with_values(column, emptied), headers=headers)
    return with_labels(sheet, is_label, labels, levels, header).without_blanks()


def _unlike_the_rest(cells: Cells) -> Mask:
    """The labels in a table with one column of text, where only that column tells them apart."""
    if label_in(cells.texts[cells.codes[0]]).is_marked:
        return cells.where(lambda text: label_in(text).is_marked)
    counts = np.bincount(cells.codes, minlength=len(cells.texts))
    kinds = np.array([_kind(text) if text else "" for text in cells.texts])
    usual = max(
        sorted(set(kinds)),
        key=lambda kind: (counts[kinds == kind].sum(), kind != kinds[cells.codes[0]]),
    )
    return (counts == 1 if usual == kinds[cells.codes[0]] else kinds != usual)[cells.codes]


def _amounts(sheet: Sheet, columns: list[int]) -> Floats:
    """The numbers by column, to compare sums. An unreadable column gets ones that never add up."""
    amounts = np.full((len(columns), len(sheet)), np.nan)
    mark = "," if sheet.separator == ";" else "."
    for n, column in enumerate(columns):
        try:
            amounts[n] = parse_numbers(sheet, [column], mark, hours=[column])[0][0]
        except InputError:
            amounts[n] = np.where(sheet.blank(column), np.nan, -np.arange(len(sheet)) - 1.0)
    return amounts


def _levels(sheet: Sheet, places: Ints, labels: list[GroupLabel], sizes: Ints) -> list[int]:
    """Each label's level, from 0 for the outermost. The first group shows how many there are."""
    depth = int(np.argmax(sizes > 0)) + 1
    levels = [depth] * (len(labels) + 1)
    for n in reversed(range(len(labels))):
        levels[n] = depth - 1 if sizes[n] else levels[n + 1] - 1
    kinds = {levels[n]: (labels[n].key, _kind(labels[n].name) == "text") for n in range(depth)}
    for n, (label, level) in enumerate(zip(labels, levels, strict=False)):
        end = next((k for k in range(n + 1, len(labels)) if levels[k] <= level), len(labels))
        lines = sizes[n:end].sum()
        inner = sum(levels[k] == level + 1 for k in range(n + 1, end))
        odd = level < 0 or not lines or (not sizes[n] and kinds[level][0] != label.key)
        if odd or (label.lines not in (None, inner) and not sizes[n] and label.lines != lines):
            raise InputError(
                f"the group {quoted(label.name)} has no rows of its own below it. Unfold every "
                "group and export again, or export without grouping.",
                file=sheet.source,
                row=sheet.rows[places[n]],
            )
    return levels[:-1]


def with_labels(
    sheet: Sheet, is_label: Mask, labels: list[GroupLabel], levels: list[int], header: str
) -> Sheet:
    """Put each level's labels in a column. The first label may stand above the sheet."""
    current: Ints = np.cumsum(is_label) - (len(labels) == is_label.sum())
    taken = {role_of(one) for one in sheet.headers if one != header}
    details = sheet.select(~is_label).sample()
    has_dates = any(
        details.cells(n).where(lambda text: not text.isdecimal() and any_date(text)).mean() > 0.5
        for n in range(len(sheet.headers))
    )
    columns: dict[str, pa.Array] = {}
    for level in range(max(levels) + 1):
        own = [n for n, one in enumerate(levels) if one == level]
        names = [labels[n].name for n in own]
        guess = label_header(names, taken)
        name = labels[own[0]].key or (header if level == max(levels) else "") or guess or "Group"
        repeats = name != header and name_key(name) in map(name_key, sheet.headers)
        if repeats or (has_dates and guess in ("Year", "Month", "Week", "Date")):
            continue  # the rows say it themselves
        name = name if name not in columns else f"{name} {level + 1}"
        codes = (np.searchsorted(own, current, "right") - 1).clip(0)
        columns[name] = sheet.to_store(pa.array(names, pa.string()), codes)
        taken.add(role_of(name))
    named = listing(map(quoted, columns))
    what = f"their labels are read as {named}" if columns else "they are left out"
    note = f"{sheet.source} has {counted(len(labels), 'group row')}: {what}."
    return sheet.select(~is_label).with_first_columns(columns).noting(note)
