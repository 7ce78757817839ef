"""Workbooks with a sheet for each site, or for each flow."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import pyarrow as pa

from hubplan.core.errors import File, InputError, Setting
from hubplan.settings.data import DataSettings
from hubplan.tables.date_spellings import names_period
from hubplan.tables.names import header_key, mentions_total, quoted
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.exports import Export

_NO_SITE = re.compile(
    r"(?:sheet|blad|tabelle|feuil|hoja|table|page|part|export|data|query) ?\d*|.*(?:19|20)\d\d.*"
    r"|(?:in|out)(?:bound)?|returns?|retouren|pick(?:ing)?|pack(?:ing)?|receiving|shipping|kitting"
)
_NO_WORK = re.compile(
    r"\b(?:all|summary|overview|budget|plan|forecast|target|copy|old|new|backup|raw|clean|actuals?|draft|final|v\d+)\b"
)


def role_of_sheet_names(exports: Sequence[Export], data: DataSettings) -> str | None:
    """Sheets of one workbook that cover the same time, and name no site, are each a site."""
    if data.sheets_are:
        return None if data.sheets_are == "one-table" else data.sheets_are
    if data.overlap != "stop" or data.columns.site is not None:
        return None
    books = defaultdict(list)
    for export in exports:
        if "site" in export.layout.roles or not export.sheet.name:
            return None
        if len(export.sheet):
            books[export.sheet.source.rpartition(", sheet ")[0]].append(export)
    books.pop("", None)
    names = [export.sheet.name for export in exports]
    if any(_NO_SITE.fullmatch(header_key(name)) or names_period(name) for name in names):
        return None
    if not any(_side_by_side(*pair) for book in books.values() for pair in combinations(book, 2)):
        return None
    for export in exports:
        if mentions_total(name := export.sheet.name) or _NO_WORK.search(header_key(name)):
            raise InputError(
                File(export.sheet.source), " covers the same time as other sheets, and "
                f"{quoted(name)} does not sound like a site. Leave it out of ",
                Setting("data.sheet"), ", or set ", Setting("data.sheets_are"), ' to "site".',
            )  # fmt: skip
    return "site"


def named_after_sites(sheets: Sequence[Sheet], data: DataSettings) -> bool:
    """Whether sheets with the same columns can all be read without asking which is meant."""
    if len({tuple(map(header_key, sheet.headers)) for sheet in sheets}) > 1:
        return False
    names = [header_key(sheet.name) for sheet in sheets]
    if any(mentions_total(name) or _NO_WORK.search(name) for name in names):
        return False
    unlike = (len(name) < 2 or _NO_SITE.fullmatch(name) or names_period(name) for name in names)
    return bool(data.sheets_are) or not any(unlike)


def with_name_as(role: str, sheet: Sheet) -> Sheet:
    """The sheet with a first column that holds its name."""
    if not sheet.name:
        return sheet
    named = sheet.with_first_columns({role: sheet.to_store(pa.array([sheet.name]), 0)})
    return named.noting(f"Each sheet is a {role}, by its name (data.sheets_are).")


def _side_by_side(one: Export, other: Export) -> bool:
    (start, end), (other_start, other_end) = (
        (export.dates.days.min(), export.dates.days.max()) for export in (one, other)
    )
    shared = min(end, other_end) - max(start, other_start)
    return bool(2 * shared >= min(end - start, other_end - other_start))
