"""The `weeks` settings, which only `hubplan weeks` and `hubplan backtest --by day` read."""

from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hubplan.core.errors import Setting
from hubplan.core.stages import Stage
from hubplan.settings.base import RuleError, SettingsSection
from hubplan.settings.calendar import Weekday, short_weekday
from hubplan.settings.monthly import MOST_FTE, TABLE, Minutes, TablePath, by_form

PeopleAway = Annotated[float, Field(ge=0, le=MOST_FTE)]
Leave = Annotated[
    TablePath | Annotated[dict[date, PeopleAway], TABLE],
    by_form("a file, or a table such as {2027-03-15 = 2}"),
]
Pattern = dict[Annotated[Weekday, BeforeValidator(short_weekday)], PeopleAway]


class WeeksSettings(SettingsSection):
    declares = (Stage.NONE,)

    horizon: int = Field(13, ge=1, le=52, description="Whole weeks to forecast and plan.")
    origins: int = Field(
        6, ge=1, le=120, description="Past Sundays to forecast from, four weeks apart."
    )
    history_months: int | None = Field(
        None,
        ge=2,
        le=1200,
        description="Months of history at the first of those. Unset: the latest origins that have "
        "four weeks of actuals.",
    )
    due_days: int | None = Field(
        None,
        ge=0,
        le=20,
        description="The working days that work may wait. 0, or unset: it is due on the day that "
        "it arrives.",
    )
    waiting_minutes: Minutes | None = Field(
        None,
        description="The work that is waiting when the plan starts. Unset: what the team alone "
        "would have left of the last four weeks.",
    )
    leave: Leave | None = Field(
        None,
        description="People away, by day: a table, or a file with `date` and `fte`. It takes the "
        "place of `staffing.absence` on days when it is more.",
    )
    pattern: Pattern | None = Field(
        None,
        description="How a site that is open on more than five days spreads its people, such as "
        "{Mon = 10, Tue = 9, Wed = 9, Thu = 9, Fri = 8, Sat = 5}. Unset: as the usual work.",
    )

    @field_validator("pattern")
    @classmethod
    def _covers_a_full_week(cls, pattern: Pattern | None) -> Pattern | None:
        if pattern is not None and sum(people > 0 for people in pattern.values()) < 5:
            raise ValueError(
                "a full-timer works five days, so give people for at least five. For a shorter "
                "week, set calendar.working_week"
            )
        return pattern

    @model_validator(mode="after")
    def _waiting_work_may_wait(self) -> Self:
        if self.waiting_minutes and not self.due_days:
            raise RuleError(
                Setting("weeks.waiting_minutes"), " needs work that may wait. Set ",
                Setting("weeks.due_days"), " to 1 or more",
            )  # fmt: skip
        return self
