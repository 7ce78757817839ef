"""What `xlsx` needs to know of, and to change in, the records inside an xlsb workbook.

A record is its type, its size and its body. A row's body starts with its row, and a cell's with
its column and style, in four bytes each.
"""

from collections.abc import Iterator, Mapping

_ERRORS = {
    0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A",
}  # fmt: skip
_ROW, _TEXT_CELL, _WORKBOOK_PROPERTIES = 0, 6, 153
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


def counts_from_1904(workbook: bytes) -> bool:
    return any(kind == _WORKBOOK_PROPERTIES and body[0] & 1 for kind, body in _records(workbook))


def survey(sheet: bytes) -> tuple[set[int], set[int], bool]:
    """The rows and the columns that hold a value, from 0, and whether any is an error."""
    rows, columns, errors, row = set(), set(), False, 0
    for kind, body in _records(sheet):
        if kind == _ROW:
            row = _place(body)
        elif kind in _FILLED_CELLS:
            rows.add(row)
            columns.add(_place(body))
            errors |= kind in _ERROR_CELLS
    return rows, columns, errors


def rewritten(sheet: bytes, rows: Mapping[int, int], columns: Mapping[int, int]) -> bytes:
    """The sheet with its errors as text, and its cells moved to other rows and columns, if any."""
    copy = bytearray()
    for kind, body in _records(sheet):
        if rows and (kind == _ROW or kind in _FILLED_CELLS):
            place = (rows if kind == _ROW else columns).get(_place(body), 0)
            body = place.to_bytes(4, "little") + body[4:]
        if kind in _ERROR_CELLS:
            text = _ERRORS.get(body[8], "#N/A")
            kind = _TEXT_CELL
            body = body[:8] + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
        copy += _packed(kind) + _packed(len(body)) + body
    return bytes(copy)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        kind, at = _unpacked(part, at)
        size, at = _unpacked(part, at)
        yield kind, part[at : at + size]
        at += size


def _place(body: bytes) -> int:
    return int.from_bytes(body[:4], "little")


def _unpacked(part: bytes, at: int) -> tuple[int, int]:
    """A number in seven bits a byte, lowest first, and where it ends."""
    if part[at] < 128:
        return part[at], at + 1
    higher, end = _unpacked(part, at + 1)
    return part[at] - 128 + (higher << 7), end


def _packed(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + _packed(number >> 7)
