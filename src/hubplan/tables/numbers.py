"""Numbers as exports spell them. One decimal mark holds for a whole column."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubplan.core.arrays import Floats, Mask
from hubplan.core.errors import InputError, Setting
from hubplan.tables.cells import STORED_NUMBER, Cells, as_mask
from hubplan.tables.currencies import without_currency
from hubplan.tables.names import NO_VALUE, is_error
from hubplan.tables.sheet import Sheet

_LARGEST = 1e15
_FEW, _PLAIN = 1000, re.compile("[0-9]{0,15}")
_SPACES = " '’\u00a0\u202f\u2009"
_OTHER = {".": ",", ",": "."}
_DURATION = r"^(-?)(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$"
_NOT_A_NUMBER = "which is not a number. Enter the number alone, or empty the cell."


def _pattern(decimal: str) -> str:
    group = f"[{_OTHER[decimal]}{_SPACES}]"
    grouped = rf"([1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
    fraction = rf"([{decimal}]\d*)?"
    return rf"^[+-]?({grouped}{fraction}|(\d+{fraction}|[{decimal}]\d+)(e[+-]?\d+)?)$"


@dataclass(frozen=True)
class _Spellings:
    """Which decimal marks can read each distinct value of a column."""

    texts: pa.Array
    blank: Mask
    stored: Mask
    fits: dict[str, Mask]

    @classmethod
    def of(cls, cells: Cells) -> "_Spellings":
        stored = as_mask(pc.ends_with(cells.distinct, STORED_NUMBER))
        texts = pc.utf8_lower(pc.utf8_trim_whitespace(cells.distinct))
        blank = as_mask(pc.is_in(texts, pa.array(NO_VALUE)))
        # A typographic minus, and the negatives of accountants: (5) and 5-.
        texts = pc.replace_substring_regex(texts, r"^(?:−(.*)|\((.*)\)|(.*\d)-)$", r"-\1\2\3")
        fits = {
            mark: as_mask(pc.match_substring_regex(texts, _pattern(mark))) | blank | stored
            for mark in _OTHER
        }
        return cls(texts, blank, stored, fits)

    @property
    def unreadable(self) -> Mask:
        return ~self.fits["."] & ~self.fits[","]

    @property
    def two_ways(self) -> Mask:
        return self.fits["."] & self.fits[","] & ~self.stored & self.match("[.,]")

    @property
    def only_mark(self) -> str | None:
        """The mark in the cells that read both ways, if they all have the same."""
        written = [mark for mark in _OTHER if (self.two_ways & self.match(f"[{mark}]")).any()]
        return written[0] if len(written) == 1 else None

    def proves(self, mark: str) -> Mask:
        return self.fits[mark] & ~self.fits[_OTHER[mark]]

    def match(self, pattern: str) -> Mask:
        return as_mask(pc.match_substring_regex(self.texts, pattern))


def parse_numbers(
    sheet: Sheet,
    columns: Sequence[int],
    decimal: str | None = None,
    *,
    insist: bool = False,
    hours: Collection[int] = (),
    under_thousand: Collection[int] = (),
    money: Collection[int] = (),
) -> tuple[list[Floats], str | None]:
    """Read columns of numbers, blanks as NaN, and say which decimal mark they needed, if any.

    `decimal` settles cells that read both ways; with `insist` it must fit every cell. Columns
    of `hours` may be written like 120:30. In those `under_thousand`, no mark groups thousands.
    Those of `money` may have a currency sign.
    """
    cells = [_with_decimal_hours(sheet.cells(n)) if n in hours else sheet.cells(n) for n in columns]
    cells = [
        without_currency(one) if n in money else one for n, one in zip(columns, cells, strict=True)
    ]
    if all(map(_are_plain, cells)):  # a wide table has many columns, and patterns are slow to build
        return [_plain_values(column) for column in cells], None
    spellings = [_Spellings.of(column) for column in cells]
    proven = [
        _proven_mark(column, spelled, decimal if insist else None)
        for column, spelled in zip(cells, spellings, strict=True)
    ]
    marks = set(filter(None, proven))
    shared = marks.pop() if len(marks) == 1 else None
    numbers, used = [], None
    for n, column, spelled, mark in zip(columns, cells, spellings, proven, strict=True):
        if mark is None and spelled.two_ways.any():
            own = spelled.only_mark if n in under_thousand else None
            mark = own or shared or decimal or _implied_mark(sheet, column, spelled)
        used = mark or used
        numbers.append(_values(column, spelled, mark or ".")[column.codes])
    return numbers, used


def _are_plain(cells: Cells) -> bool:
    """Whether a column has few values, and each is empty or a whole number in bare digits."""
    return len(cells.distinct) <= _FEW and all(map(_PLAIN.fullmatch, cells.distinct.to_pylist()))


def _plain_values(cells: Cells) -> Floats:
    return np.array([float(text or "nan") for text in cells.distinct.to_pylist()])[cells.codes]


def typed_number(text: str) -> float | None:
    """One number as a person types it, with either decimal mark. No message repeats other text."""
    if not (text := text.strip().lower().replace("−", "-")):
        return None
    readings = {
        float(re.sub(f"[{_OTHER[mark]}{_SPACES}]", "", text).replace(",", "."))
        for mark in _OTHER
        if re.match(_pattern(mark), text)
    }
    if not readings or max(map(abs, readings)) > _LARGEST:
        raise InputError("Type a number alone, such as 12 or 1.5.")
    if len(readings) > 1:
        fraction, whole = sorted(readings, key=abs)
        raise InputError(f"{text} can be read in two ways. Type {whole:.0f}, or {fraction:.4f}.")
    return readings.pop()


def all_in_thousandths(sheet: Sheet, columns: Sequence[int]) -> bool:
    """Whether a comma-separated file writes every amount like 12.345, and proves nothing else.

    Where points group thousands, commas mark decimals, and seldom separate the cells too.
    """
    if sheet.separator != ",":
        return False
    # Nearly every file fails on its sample, which spares a pass over all its cells.
    spellings = (_Spellings.of(rows.cells(n)) for rows in (sheet.sample(), sheet) for n in columns)
    return all(
        (spelled.blank | spelled.match(r"^(0|-?[1-9]\d{0,2}\.\d{3})$")).all()
        for spelled in spellings
    )


def share_of_numbers(cells: Cells) -> float:
    """The share of the filled cells that are numbers; NaN when none is filled."""
    spelled = _Spellings.of(cells)
    filled = ~spelled.blank[cells.codes]
    return float((~spelled.unreadable[cells.codes][filled]).mean()) if filled.any() else np.nan


def longest_duration(cells: Cells) -> float | None:
    """The most hours in a cell written like 120:30, or None if no cell is."""
    return max((hours for text in cells.texts if (hours := _hours(text)) is not None), default=None)


def _hours(text: str) -> float | None:
    if not (found := re.match(_DURATION, text)):
        return None
    minus, hours, minutes, seconds = found.groups()
    return (-1 if minus else 1) * (int(hours) + int(minutes) / 60 + float(seconds or 0) / 3600)


def _with_decimal_hours(cells: Cells) -> Cells:
    if not pc.any(pc.match_substring(cells.distinct, ":")).as_py():
        return cells
    hours = [_hours(text) for text in cells.texts]
    clocked = np.array([one is not None for one in hours])
    fractions = np.array([bool(re.search(r"[.,]\d*[1-9]", text)) for text in cells.texts])
    if clocked.any() and (fractions & ~clocked).any():  # 7.30 may be half past seven
        row, text = cells.first(clocked)
        cause = f"but row {row} holds {text}. Write all hours with a colon, or all with decimals."
        raise cells.fault(fractions & ~clocked, cause)
    texts = [
        text if one is None else f"{one!r}{STORED_NUMBER}"
        for text, one in zip(cells.distinct.to_pylist(), hours, strict=True)
    ]
    return cells.recoded(pa.array(texts, pa.string()))


def _why_unreadable(cells: Cells, spelled: _Spellings) -> tuple[str, ...]:
    first = int(cells.codes[spelled.unreadable[cells.codes].argmax()])
    text = spelled.texts[first].as_py()
    if _hours(text) is not None:
        return (
            "which is not a number. If that is hours and minutes, put (hours) in the header of the "
            "column, or set ", Setting("data.unit"), " to hours.",
        )  # fmt: skip
    if is_error(text):
        return ("which is the error of a formula. Mend the formula, or enter the number.",)
    if text.endswith("%"):
        return ("which is not a number. Write a share without its sign, such as 0.08 for 8%.",)
    if re.match(r"1900-\d\d-\d\d", text):  # how a workbook holds a time of day past 24:00
        return ("which is not a number. If that is hours, format the column as [h]:mm.",)
    return (_NOT_A_NUMBER,)


def _proven_mark(cells: Cells, spelled: _Spellings, required: str | None) -> str | None:
    if spelled.unreadable.any():
        raise cells.fault(spelled.unreadable, *_why_unreadable(cells, spelled))
    if required and not spelled.fits[required].all():
        fix = f" is {required!r}. Correct the cell or the setting."
        raise cells.fault(~spelled.fits[required], "but ", Setting("data.decimal"), fix)
    proofs = {mark: spelled.proves(mark) for mark in _OTHER if spelled.proves(mark).any()}
    if len(proofs) == 2:
        usual, odd = sorted(proofs.values(), key=lambda proof: -proof[cells.codes].sum())
        row, text = cells.first(usual)
        cause = f"but row {row} holds {text}. Use one decimal mark in the whole column."
        raise cells.fault(odd, cause)
    return next(iter(proofs), None)


def _implied_mark(sheet: Sheet, cells: Cells, spelled: _Spellings) -> str:
    """The decimal mark of a column whose only marks are like those of 1,234 or 1.234."""
    if mark := spelled.only_mark:
        # What prints 987 without decimals would not pad 1.23 to 1.230.
        padded = (spelled.two_ways & spelled.match("0$")).any()
        if mark == sheet.separator or (padded and spelled.match(r"^[1-9]\d\d$").any()):
            return _OTHER[mark]
    doubt = "which can be read with a decimal mark or with a thousands separator. Set "
    fix = ' to "." or ",", whichever marks decimals in this file.'
    raise cells.fault(spelled.two_ways, doubt, Setting("data.decimal"), fix)


def _values(cells: Cells, spelled: _Spellings, mark: str) -> Floats:
    plain = pc.replace_substring_regex(spelled.texts, rf"^\+|[{_OTHER[mark]}{_SPACES}]", "")
    plain = pc.if_else(
        pa.array(spelled.stored), spelled.texts, pc.replace_substring(plain, ",", ".")
    )
    plain = pc.if_else(pa.array(spelled.blank), "nan", plain)
    try:
        values = plain.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        raise cells.fault(spelled.stored, _NOT_A_NUMBER) from None
    if (too_large := np.abs(values) > _LARGEST).any():
        raise cells.fault(too_large, "which is impossibly large. Correct the cell.")
    return values
