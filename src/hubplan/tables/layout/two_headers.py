"""Tables with two rows of headers, made into tables with one.

Where the lower headers repeat under each upper one, as flows do under sites, one of the two rows
becomes a column. Otherwise the two are joined, as a name and its unit are.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from hubplan.core.phrasing import listing
from hubplan.tables import limits
from hubplan.tables.cells import StoredColumn
from hubplan.tables.date_spellings import any_date, is_year, month_named, names_period
from hubplan.tables.layout.headers import NUMBER, HeaderSearch
from hubplan.tables.names import NO_VALUE, is_error, mentions_total, name_key, quoted, tidy
from hubplan.tables.sheet import Sheet
from hubplan.tables.vocabulary import names_flow, names_unit, role_of

Rows = Sequence[Sequence[str]]
_ROWS_SEEN = 20


@dataclass(frozen=True)
class TwoHeaders:
    """Two rows of headers, and how they become one."""

    lower_row: int
    headers: list[str]
    """One for each column. With `labels`, they repeat."""
    labels: dict[int, str] | None = None
    """For each column of a block: the name that goes into the new column."""
    label_header: str = ""
    unused: tuple[str, ...] = ()
    """Upper headers that span columns, and are in none of `headers`."""

    def applied(self, sheet: Sheet) -> Sheet:
        """The table with one row of headers. Each of its rows comes once for each label."""
        if self.labels is None:
            unused = listing(map(quoted, self.unused))
            note = f"{sheet.source}: the upper headers {unused} are not used."
            return sheet.noting(note) if self.unused else sheet
        place = {(label, name_key(self.headers[n])): n for n, label in self.labels.items()}
        labels = [one for one in dict.fromkeys(self.labels.values()) if not mentions_total(one)]
        inner = {
            name_key(self.headers[n]): self.headers[n]
            for n, one in self.labels.items()
            if one in labels
        }
        size, copies = len(sheet), len(labels)
        limits.ROWS.check(size * copies, sheet.source)
        order = np.arange(size * copies).reshape(copies, size).T.ravel()

        def stacked(columns: Sequence[int | None]) -> StoredColumn:
            parts = [
                pa.chunked_array([pa.repeat("", size)]) if n is None else sheet.stored[n].values
                for n in columns
            ]
            chunks = [chunk.cast(pa.string()) for part in parts for chunk in part.chunks]
            return StoredColumn(pa.chunked_array(chunks, pa.string()).take(order))

        shared = [n for n in range(len(sheet.headers)) if n not in self.labels]
        before = [n for n in shared if n < min(self.labels)]
        after = [n for n in shared[len(before) :] if not mentions_total(sheet.headers[n])]
        headers = [sheet.headers[n] for n in (*before, *after)]
        stored = [stacked([n] * copies) for n in (*before, *after)]
        stored.append(StoredColumn(pa.array(labels * size, pa.string())))
        stored += [stacked([place.get((label, key)) for label in labels]) for key in inner]
        note = (
            f"{sheet.source} has two rows of headers: {listing(map(quoted, labels))} are read as "
            f"a column {quoted(self.label_header)}."
        )
        return replace(
            sheet.noting(note),
            headers=[*headers, self.label_header, *inner.values()],
            stored=stored,
            rows=np.repeat(sheet.rows, copies),
            short_rows=dict.fromkeys(sheet.short_rows, 0),
        )


def two_headers(rows: Rows, index: int, search: HeaderSearch) -> TwoHeaders | None:
    """Whether the header in `rows[index]` is the upper or the lower of two."""
    for lower_row in (index + 1, index):
        if not 0 < lower_row < len(rows) - 1:
            continue
        body = [row for row in rows[lower_row + 1 : lower_row + 1 + _ROWS_SEEN] if any(row)]
        width = max(len(rows[lower_row - 1]), len(rows[lower_row]))
        upper, lower = (
            [tidy(cell) for cell in row] + [""] * (width - len(row))
            for row in rows[lower_row - 1 : lower_row + 1]
        )
        if not any(upper) or any(NUMBER.fullmatch(one) and not _is_period(one) for one in lower):
            continue
        numeric = [_holds_numbers(body, n) for n in range(width)]
        if lower_row > index and not _heads_numbers(upper, lower, numeric):
            continue
        found = _blocks(lower_row, upper, lower, numeric, search)
        if found := found or _joined(lower_row, upper, lower, search, below=lower_row > index):
            return found
    return None


def _is_period(text: str) -> bool:
    """Bare digits count only as a year: other numbers would make a row of data a header."""
    if text.isdecimal():
        return is_year(text)
    return names_period(text) and not re.fullmatch(r"\d+[.,]\d+", text)


def _holds_numbers(body: Rows, column: int) -> bool:
    cells = [text for row in body if column < len(row) and (text := tidy(row[column]))]
    amounts = [one for one in cells if NUMBER.fullmatch(one) and not re.search(r"\.\d\d?\.", one)]
    return len(amounts) * 2 > len(cells)


def _heads_numbers(upper: list[str], lower: list[str], numeric: list[bool]) -> bool:
    """Whether the row under a header is more of it: words over numbers, and no date of its own."""
    over = [one for one, is_numeric in zip(lower, numeric, strict=True) if is_numeric and one]
    words = [one for one in over if one.lower() not in NO_VALUE and not is_error(one)]
    has_date = any(any_date(one) for one, flag in zip(lower, numeric, strict=True) if not flag)
    all_years = all(map(str.isdecimal, words)) and all(upper)
    return bool(words) and len(words) == len(over) and not has_date and not all_years


def _blocks(
    lower_row: int, upper: list[str], lower: list[str], numeric: list[bool], search: HeaderSearch
) -> TwoHeaders | None:
    """The same lower headers under each of several upper ones."""
    counts = Counter(name_key(one) for one in lower if one)
    repeated = [n for n, one in enumerate(lower) if counts[name_key(one)] > 1]
    starts = [n for n in range(repeated[0] + 1) if upper[n]] if repeated else []
    if not starts or not starts[-1] or not any(numeric[n] for n in repeated):
        return None
    outer, label = {}, ""
    for n in range(starts[-1], len(lower)):
        label = upper[n] or label
        if lower[n] and lower[n] != upper[n]:
            outer[n] = label
        elif numeric[n] and not mentions_total(label):
            return None  # amounts outside the blocks would count once for each block
    inner = {n: lower[n] for n in outer}
    pairs = {(name_key(outer[n]), name_key(inner[n])) for n in outer}
    years_over_months = any(map(month_named, inner.values())) and re.search(r"\d\d", label)
    if len(pairs) < len(outer) or len(set(outer.values())) < 2 or years_over_months:
        return None
    stub = [low or up for up, low in zip(upper, lower, strict=True)]
    if all(map(names_unit, inner.values())) and len(set(outer.values())) == len(outer):
        return None  # each name has one column, with its unit below it

    def is_measure(names: dict[int, str]) -> bool:
        return all(names_unit(one) or search.knows(one) for one in names.values())

    def flows(names: dict[int, str]) -> bool:
        return any(map(names_flow, names.values()))

    swap = not is_measure(inner) and (
        is_measure(outer)
        or (flows(outer) and not flows(inner) and not any(map(_is_period, inner.values())))
    )
    labels, headers = (inner, outer) if swap else (outer, inner)
    corner = (
        upper[starts[-1] - 1] if lower[starts[-1] - 1] not in ("", upper[starts[-1] - 1]) else ""
    )
    taken = {role_of(one) for n, one in enumerate(stub) if n not in outer}
    name = corner if role_of(corner) and not swap else label_header(list(labels.values()), taken)
    return TwoHeaders(
        lower_row, [headers.get(n, one) for n, one in enumerate(stub)], labels, name or "Site"
    )


def label_header(labels: list[str], taken: set[str | None]) -> str:
    """The header for a column of these labels beside the `taken` roles. Empty if none is clear."""
    labels = [one for one in labels if not mentions_total(one)]
    if all(map(is_year, labels)):
        return "Year"
    if all(map(_is_period, labels)):
        spans = {moment.span for moment in map(any_date, labels) if moment}
        return "Date" if "day" in spans else "Week" if "week" in spans else "Month"
    if any(re.search(r"(?i)\b(?:actuals?|budget|plan|forecast|target)\b", one) for one in labels):
        return "Version"
    if any(re.fullmatch(r"(?i)cancell?ed|draft|done|shipped|delivered", one) for one in labels):
        return "Status"
    if "flow" not in taken and ("site" in taken or any(map(names_flow, labels))):
        return "Flow"
    return "Group" if "site" in taken else ""


def _joined(
    lower_row: int, upper: list[str], lower: list[str], search: HeaderSearch, *, below: bool
) -> TwoHeaders | None:
    """A name over its unit, a unit over several names, or a header in two lines."""
    wrapped = [f"{up} {low}".strip() for up, low in zip(upper, lower, strict=True)]
    if all(upper) and sum(map(search.knows, wrapped)) > sum(map(search.knows, lower)) > 0:
        return TwoHeaders(lower_row, wrapped)
    headers, banner = [], ""
    for up, low in zip(upper, lower, strict=True):
        banner = up or banner
        if not low or low == up:
            headers.append(low or (up if below or search.knows(up) else ""))
        elif names_unit(low) and up and not names_unit(up) and (below or all(upper[1:])):
            headers.append(f"{up} ({low.strip('()[]')})")
        elif names_unit(banner) and not search.knows(low) and not names_period(low):
            headers.append(f"{low} ({banner.strip('()[]')})")
        elif below and up and not names_period(low):
            known = [one for one in (f"{up} {low}", low) if search.knows(one)]
            spans = "" in upper[upper.index(up) :][:2] or upper.count(up) > 1
            headers.append(known[0] if known else low if spans else f"{up} {low}")
        else:
            headers.append(low)
    if below:
        # Without a sign of a second header, this is a first row with a word in place of a number.
        signs = (
            not lower[0]
            or lower[0] == upper[0]
            or search.knows(headers[0])
            or names_unit(lower[-1])
        )
        unused = [one for one in upper if not any(one.strip("()[]") in own for own in headers)]
        return (
            TwoHeaders(lower_row, headers, unused=tuple(dict.fromkeys(unused))) if signs else None
        )
    is_title = sum(map(bool, upper)) < 2 and not names_unit(banner)
    return None if is_title or headers == lower else TwoHeaders(lower_row, headers)
