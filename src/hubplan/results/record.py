"""A finished run: its tables, and the record that run.json holds."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel

from hubplan.planning.alerts import Alert
from hubplan.planning.decision.decide import Decision
from hubplan.planning.doubts.doubt import Doubt
from hubplan.planning.forecast import SiteForecast
from hubplan.planning.weeks.advice import WeeksAdvice
from hubplan.settings import Settings
from hubplan.settings.schema import Source

FORMAT_VERSION = 1
Kind = Literal["plan", "backtest", "staff", "weeks", "backtest-days", "budget"]
BY_DAY = ("weeks", "backtest-days")


class SiteRecord(BaseModel):
    """What run.json holds of one site."""

    status: Literal["done", "inactive", "failed"]
    reason: str | None = None
    """Why the site is inactive or failed."""
    retryable: bool = False
    """It failed for a reason other than its input, so that another try may succeed."""
    model: str | None = None
    """The model that the recommendation uses."""
    origin: str | None = None
    decision: Decision | None = None
    doubts: list[Doubt] = []
    """The open ones: those whose two readings give different decisions."""
    alerts: list[Alert] = []
    training_warnings: list[str] = []
    planning_warnings: list[str] = []
    weeks: WeeksAdvice | None = None
    """In a run of `weeks`, which has no decision."""


class RunRecord(BaseModel):
    """run.json."""

    format_version: int = FORMAT_VERSION
    kind: Kind
    created: datetime
    restored: datetime | None = None
    """When a rollback made this the latest run again."""
    simulated: bool = False
    """The input is the demo's made-up hub."""
    settings: dict[str, Any]
    """Every setting, defaults included."""
    given_settings: dict[str, Any]
    """Only those that the user set. Opening a run adds any default that has changed since."""
    settings_source: Source = Source()
    inputs: dict[str, str]
    """The SHA-256 of each file read."""
    libraries: dict[str, str]
    understood: list[str] = []
    """How the input was read, in sentences."""
    warnings: list[str] = []
    """All of them, from the input and every site."""
    alerts: list[dict[str, Any]] = []
    """All sites' alerts, each with its site."""
    sites: dict[str, SiteRecord]
    model_version: int | None = None
    """The version in `models/` that this run left."""
    files: list[str] = []
    """What hubplan wrote in the run's folder, and so may replace."""

    def with_status(self, status: str) -> dict[str, SiteRecord]:
        return {name: site for name, site in self.sites.items() if site.status == status}

    def decisions_by_urgency(self) -> list[Decision]:
        decisions = (site.decision for site in self.sites.values() if site.decision)
        return sorted(decisions, key=lambda decision: -decision.urgency)


@dataclass(frozen=True)
class Run:
    """A finished run, in memory."""

    record: RunRecord
    tables: dict[str, pd.DataFrame]
    """By file stem, with months as YYYY-MM."""
    forecasts: dict[str, SiteForecast] = field(default_factory=dict)
    """By site: what a new plan with other staffing inputs starts from."""
    models: dict[str, bytes] = field(default_factory=dict, repr=False)
    """By site: the fitted models, until they are stored as a version."""
    planned_from: dict[str, str] = field(default_factory=dict, repr=False)
    """By site: the fingerprint of its planning inputs. It is not stored."""

    @property
    def settings(self) -> Settings:
        return Settings.from_tree(self.record.given_settings, "The run's settings")
