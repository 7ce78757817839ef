"""A table of any format as text under its headers, with the row numbers that its user sees."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pyarrow as pa

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.tables.cells import Cells, StoredColumn, blank_texts
from hubplan.tables.names import name_key, quoted, squeezed

Epoch = Literal["1900", "1904"]


@dataclass(frozen=True)
class Sheet:
    """One table of a file, as text under its headers."""

    source: str
    """The file, and the sheet within it, as messages name them."""
    headers: list[str]
    stored: list[StoredColumn]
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
        stored = [StoredColumn(values) if n == column else one for n, one in enumerate(self.stored)]
        return replace(self, stored=stored)

    def with_cells(self, column: int, cells: Cells) -> Self:
        return self.with_values(column, self.to_store(cells.distinct, cells.codes))

    def to_store(self, texts: pa.Array, codes: Ints | int) -> pa.Array:
        """A whole column in which the rows in view hold `texts[codes]`."""
        every = np.zeros(len(self.stored[0].values), np.int32)
        every[slice(None) if self.positions is None else self.positions] = codes
        return texts.take(every)

    def with_first_columns(self, columns: Mapping[str, pa.Array]) -> Self:
        """The sheet with further columns in front, by header."""
        return replace(
            self,
            headers=[*columns, *self.headers],
            stored=[*map(StoredColumn, columns.values()), *self.stored],
            short_rows={row: width + len(columns) for row, width in self.short_rows.items()},
        )

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def text_rows(self) -> list[tuple[str, ...]]:
        """The cells row by row. Only for a few rows."""
        columns = map(self.cells, range(len(self.headers)))
        return list(zip(*([one.texts[n] for n in one.codes] for one in columns), strict=True))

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
        return cells.rows_with(blank_texts(cells.distinct))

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

    def column_name(self, column: int) -> str:
        """For a message: the quoted header, or else the column's place."""
        return quoted(self.headers[column]) if self.headers[column] else f"number {column + 1}"

    def header_list(self) -> str:
        return listing((quoted(header) for header in self.headers if header), most=20)
