"""Settings that hold a small table: written inline, or the path of a file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, PlainSerializer, Tag

from hubplan.core.phrasing import MONTH_NAMES
from hubplan.settings.base import MonthText

OTHER_MONTHS = "other"
MOST_FTE = 10_000_000
FTE_DECIMALS = 6


def plain_number(fte: float) -> float:
    """Without the noise of adding decimals, and an `int` if whole, so that it prints as one."""
    rounded = round(float(fte), FTE_DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded


PLAIN = AfterValidator(plain_number), PlainSerializer(plain_number, return_type=Any)
Fte = Annotated[float, *PLAIN]
People = Annotated[float, Field(ge=0, le=MOST_FTE), *PLAIN]
Minutes = Annotated[float, Field(ge=0, le=1e12)]

# Tags in brackets are left out of error messages.
TablePath = Annotated[Path, Tag("[file]")]
TABLE, LIST, NUMBER = Tag("[table]"), Tag("[list]"), Tag("[number]")


def _form(value: Any) -> str:
    if isinstance(value, str | Path):
        return "[file]"
    if isinstance(value, Mapping):
        return TABLE.tag
    return LIST.tag if isinstance(value, list | tuple) else NUMBER.tag


def by_form(expected: str) -> Discriminator:
    """Validate a value only as the form it was written in, so that one fault gives one message."""
    return Discriminator(
        _form, custom_error_type="form", custom_error_message=f"it should be {expected}"
    )


def _season_key(value: Any) -> str:
    text = str(value).strip()
    for name in MONTH_NAMES:
        if text.lower() in (name.lower(), name[:3].lower()):
            return name[:3]
    if text.lower() == OTHER_MONTHS:
        return OTHER_MONTHS
    if not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", text):
        raise ValueError(f"write a month as YYYY-MM, as a name such as Jul, or `{OTHER_MONTHS}`")
    return text


SeasonKey = Annotated[str, BeforeValidator(_season_key)]
"""One month (`2025-07`), that month of every year (`Jul`), or all the rest (`other`)."""

PeopleByMonth = Annotated[
    TablePath | Annotated[dict[MonthText, People], TABLE],
    by_form("a file, or a table such as {2025-03 = 2}"),
]
MinutesByMonth = Annotated[
    TablePath | Annotated[dict[MonthText, Minutes], TABLE],
    by_form("a file, or a table such as {2025-03 = 90000}"),
]
