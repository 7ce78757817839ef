"""What all sections of the settings share."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """A table of hubplan.toml. A field's description is its entry in the settings reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, value: Any, info: ValidationInfo) -> Any:
        kind = cls.model_fields[str(info.field_name)].annotation
        if kind is not bool and isinstance(value, bool):
            raise ValueError("it cannot be true or false")
        return value


def _month_text(value: Any) -> str:
    found = re.fullmatch(r"((?:19|20)\d\d-(?:0[1-9]|1[0-2]))(-\d\d)?", str(value))
    if not found:
        raise ValueError("write a month as YYYY-MM, such as 2025-03")
    return found[1]


MonthText = Annotated[str, BeforeValidator(_month_text)]
