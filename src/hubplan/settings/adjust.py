"""The `adjust` settings: what the planner knows about the workload and the model does not."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from hubplan.core.errors import Setting
from hubplan.core.stages import Stage
from hubplan.settings.base import MonthText, RuleError, SettingsSection, Trait
from hubplan.settings.events import LARGEST_SCALE, Events
from hubplan.settings.monthly import (
    LIST,
    NUMBER,
    TABLE,
    Minutes,
    MinutesByMonth,
    TablePath,
    by_form,
)


def _plausible_growth(factor: float) -> float:
    # Both 0.1 and 10 are likely ways to mistype 10% more.
    if not 0.5 < factor <= 3:
        raise RuleError(
            "growth is a factor above 0.5 and up to 3; write 1.1 for 10% more, and use ",
            Setting("adjust.overrides"),
            " for a larger change",
        )
    return factor


GrowthFactor = Annotated[float, AfterValidator(_plausible_growth)]
Growth = Annotated[
    TablePath | Annotated[dict[MonthText, GrowthFactor], TABLE] | Annotated[GrowthFactor, NUMBER],
    by_form("a factor, a file, or a table such as {2025-03 = 1.1}"),
]


class Override(SettingsSection):
    month: MonthText = Field(description="The month whose forecast changes.")
    flow: str | None = Field(None, description="The flow that changes. Unset: the total.")
    action: Literal["set", "add", "scale"] = Field(
        description="Whether `value` replaces the forecast, is added to it, or multiplies it."
    )
    value: float = Field(
        ge=-1e12, le=1e12, description="Minutes for `set` and `add`; a factor for `scale`."
    )
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] = Field(
        description="Why, in a few words; it is shown with the plan and in its review."
    )

    @model_validator(mode="after")
    def _value_fits_action(self) -> Self:
        if self.value < 0 and self.action != "add":
            raise ValueError(f"`{self.action}` cannot take a negative value. Use `add` to subtract")
        if self.action == "scale" and self.value > LARGEST_SCALE:
            raise ValueError(
                f"`scale` takes a factor up to {LARGEST_SCALE}. Write 1.1 for 10% more"
            )
        return self


Overrides = Annotated[
    TablePath | Annotated[tuple[Override, ...], LIST],
    by_form("a file, or a list of tables with month, action, value and reason"),
]


class AdjustSettings(SettingsSection):
    declares = Stage.OPTIMISE, Trait.PLANNER_INPUT

    events: Annotated[Events, Stage.FEATURES, Trait.BY_VALUE] = Field(
        (),
        description="What changes the work, told once: a list, or a file with `name`, `from`, "
        "`until`, `flow`, `action` and `value`. Only a `stop`, or one that has begun, needs "
        "training.",
    )
    extra_growth: Growth | None = Field(
        None,
        description="Growth on top of what the forecast already holds: one factor, a table by "
        "month, or a file with `month` and `factor`.",
    )
    outlook: Growth | None = Field(
        None,
        description="Growth against the same month last year, in place of the model's own: one "
        "factor, a table by month, or a file with `month` and `factor`.",
    )
    norm_factors: dict[str, Annotated[float, Field(gt=0, le=LARGEST_SCALE)]] = Field(
        default_factory=dict,
        description="A what-if on norms, by flow: `{Pick = 0.9}` plans as if picking took 10% "
        "less time. It scales that flow's forecast, without training.",
    )
    overrides: Annotated[Overrides, Trait.ONE_SITE] = Field(
        (),
        description="Changes to single months, applied in order: a list, or a file with `month`, "
        "`flow`, `action`, `value` and `reason`.",
    )
    booked_minutes: Annotated[MinutesByMonth | None, Trait.ONE_SITE] = Field(
        None,
        description="Work already booked, a floor under the forecast: a table by month, or a "
        "file with `month` and `minutes`.",
    )
    backlog_minutes: Annotated[Minutes, Trait.ONE_SITE] = Field(
        0, description="Work that is overdue today."
    )
    backlog_months: tuple[MonthText, ...] = Field(
        (),
        description="The months that share the backlog equally. Unset: the first three that can "
        "change.",
    )
