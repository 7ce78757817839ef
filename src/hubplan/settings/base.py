"""What all sections of the settings share."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Section(BaseModel):
    """A table of hubplan.toml. A field's description is its entry in the settings reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def _month_text(value: Any) -> str:
    found = re.fullmatch(r"((?:19|20)\d\d-(?:0[1-9]|1[0-2]))(-\d\d)?", str(value))
    if not found:
        raise ValueError("write a month as YYYY-MM, such as 2025-03")
    return found[1]


MonthText = Annotated[str, BeforeValidator(_month_text)]
