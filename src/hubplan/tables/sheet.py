"""A table of any format as text under its headers, with the row numbers that its user sees.

Columns are dictionary-encoded when first used, so that each distinct value is parsed only once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.tables.names import name_key, quoted, squeezed, tidy

Epoch = Literal["1900", "1904"]

STORED_NUMBER = "\x1f"
"""Ends the text of a fraction that the file stores as a number, whose point is therefore a
decimal point. It counts as white space, so `tidy` removes it."""


def as_mask(flags: pa.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Cells:
    """One column: row `rows[i]` holds the text `distinct[codes[i]]`."""

    source: str
    header: str
    rows: Ints
    codes: Ints
    distinct: pa.Array

    @cached_property
    def texts(self) -> list[str]:
        return [tidy(text) for text in self.distinct.to_pylist()]

    def where(self, test: Callable[[str], object]) -> Mask:
        return self.rows_with(np.array([bool(test(text)) for text in self.texts], bool))

    def rows_with(self, among: Mask) -> Mask:
        """Which rows hold one of the marked distinct values."""
        return among[self.codes] if among.any() else np.zeros(len(self.codes), bool)

    def recoded(self, texts: pa.Array) -> Self:
        """The same column with `texts` for its distinct values, merged where now equal."""
        if texts.equals(self.distinct):
            return self
        coded = pc.dictionary_encode(texts)
        return replace(self, codes=coded.indices.to_numpy()[self.codes], distinct=coded.dictionary)

    def filled_down(self, labelled: Mask) -> Self:
        """Each cell replaced by the nearest `labelled` one at or above it."""
        above = np.maximum.accumulate(np.where(labelled, np.arange(len(labelled)), 0))
        return replace(self, codes=self.codes[above])

    def distinct_in(self, rows: Mask) -> Mask:
        """Which distinct values these rows hold."""
        among = np.zeros(len(self.distinct), bool)
        among[self.codes[rows]] = True
        return among

    def first(self, among: Mask) -> tuple[int, str]:
        """The row and quoted text of the first cell whose distinct value is marked."""
        position = int(among[self.codes].argmax())
        return int(self.rows[position]), quoted(self.distinct[int(self.codes[position])].as_py())

    def fault(self, among: Mask, *cause: str) -> InputError:
        """The error for the first cell that holds one of the texts in `among`."""
        row, text = self.first(among)
        holds = f"column {quoted(self.header)} holds {text}, "
        return InputError(holds, *cause, file=self.source, row=row)


class Stored:
    """A column as its file holds it."""

    def __init__(self, values: pa.Array | pa.ChunkedArray) -> None:
        self.values = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])

    def coded(self, positions: Ints | None) -> tuple[Ints, pa.Array]:
        """Codes and distinct texts, of the whole column or of the cells at `positions`."""
        if positions is not None and not len(positions):
            return np.zeros(0, np.int32), pa.array([], pa.string())
        if positions is not None and len(positions) * 3 < len(self.values):
            return _encode(self._take(positions))
        codes, distinct = self._whole
        return (codes, distinct) if positions is None else _compacted(codes[positions], distinct)

    def blank(self) -> Mask:
        if self.values.type == pa.string() and not self.values.null_count:
            return pc.or_(pc.equal(self.values, ""), pc.utf8_is_space(self.values)).to_numpy()
        codes, distinct = self._whole
        blank = _blank(distinct)
        return blank[codes] if blank.any() else np.zeros(len(codes), bool)

    @cached_property
    def _whole(self) -> tuple[Ints, pa.Array]:
        return _encode(self.values)

    def _take(self, positions: Ints) -> pa.ChunkedArray:
        # Chunk by chunk, since `take` on the whole would first copy them all into one.
        chunks = self.values.chunks
        starts = np.cumsum([0, *map(len, chunks)])
        parts = np.split(positions, np.searchsorted(positions, starts[1:-1]))
        taken = [
            chunk.take(own - start)
            for chunk, start, own in zip(chunks, starts, parts, strict=False)
            if len(own)
        ]
        return pa.chunked_array(taken, self.values.type)


@dataclass(frozen=True)
class Sheet:
    """One table of a file, as text under its headers."""

    source: str
    """The file, and the sheet within it, as messages name them."""
    headers: list[str]
    stored: list[Stored]
    rows: Ints
    positions: Ints | None = None
    """Which of the stored cells are in view, ascending. None: all."""
    separator: str | None = None
    short_rows: dict[int, int] = field(default_factory=dict)
    """The number of cells in each row that has fewer than the table."""
    form: str = ""
    """The kind of file, in words."""
    header_row: int = 1
    name: str = ""
    """The sheet's name in its workbook. Other files have none."""
    titles: tuple[str, ...] = ()
    """The lines of text above the headers, from the top."""
    epoch: Epoch = "1900"
    """The year from which the workbook counts the serial numbers of dates."""
    notes: tuple[str, ...] = ()
    """A sentence for each thing that was rearranged or left out to make this a plain table."""

    def __len__(self) -> int:
        return len(self.rows)

    def cells(self, column: int) -> Cells:
        codes, distinct = self.stored[column].coded(self.positions)
        header = self.headers[column] or f"number {column + 1}"
        return Cells(self.source, header, self.rows, codes, distinct)

    def select(self, keep: Mask) -> Self:
        if keep.all():
            return self
        positions = np.flatnonzero(keep) if self.positions is None else self.positions[keep]
        return replace(self, rows=self.rows[keep], positions=positions)

    def with_values(self, column: int, values: pa.Array | pa.ChunkedArray) -> Self:
        """The sheet with other values in place of all those that a column has stored."""
        stored = [Stored(values) if n == column else one for n, one in enumerate(self.stored)]
        return replace(self, stored=stored)

    def with_cells(self, column: int, cells: Cells) -> Self:
        codes = np.zeros(len(self.stored[column].values), np.int32)
        codes[slice(None) if self.positions is None else self.positions] = cells.codes
        return self.with_values(column, cells.distinct.take(codes))

    def integers(self, column: int) -> Ints | None:
        """The column's values if all are whole numbers: far quicker than `cells` for ids."""
        values = self.stored[column].values
        try:
            if pa.types.is_dictionary(values.type):
                cells = self.cells(column)
                return cells.distinct.cast(pa.int64()).to_numpy()[cells.codes]
            whole = values.cast(pa.int64()).to_numpy() if not values.null_count else None
        except pa.ArrowException:
            return None
        return whole if whole is None or self.positions is None else whole[self.positions]

    def head(self, size: int) -> Self:
        rows = self.rows[:size]
        stored = np.arange(len(rows)) if self.positions is None else self.positions[:size]
        return replace(self, rows=rows, positions=stored)

    def sample(self, size: int = 200) -> Self:
        """Rows from all over the table."""
        if (step := len(self) // size) <= 1:
            return self
        stored = np.arange(0, len(self), step) if self.positions is None else self.positions[::step]
        return replace(self, rows=self.rows[::step], positions=stored)

    def blank(self, column: int) -> Mask:
        if self.positions is None:
            return self.stored[column].blank()
        cells = self.cells(column)
        return cells.rows_with(_blank(cells.distinct))

    def without_blanks(self) -> Self:
        """Drop the empty rows, and the empty columns that have no header."""
        kept = [n for n, header in enumerate(self.headers) if header or not self.blank(n).all()]
        empty = np.ones(len(self), bool)
        for column in kept:
            if empty.any():
                empty[empty] = self.select(empty).blank(column)
        return replace(
            self.select(~empty),
            headers=[self.headers[n] for n in kept],
            stored=[self.stored[n] for n in kept],
            short_rows={
                row: int(np.searchsorted(kept, width)) for row, width in self.short_rows.items()
            },
        )

    def find(self, header: str) -> int | None:
        """The column with this header, whatever its spaces and letter case."""
        for key in (name_key, squeezed):
            found = [n for n, own in enumerate(self.headers) if key(own) == key(header) != ""]
            if len(found) > 1:
                raise InputError(
                    File(self.source),
                    f" has {len(found)} columns named {quoted(header)}. Rename or remove all but "
                    "one.",
                )
            if found:
                return found[0]
        return None

    def require_cells(self, columns: list[int]) -> None:
        """Refuse a row that ends before one of `columns`: its other cells may have shifted."""
        needed = max(columns, default=-1) + 1
        short = [row for row, width in self.short_rows.items() if width < needed]
        for row in self.rows[np.isin(self.rows, short)][:1] if short else ():
            raise InputError(
                f"the row ends before the column {quoted(self.headers[needed - 1])}, so a cell is "
                "missing or the file is cut off. Complete the row, or export the file again.",
                file=self.source,
                row=row,
            )

    def header_list(self) -> str:
        return listing((quoted(header) for header in self.headers if header), most=20)


def _blank(texts: pa.Array) -> Mask:
    return as_mask(pc.equal(pc.utf8_trim_whitespace(texts), ""))


def _compacted(codes: Ints, distinct: pa.Array) -> tuple[Ints, pa.Array]:
    in_use = np.zeros(len(distinct), bool)
    for some in (codes[:: max(len(codes) // 100_000, 1)], codes):  # a sample mostly has them all
        in_use[some] = True
        if in_use.all():
            return codes, distinct
    return (np.cumsum(in_use, dtype=np.int32) - 1)[codes], distinct.filter(pa.array(in_use))


def _encode(values: pa.ChunkedArray) -> tuple[Ints, pa.Array]:
    if pa.types.is_dictionary(values.type):
        if len(values) and values.type.value_type == pa.string() and not values.null_count:
            chunks = values.unify_dictionaries().chunks
            codes = np.concatenate([chunk.indices.to_numpy() for chunk in chunks], dtype=np.int32)
            return _compacted(codes, chunks[0].dictionary.fill_null(""))
        values = values.cast(values.type.value_type)
    if not len(values) or pa.types.is_nested(values.type) or pa.types.is_null(values.type):
        return np.zeros(len(values), np.int32), pa.array([""] if len(values) else [], pa.string())
    chunks = pc.dictionary_encode(values, null_encoding="encode").chunks
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in chunks])
    return codes, _as_text(chunks[-1].dictionary)


def _as_text(values: pa.Array) -> pa.Array:
    try:
        texts = values.cast(pa.string())
    except pa.ArrowException:
        texts = pa.array(
            [None if one is None else str(one) for one in values.to_pylist()], "string"
        )
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        marked = pc.binary_join_element_wise(texts, STORED_NUMBER, "")
        texts = pc.if_else(pc.match_substring(texts, "."), marked, texts)
    return texts.fill_null("")
