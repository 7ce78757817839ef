"""The `staffing` settings: the team, what it costs, and the rules for changing it."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hubplan.core.errors import Setting
from hubplan.core.stages import Stage
from hubplan.settings.base import MonthText, RuleError, SettingsSection, Trait
from hubplan.settings.monthly import (
    LIST,
    NUMBER,
    PLAIN,
    TABLE,
    People,
    PeopleByMonth,
    SeasonKey,
    TablePath,
    by_form,
)

Strategy = Literal["follow", "smooth", "buffer", "expected-cost"]
LONGEST_PAYBACK_MONTHS = 120


def _named(name: str) -> Setting:
    return Setting(name, "staffing")


def _part_of_the_time(share: float) -> float:
    if not 0 <= share < 1:
        raise ValueError("absence is a share from 0 to below 1; write 0.2 for 20%")
    return share


AbsentShare = Annotated[float, AfterValidator(_part_of_the_time)]
Absence = Annotated[
    TablePath | Annotated[dict[SeasonKey, AbsentShare], TABLE] | Annotated[AbsentShare, NUMBER],
    by_form("a share, a file, or a table such as {Jul = 0.2, other = 0.05}"),
]
OwnPlan = Annotated[
    TablePath | Annotated[dict[MonthText, People], TABLE] | Annotated[tuple[People, ...], LIST],
    by_form("a list such as [12, 12, 13], a table such as {2025-03 = 12}, or a file"),
]
Price = Annotated[float, Field(ge=0, le=10_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Pay = Annotated[float, Field(gt=0)]
TempFte = Annotated[float, Field(ge=0)]
ShareByMonth = Annotated[
    TablePath | Annotated[dict[SeasonKey, Share], TABLE] | Annotated[Share, NUMBER],
    by_form("a share, a file, or a table such as {Dec = 0.2, other = 0.1}"),
]
TempsByMonth = Annotated[
    TablePath | Annotated[dict[SeasonKey, TempFte], TABLE] | Annotated[TempFte, NUMBER],
    by_form("a number, a file, or a table such as {Dec = 0, other = 3}"),
]
PayByMonth = Annotated[
    TablePath | Annotated[dict[SeasonKey, Pay], TABLE] | Annotated[Pay, NUMBER],
    by_form("an amount, a file, or a table such as {2025-07 = 4700, other = 4500}"),
]


def _part_of_the_output(share: float) -> float:
    if not 0 <= share <= 1:
        raise ValueError("a ramp holds shares of full output, from 0 to 1; write 0.5 for half")
    return share


Ramp = tuple[Annotated[float, AfterValidator(_part_of_the_output)], ...]


class StaffingSettings(SettingsSection):
    declares = Stage.OPTIMISE, Trait.PLANNER_INPUT

    minutes_per_fte: float = Field(
        8400, ge=1, le=44_640, description="Productive minutes of one FTE in a month."
    )
    minutes_per_day: float | None = Field(
        None,
        ge=1,
        le=1440,
        description="Productive minutes of one FTE on a working day; replaces `minutes_per_fte`, "
        "so that capacity follows the calendar.",
    )
    absence: Absence = Field(
        0.0,
        description="The share of time lost to leave and sickness: one share, a table by month "
        "(`2025-07`, `Jul` or `other`), or a file with `month` and `absence`.",
    )

    current_fte: Annotated[People | None, Trait.ONE_SITE] = Field(
        None,
        description="People at work in `current_fte_month`, without trainees. Unset: "
        "taken from published plans, or else estimated from the last three months.",
    )
    current_fte_month: MonthText | None = Field(
        None,
        description="The month in which `current_fte` was counted; hires and leavers since then "
        "are added to it. Unset: the month after the data ends.",
    )
    trainees: Annotated[PeopleByMonth | None, Trait.ONE_SITE] = Field(
        None,
        description="People in training, by the month they start work: a table, or a file with "
        "`month` and `fte`. Unset: the hires of published plans.",
    )
    leavers: Annotated[PeopleByMonth | None, Trait.ONE_SITE] = Field(
        None,
        description="Known leavers, by their first month away: a table, or a file with `month` "
        "and `fte`. Unset: those in the last published plan.",
    )
    attrition_rate: float = Field(
        0,
        ge=0,
        le=2,
        description="The share of the team that leaves in a year, besides the known leavers.",
    )

    fte_step: Annotated[float, Field(ge=0.05, le=100), *PLAIN] = Field(
        1, description="Hires, releases and transfers come in this step, in FTE."
    )
    ramp: Ramp = Field(
        (),
        max_length=24,
        description="A hire's share of full output in the first months at work, on full pay, "
        "such as `[0.5, 0.8]`.",
    )
    carry_over: Share = Field(
        0, description="The share of undone work that joins the next month's, and is charged again."
    )

    lead_months: Annotated[int, Stage.FEATURES] = Field(
        3,
        ge=1,
        le=12,
        description="The first month whose team can still change, counted from the last month of "
        "data: with 3 and data to December, March.",
    )
    notice_days: int | None = Field(
        None, ge=0, le=366, description="The fewest days between a decision and its month."
    )
    release_lead_months: int | None = Field(
        None,
        ge=1,
        le=24,
        description="The same for releases, where that takes longer than `lead_months`.",
    )

    window_months: int | None = Field(
        None,
        ge=1,
        le=LONGEST_PAYBACK_MONTHS,
        description="The months that a decision looks at, from the first that can change. Unset: "
        "twice as long as a hire or release takes to pay back, from 4 to 24.",
    )

    under_cost: Price = Field(3, gt=0, description="The cost of a minute of work not done.")
    over_cost: Price = Field(
        1, description="The cost of a paid minute without work: idle or absent."
    )
    train_cost: Price = Field(3, description="The cost of a hire, in paid months without output.")
    release_cost: Price = Field(0, description="The cost of a release, in paid months.")
    transfer_cost: Price | None = Field(
        None,
        description="The cost of moving a person to another team for good, in paid months. "
        "Unset: nobody moves.",
    )
    overtime_share: ShareByMonth | None = Field(
        None,
        description="The most overtime, as a share of the month's capacity: one share, a table by "
        "month, or a file with `month` and `overtime_share`.",
    )
    overtime_cost: Price | None = Field(None, description="The premium on a minute of overtime.")
    temp_fte: TempsByMonth | None = Field(
        None,
        description="The most temporary staff, in FTE: one number, a table by month, or a file "
        "with `month` and `temp_fte`.",
    )
    temp_cost: Price | None = Field(None, description="The premium on a minute of temporary work.")
    fte_month_cost: PayByMonth | None = Field(
        None,
        description="What one FTE costs a month, to show every cost in money too: one amount, a "
        "table by month, or a file with `month` and `pay`. A dated amount holds until the next.",
    )
    currency: str = Field("EUR", min_length=1, max_length=12, description="The name of the money.")

    max_hires: People | None = Field(None, description="The most hires in one month.")
    min_fte: People = Field(0, description="The smallest team allowed.")
    max_fte: People | None = Field(None, description="The largest team allowed.")
    allow_releases: bool = Field(True, description="Whether a plan may release people.")
    max_shortage_chance: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="The highest accepted chance that a month's work is not all done, such as 0.1.",
    )

    strategy: Strategy = Field("expected-cost", description="The strategy that is recommended.")
    buffer_fte: People = Field(1, description="What the `buffer` strategy adds to its target.")
    rounding: Literal["up", "nearest"] = Field(
        "up", description="How `follow`, `smooth` and `buffer` round their targets to whole FTE."
    )
    search: Literal["dynamic", "exhaustive"] = Field(
        "dynamic", description="How the cheapest plan is found; both give the same plan."
    )
    solver_seconds: float = Field(
        30, gt=0, description="The time limit of one search with teams, a ramp or carry-over."
    )
    own_plan: Annotated[OwnPlan | None, Trait.ONE_SITE] = Field(
        None,
        description="A plan of your own to price: a list of FTE from the first month that can "
        "change, a table by month, or a file with `month` and `fte`.",
    )

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        if self.max_fte is not None and self.min_fte > self.max_fte:
            raise RuleError(
                _named("min_fte"), f" ({self.min_fte}) is above ", _named("max_fte"),
                f" ({self.max_fte}). Change one of them",
            )  # fmt: skip
        if self.release_lead_months and self.release_lead_months < self.lead_months:
            raise RuleError(
                _named("release_lead_months"), f" ({self.release_lead_months}) is below ",
                _named("lead_months"), f" ({self.lead_months}), before which nothing can change. "
                "Raise or remove it",
            )  # fmt: skip
        if self.window_months and self.window_months <= self.release_delay:
            raise RuleError(
                _named("window_months"), f" ({self.window_months}) ends before ",
                _named("release_lead_months"), " allows a release. Raise it to at least "
                f"{self.release_delay + 1}",
            )  # fmt: skip
        return self

    @model_validator(mode="after")
    def _prices_are_usable(self) -> Self:
        for amount, price in (("overtime_share", "overtime_cost"), ("temp_fte", "temp_cost")):
            if getattr(self, amount) and getattr(self, price) is None:
                raise RuleError(
                    _named(amount), " needs a price. Set ", _named(price), " too, such as 0.5"
                )
        for once, monthly in (("train_cost", "under_cost"), ("release_cost", "over_cost")):
            if 0 < getattr(self, monthly) * LONGEST_PAYBACK_MONTHS <= getattr(self, once):
                raise RuleError(
                    _named(once), f" is {LONGEST_PAYBACK_MONTHS} times ", _named(monthly),
                    " or more, so no change pays back within ten years. Give ", _named(once),
                    " in months of pay, not in money",
                )  # fmt: skip
        return self

    @property
    def release_delay(self) -> int:
        """How many months later than a hire a release takes effect."""
        return (self.release_lead_months or self.lead_months) - self.lead_months
