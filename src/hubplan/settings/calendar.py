"""The `calendar` settings."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from hubplan.core.errors import Setting
from hubplan.core.stages import Stage
from hubplan.settings.base import RuleError, SettingsSection, Trait

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _capitals(code: Any) -> Any:
    return code.strip().upper() if isinstance(code, str) else code


def short_weekday(name: Any) -> Any:
    """`mon` and `Monday` are `Mon`."""
    pattern = r"(mon|tue|wed|thu|fri|sat|sun)(s?day|nesday|rsday|urday)?"
    found = re.fullmatch(pattern, str(name).strip().lower())
    return found[1].title() if found else name


class CalendarSettings(SettingsSection):
    declares = Stage.INGEST, Trait.COUNTS_WORK

    country: Annotated[str | None, BeforeValidator(_capitals)] = Field(
        None,
        description="Two-letter code of the country whose public holidays apply, such as `NL`.",
    )
    subdivision: str | None = Field(
        None, description="State or province, where holidays differ within the country."
    )
    working_week: tuple[Annotated[Weekday, BeforeValidator(short_weekday)], ...] = Field(
        ("Mon", "Tue", "Wed", "Thu", "Fri"),
        min_length=1,
        description="The days worked. Unset: the country's five, such as Sun to Thu in `IL`.",
    )
    closed_days: tuple[date, ...] = Field((), description="Other days on which the site is shut.")

    @model_validator(mode="after")
    def _holidays_are_known(self) -> Self:
        if self.country is None:
            if self.subdivision:
                raise RuleError("a subdivision needs ", Setting("calendar.country"))
            return self
        import holidays

        # Asking for the list of countries would load them all.
        if not (re.fullmatch("[A-Z]{2}", self.country) and hasattr(holidays, self.country)):
            raise ValueError(f"no holidays are known for {self.country!r}; use a code such as NL")
        known = holidays.country_holidays(self.country).subdivisions
        if self.subdivision and self.subdivision not in known:
            raise ValueError(
                f"the subdivisions of {self.country} are: {', '.join(known) or 'none'}"
            )
        return self
