"""An event: something that changes the work, told once."""

import calendar
import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from hubplan.settings.base import SettingsSection
from hubplan.settings.monthly import LIST, TablePath, by_form

LARGEST_SCALE = 20


def _month_or_day(value: Any) -> str:
    text = str(value).strip()
    try:
        if not re.fullmatch(r"(19|20)\d\d-\d\d(-\d\d)?", text):
            raise ValueError
        date.fromisoformat(f"{text}-01"[:10])
    except ValueError:
        raise ValueError("write a month as 2027-03, or a day as 2027-03-15") from None
    return text


MonthOrDay = Annotated[str, BeforeValidator(_month_or_day)]


class Event(SettingsSection):
    """A new customer, a flow that leaves, a strike."""

    model_config = ConfigDict(serialize_by_alias=True)

    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] = Field(
        description="What happened, in a few words; it is shown with the plan and in its review."
    )
    start: MonthOrDay = Field(alias="from", description="Its first month or day.")
    until: MonthOrDay | None = Field(
        None,
        description="Its last month or day. Unset: it lasts, except that `ignore` then covers "
        "only `from`.",
    )
    flow: str | None = Field(None, description="The flow that changes. Unset: all the work.")
    action: Literal["scale", "add", "stop", "ignore"] = Field(
        description="Whether the work is multiplied by `value`, grows by it, stops, or says "
        "nothing about the usual work."
    )
    value: float | None = Field(
        None, ge=-1e12, le=1e12, description="A factor for `scale`; minutes a month for `add`."
    )

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if fault := self._fault():
            raise ValueError(f"the event {self.name!r} {fault}")
        return self

    def _fault(self) -> str | None:
        if self.last_day < self.first_day:
            return f"has until ({self.until}) before from ({self.start}). Swap or correct them"
        if self.action in ("stop", "ignore"):
            return None if self.value is None else f"needs no value for `{self.action}`. Remove it"
        if self.value is None:
            return "has no value. Give a factor for `scale`, or minutes a month for `add`"
        if self.action == "scale" and not 0 < self.value <= LARGEST_SCALE:
            return (
                f"has a scale of {self.value:g}. Give a factor above 0 and up to {LARGEST_SCALE}, "
                "such as 1.2 for 20% more, or use `stop` for work that ends"
            )
        return None

    @property
    def first_day(self) -> date:
        return date.fromisoformat(f"{self.start}-01"[:10])

    @property
    def last_day(self) -> date:
        if (end := self.until or (self.start if self.action == "ignore" else None)) is None:
            return date.max
        year, month, *day = map(int, end.split("-"))
        return date(year, month, day[0] if day else calendar.monthrange(year, month)[1])

    def needs_training(self, seen_until: date) -> bool:
        """Whether it changes a history that ends on that day."""
        return self.action == "stop" or self.first_day <= seen_until


Events = Annotated[
    TablePath | Annotated[tuple[Event, ...], LIST],
    by_form("a file, or a list of tables with name, from, action and value"),
]
