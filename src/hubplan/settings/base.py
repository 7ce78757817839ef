"""What all sections of the settings share."""

import re
from datetime import date
from enum import Enum
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import MONTH_NAMES
from hubplan.core.stages import Stage


class Trait(Enum):
    """A property that a setting declares, besides the first stage that it affects."""

    WHOLE_RUN = "It cannot differ by site or scenario."
    WHOLE_INPUT = "It is about whole files, so it cannot differ by site."
    ONE_SITE = "It is an amount at one site, so several sites should not share it."
    COUNTS_WORK = "A change moves the forecast although the orders are the same."
    BY_VALUE = "Only some of its values reach back to its stage; the others start at optimise."
    PLANNER_INPUT = "A scenario may change it, and its table may be in a file."


class RuleError(SettingsError, ValueError):
    """A validator's refusal that names settings. Pydantic collects it, as a `ValueError`."""


class SettingsSection(BaseModel):
    """A table of hubplan.toml. A field's description is its entry in the settings reference.

    A field declares the first `Stage` that it affects, and any `Trait`, in `Annotated`. Those in
    `declares` hold for every field, unless it names a stage of its own.
    """

    declares: ClassVar[tuple[Stage | Trait, ...]] = ()

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_type_it(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        kind = cls.model_fields[name].annotation
        if kind is not bool and isinstance(value, bool):
            raise ValueError("it cannot be true or false")
        if isinstance(value, str) and value.lower() in _choices(cls, name):
            value = value.lower()
        # Free text may hold commas, so it is left alone.
        is_list = get_origin(kind) is tuple and get_args(kind)[0] is not str
        return _as_list(value) if is_list else value


def _as_list(value: Any) -> Any:
    """Take `2024-03` and `Mon,Tue` as lists."""
    if isinstance(value, str):
        return [part.strip() for part in value.strip("[]").split(",") if part.strip()]
    return [value] if isinstance(value, int | float | date) else value


@cache
def _choices(section: type[SettingsSection], name: str) -> tuple[Any, ...]:
    kinds = types_in(section.model_fields[name].annotation)
    return tuple(one for kind in kinds if get_origin(kind) is Literal for one in get_args(kind))


def types_in(annotation: Any) -> list[Any]:
    """Every type that an annotation mentions, however deep."""
    return [annotation, *(inner for part in get_args(annotation) for inner in types_in(part))]


def _month_text(value: Any) -> str:
    found = re.fullmatch(r"((?:19|20)\d\d-(?:0[1-9]|1[0-2]))(-\d\d)?", str(value))
    if not found:
        raise ValueError("write a month as YYYY-MM, such as 2025-03")
    return found[1]


def _month_number(value: Any) -> int:
    text = str(value).strip().lower()
    for number, name in enumerate(MONTH_NAMES, start=1):
        if text in (name.lower(), name[:3].lower(), str(number), f"{number:02}"):
            return number
    raise ValueError("it should be a month's name or number, such as April or 4")


MonthText = Annotated[str, BeforeValidator(_month_text)]
MonthOfYear = Annotated[int, BeforeValidator(_month_number)]
