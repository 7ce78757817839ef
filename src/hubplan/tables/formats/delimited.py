"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from hubplan.core.arrays import Ints
from hubplan.core.errors import File, InputError
from hubplan.tables import limits
from hubplan.tables.cells import StoredColumn
from hubplan.tables.formats.encodings import count_lines
from hubplan.tables.layout.headers import (
    ROWS_SEARCHED,
    HeaderSearch,
    find_header,
    headers_of,
    titles_of,
)
from hubplan.tables.layout.two_headers import TwoHeaders, two_headers
from hubplan.tables.names import tidy
from hubplan.tables.sheet import Sheet

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 8 << 20  # no row may be longer
_RULE_BYTES = 4096
_RULE = re.compile(rb"(?m)^[,;\t]?[-=]{4}[-=,;\t ]*(?=\r?$)")
_ENCODED = pa.dictionary(pa.int32(), pa.string())


def read_delimited(content: bytes, source: str, search: HeaderSearch, encoding: str) -> Sheet:
    """`content` is in UTF-8, and `encoding` is what the file had."""
    if _RULE.search(content[:_RULE_BYTES]):
        content = _RULE.sub(b"", content)
    if len(content) * count_lines(content[:_HEAD_BYTES]) > limits.ROWS.most * _HEAD_BYTES / 2:
        limits.ROWS.check(count_lines(content) - 1, source)  # before it fills the memory
    first_lines = content[:_HEAD_BYTES].splitlines(keepends=True)
    head = [line.decode("utf-8-sig", "ignore") for line in first_lines[: 1000 + ROWS_SEARCHED]]
    try:
        separator, headers, skipped, width, pair = _layout(head, search)
    except csv.Error:
        raise InputError(File(source), " does not hold a table. Export it again as CSV.") from None
    if not any(headers):
        raise InputError(File(source), " has no headers: it is empty there. Export it again.")
    limits.COLUMNS.check(width, source)

    start = sum(map(len, first_lines[:skipped]))
    body = pa.py_buffer(content)[start:]
    has_quotes = content.find(b'"', start) >= 0
    columns, ragged = _parse(body, separator, width, has_quotes, source)
    records = len(columns[0]) + len(ragged)
    rows: Ints = np.arange(skipped + 1, skipped + 1 + records, dtype=np.int32)
    limits.ROWS.check(records, source)
    if has_quotes and records != count_lines(content) - skipped:
        rows = _first_lines(body, separator, skipped, source)
    if len(rows) != records:
        raise InputError(File(source), " has quotes that do not pair up. Export it again.")
    short = {int(rows[n]): len(cells) for n, cells in ragged.items() if len(cells) < width}
    for position, cells in ragged.items():
        _refuse_surplus(cells, width, separator, source, rows[position])
    form = f"{encoding} text separated by {SEPARATORS[separator]}"
    headers += [""] * (width - len(headers))
    stored = [StoredColumn(column) for column in (_spliced(columns, ragged) if ragged else columns)]
    above = (
        line.replace(separator, " ").replace('"', "") for line in head[: skipped - 1 - bool(pair)]
    )
    titles = titles_of([[line] for line in above if not line.lower().startswith("sep=")])
    sheet = Sheet(
        source, headers, stored, rows, separator=separator, short_rows=short, form=form,
        header_row=skipped, titles=titles,
    )  # fmt: skip
    return pair.applied(sheet) if pair else sheet


def _layout(
    head: list[str], search: HeaderSearch
) -> tuple[str, list[str], int, int, TwoHeaders | None]:
    """The separator, the headers, the lines up to and including them, the table's width, and
    the two rows of headers if it has two."""
    declared = re.match(r'"?sep=([,;\t|])', head[0], re.I) if head else None
    if declared:
        head = ["\n", *head[1:]]
    given = search.separator or (declared and declared[1])
    layouts = []
    for separator in (
        [given] if given else [one for one in SEPARATORS if one in "".join(head)] or [","]
    ):
        first = (search.header_row or 1) - 1
        reader = csv.reader(head[first:], delimiter=separator)
        records = [(cells, first + reader.line_num) for cells in islice(reader, 2 * ROWS_SEARCHED)]
        rows = [cells for cells, _ in records] or [[]]
        index, score = find_header(rows[:1] if search.header_row else rows, search)
        pair = None if search.header_row else two_headers(rows, index, search)
        index = pair.lower_row if pair else index
        below = [len(cells) for cells in rows[index + 1 :] if any(cells)]
        headers = list(pair.headers) if pair else headers_of(rows, index)
        # Some exports end every row but the header with a separator.
        trailing = (
            below
            and all(cells[len(headers) :] == [""] for cells in rows[index + 1 :] if len(cells) > 1)
            and len(headers) + 1 in below
        )
        width = len(headers) + bool(trailing)
        regular = len(headers) > 1 and below.count(width) * 2 >= len(below)
        skipped = records[index][1] if records else 0
        layouts.append(((regular, score, width), (separator, headers, skipped, width, pair)))
    return max(layouts, key=lambda layout: layout[0])[1]


def _parse(
    body: pa.Buffer, separator: str, width: int, has_quotes: bool, source: str
) -> tuple[list[pa.ChunkedArray], dict[int, list[str]]]:
    """The rows of the right width as columns, and the cells of the others by position."""
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    def read(part: pa.Buffer, types: dict[str, pa.DataType], *, regular: bool) -> pa.Table:
        return pyarrow.csv.read_csv(
            pa.BufferReader(part),
            # With threads, the position of a ragged row is unknown.
            pyarrow.csv.ReadOptions(
                use_threads=regular, block_size=_BLOCK_BYTES, column_names=list(types)
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=None if regular else set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=types, check_utf8=False),
        )

    if not body.size:
        return [pa.chunked_array([], pa.string())] * width, {}
    types = dict.fromkeys(map(str, range(width)), pa.string())
    if body.size > _HEAD_BYTES:
        with suppress(pa.ArrowInvalid):  # ragged rows, which the slower way below handles
            # A column of few values takes far less memory when it is encoded as it is read.
            whole_lines = body[:_HEAD_BYTES].to_pybytes().rfind(b"\n") + 1
            sample = read(body[:whole_lines], types, regular=True)
            few = [name for name in types if len(sample[name].unique()) * 10 < len(sample)]
            return read(body, types | dict.fromkeys(few, _ENCODED), regular=True).columns, {}
    try:
        table = read(body, types, regular=False)
        cells = {n: next(csv.reader([text], delimiter=separator), []) for n, text in ragged.items()}
    except (pa.ArrowInvalid, csv.Error):
        raise InputError(
            File(source), " has a quote that is never closed, or an endless row. Export it again."
        ) from None
    return table.columns, cells


def _first_lines(body: pa.Buffer, separator: str, skipped: int, source: str) -> Ints:
    """The line on which each row starts, in a file with line breaks inside quotes."""

    def starts() -> Iterator[int]:
        text = io.TextIOWrapper(pa.BufferReader(body), "utf-8", newline="")
        reader, line = csv.reader(text, delimiter=separator, strict=True), skipped + 1
        try:
            for _ in reader:
                yield line
                line = skipped + reader.line_num + 1
        except csv.Error:
            raise InputError(
                "a quote opens a cell and does not close it, so the rows below would be lost. "
                "Remove the quote, or close it.",
                file=source,
                row=line,
            ) from None

    return np.fromiter(starts(), np.int32)


def _refuse_surplus(cells: list[str], width: int, separator: str, source: str, row: int) -> None:
    # An empty surplus is harmless, unless an unquoted 1,234 may have pushed it out.
    split_number = separator == "," and re.search(r"(^|,)\d+,\d+(,|$)", ",".join(cells))
    if len(cells) > width and (any(map(tidy, cells[width:])) or split_number):
        raise InputError(
            f"the row has {len(cells)} cells and the header has {width}. "
            f"Put quotes around any cell that holds {separator!r}, or add the missing header.",
            file=source,
            row=row,
        )


def _spliced(
    columns: list[pa.ChunkedArray], ragged: dict[int, list[str]]
) -> Iterator[pa.ChunkedArray]:
    """Put the ragged rows back in their places, padded with empty cells."""
    aside = np.zeros(len(columns[0]) + len(ragged), bool)
    aside[list(ragged)] = True
    at_end = aside[len(columns[0]) :].all()
    order = None if at_end else np.argsort(np.argsort(aside, kind="stable"))
    for n, column in enumerate(columns):
        padded = [cells[n] if n < len(cells) else "" for cells in ragged.values()]
        whole = pa.chunked_array([*column.chunks, pa.array(padded, pa.string())])
        yield whole if order is None else whole.take(order)
