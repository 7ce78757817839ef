"""What is kept of a site's plan when it is published, and which published plans still stand.

These models are a stored format: add fields with defaults, and never change or remove one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict

from hubplan.settings.base import MonthText
from hubplan.settings.monthly import Fte
from hubplan.staffing.costs import Prices


class Value(BaseModel):
    """The base of the stored, unchangeable records."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class MonthRecord(Value):
    """One month of a published plan: its forecast, team and expected cost."""

    month: MonthText
    model_p50: float
    """The model's own forecast in minutes. The three below include the planner's adjustments."""
    p10: float
    p50: float
    p90: float
    minutes_per_fte: float
    fte: Fte
    joiners: Fte
    known_leavers: Fte
    expected_leavers: Fte
    expected_cost: float
    learning: float = 0
    """The FTE of output that hires still lack."""
    pay: float | None = None
    """What one FTE costs in this month."""
    causes: dict[str, float] = {}
    """Minutes by cause, which add up to `p50`."""


class Commitment(Value):
    """The binding part of a plan."""

    month: MonthText
    fte: Fte
    hires: Fte
    releases: Fte
    release_month: MonthText
    """`month`, unless releases need a longer notice."""
    moved_in: Fte = 0
    moved_out: Fte = 0
    """Transfers in `month`. For a whole site the two are equal."""
    by_team: dict[str, "Commitment"] = {}

    @property
    def changes_anything(self) -> bool:
        return bool(self.hires or self.releases or self.moved_in or self.moved_out)


class PlanRecord(Value):
    """What a later plan and a review need to know of a published plan."""

    origin: MonthText
    commitment: Commitment
    unadjusted: Commitment
    """What the model's own forecast would have led to."""
    months: tuple[MonthRecord, ...]
    """From the month after the origin."""
    builds_on: tuple[int, ...]
    """The published versions whose commitments this plan took as given."""
    current_fte: Fte
    team_was_estimated: bool
    attrition_carry: float
    """The part of a leaver that rounding had left over by the committed month."""
    model: str
    prices: Prices
    rules: dict[str, Any]
    """The `staffing` settings, with their tables inline."""
    adjustments: tuple[str, ...]
    counting: dict[str, Any] = {}
    """The settings that say how much work and working time there is, by their full keys."""
    teams: dict[str, "PlanRecord"] = {}
    """Each team's part. Its `rules` also have `flows`, `helps` and `max_lent_share`."""

    @property
    def is_plain(self) -> bool:
        """Whether it is for one pool, without a ramp or carry-over."""
        return not (self.teams or self.rules.get("ramp") or self.rules.get("carry_over"))

    def at(self, month: str) -> MonthRecord | None:
        return next((entry for entry in self.months if entry.month == month), None)


class SiteEntry(Value):
    """What one site's plan says, ready to publish."""

    sentence: str
    record: PlanRecord
    own_plan: bool = False
    """The planner chose this team in place of the recommendation."""


@dataclass(frozen=True)
class PublishedPlan:
    """One site's part of a published version."""

    version: int
    published_at: datetime
    author: str
    note: str
    record: PlanRecord

    @property
    def month(self) -> str:
        return self.record.commitment.month

    def is_reopened_by(self, origin: str, month: str) -> bool:
        """Whether a plan from `origin` that decides `month` is a correction of this one."""
        return self.record.origin == origin and self.month >= month


def standing(plans: Iterable[PublishedPlan]) -> list[PublishedPlan]:
    """A site's plans in order of publication, without those that a correction replaced."""
    kept: list[PublishedPlan] = []
    for plan in sorted(plans, key=lambda plan: plan.version):
        kept = [old for old in kept if not old.is_reopened_by(plan.record.origin, plan.month)]
        kept.append(plan)
    return kept
