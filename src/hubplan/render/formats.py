"""Formats for numbers, percentages and dates."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from hubplan.core.phrasing import chance, month_name

NOTHING, UNDEFINED = "–", "undefined"


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


@dataclass(frozen=True)
class Format:
    """How a value is shown: as text on the page, and as a cell in the workbook."""

    show: Callable[[Any], str]
    excel: str | None = None
    """The workbook's number format. None is text."""
    convert: Callable[[Any], Any] = lambda value: value
    """From the stored value to the one shown, such as minutes to hours."""
    not_a_number: str = NOTHING

    def value(self, raw: Any) -> Any:
        return None if is_missing(raw) else self.convert(raw)

    def text(self, raw: Any) -> str:
        if is_missing(raw):
            return NOTHING if raw is None else self.not_a_number
        return self.show(self.convert(raw))


def number(decimals: int = 0, *, scale: float = 1, signed: bool = False) -> Format:
    digits = f"#,##0{'.' if decimals else ''}{'0' * decimals}"
    return Format(
        _digits(f"z,.{decimals}f", signed),
        f"+{digits};-{digits};{digits}" if signed else digits,
        lambda value: value * scale,
    )


def share(decimals: int = 0, *, signed: bool = False) -> Format:
    """A percentage. NaN, from a division by zero, is shown as "undefined"."""
    digits = f"0{'.' if decimals else ''}{'0' * decimals}%"
    excel = f"+{digits};-{digits};{digits}" if signed else digits
    return Format(_digits(f"z,.{decimals}%", signed), excel, not_a_number=UNDEFINED)


def _digits(spec: str, signed: bool) -> Callable[[float], str]:
    def show(value: float) -> str:
        text = format(value, spec).replace("-", "−")
        return f"+{text}" if signed and value > 0 and text.strip("0.%") else text

    return show


def short_month(month: str) -> str:
    name, year = month_name(month).split()
    return f"{name[:3]} {year}"


def short_day(day: date) -> str:
    return f"{day.day} {short_month(f'{day:%Y-%m}')}"


TEXT = Format(str)
YES_NO = Format(str, convert=lambda value: "yes" if value else "no")
WHOLE, SIGNED = number(), number(signed=True)
TENTHS, HUNDREDTHS = number(1), number(2)
HOURS, SIGNED_HOURS = number(scale=1 / 60), number(scale=1 / 60, signed=True)
SHARE, CHANGE = share(), share(signed=True)
CHANCE = Format(chance, "0%")
DAY = Format(short_day, "d mmm yyyy")
MONTH = Format(
    lambda day: short_month(f"{day:%Y-%m}"),
    "mmm yyyy",
    lambda month: date.fromisoformat(f"{month}-01"),
)
