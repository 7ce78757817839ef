"""One column of a table. It is dictionary-encoded, so that each distinct text is parsed once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import InputError
from hubplan.tables.names import quoted, tidy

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


class StoredColumn:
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
        blank = blank_texts(distinct)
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


def blank_texts(texts: pa.Array) -> Mask:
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
