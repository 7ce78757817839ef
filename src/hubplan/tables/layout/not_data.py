"""The rows of a table that are not data: totals, repeated headers and notes."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hubplan.core.arrays import Mask
from hubplan.tables.cells import Cells
from hubplan.tables.names import header_key, mentions_total, name_key, says_all, without_total
from hubplan.tables.sheet import Sheet

_WORDS = re.compile(r"[^\W\d]{2,}|[*=-]{3}")
_OF_ALL_WORK = re.compile(
    r"\b(?:all|of|in|per|month|maand|work|workload|worked|werk|werklast|hours|hrs|uren|stunden"
    r"|minutes|minuten|lines|regels|units|aantal|(?:19|20)\d\d)\b"
)


class NotData(NamedTuple):
    """The rows that are totals, repeated headers or notes, as masks. A row is in at most one."""

    repeated_headers: Mask
    totals: Mask
    notes: Mask

    @property
    def rows(self) -> Mask:
        return self.repeated_headers | self.totals | self.notes


def not_data(sheet: Sheet, suspects: Mask) -> NotData:
    """Sort out the `suspects`: the rows that lack what data has, such as a date."""
    rows = sheet.select(suspects)
    totals, filled, echoes, wordy = np.zeros((4, len(rows)), int)
    for column, header in enumerate(sheet.headers if len(rows) else ()):
        cells = rows.cells(column)
        totals += cells.where(mentions_total)
        filled += cells.where(bool)
        echoes += cells.where(partial(_echoes, header))
        wordy += cells.where(_WORDS.search)
    last_data_row = np.max(sheet.rows, where=~suspects, initial=0)
    below = (rows.rows > last_data_row) & (last_data_row > 0)
    is_header = echoes * 2 > filled
    is_total = (totals > 0) & ~is_header
    is_note = below & (wordy > 0) & (filled <= max(len(sheet.headers) // 3, 1))
    masks = np.zeros((3, len(sheet)), bool)
    masks[:, np.flatnonzero(suspects)] = is_header, is_total, is_note & ~is_header & ~is_total
    return NotData(*masks)


def labelled_totals(labels: Sequence[Cells], rows: int) -> Mask:
    """Rows named `Total`, `All flows` or `Outbound Total`, in a table that has other rows."""
    names = {"", *(header_key(text) for cells in labels for text in cells.texts)}

    def is_total(text: str) -> bool:
        subject = without_total(text)
        bare = " ".join(_OF_ALL_WORK.sub("", subject).split())
        return says_all(text) or (mentions_total(text) and (subject in names or bare in names))

    totals = np.zeros(rows, bool)
    for cells in labels:
        marked = cells.where(is_total)
        if not marked.all():
            totals |= marked
    return totals


def _echoes(header: str, text: str) -> bool:
    return name_key(text) == name_key(header) != ""
