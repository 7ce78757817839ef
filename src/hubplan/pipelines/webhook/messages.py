"""What the webhook is told of a new report, a plan for the weeks or a failure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hubplan.core.folders import REPORT
from hubplan.core.phrasing import counted
from hubplan.pipelines.acceptance import RefusedExportError
from hubplan.pipelines.retrain import Retrained
from hubplan.reports.weeks.view import weeks_views
from hubplan.results.record import Run, RunRecord
from hubplan.runs.job import reason_for

MOST_LINES = 5
RECOMMENDATION = {
    "site", "month", "fte", "hires", "releases", "release_month", "deadline", "sentence"
}  # fmt: skip


@dataclass(frozen=True)
class Message:
    event: str
    headline: str
    """In hubplan's own words: it holds no user's text."""
    details: list[str]
    fields: dict[str, Any]
    """For programs."""

    @property
    def text(self) -> str:
        separator = " " if "reason" in self.fields else "\n"
        return separator.join([self.headline, *self.details])


def about_failure(error: Exception) -> Message:
    reason = reason_for(error)
    event = "refused" if isinstance(error, RefusedExportError) else "failed"
    return Message(event, "hubplan: the scheduled run failed.", [reason], {"reason": reason})


def about_weeks(saved: tuple[Run, Path]) -> Message:
    run, folder = saved
    warnings, failed = run.record.warnings, _failed_sites(run.record)
    headline = (
        f"hubplan: there is a new plan for the weeks, with {counted(len(warnings), 'warning')} and "
        f"{counted(len(failed), 'failed site')}."
    )
    details = [f"{site.name}: {site.advice.sentence}" for site in weeks_views(run)[:MOST_LINES]]
    fields = {
        "report": str((folder / REPORT).absolute()),
        "warnings": warnings,
        "failed_sites": failed,
    }
    return Message("weeks", headline, details, fields)


def about_retraining(result: Retrained) -> Message | None:
    """None if the run had nothing to do."""
    if not result.run:
        return None
    record = result.run.record
    decisions, failed = record.decisions_by_urgency(), _failed_sites(record)
    doubts = [(name, doubt) for name, site in record.sites.items() for doubt in site.doubts]
    headline = (
        f"hubplan: model version {result.version} has a new report, with "
        f"{counted(len(record.alerts), 'alert')} and {counted(len(failed), 'failed site')}."
    )
    details = [
        *(f"Settle this first at {name}: {doubt}" for name, doubt in doubts[:MOST_LINES]),
        *(f"{one.site}: {one.sentence}" for one in decisions[:MOST_LINES]),
        *(f"Alert for {one['site']}: {one['message']}" for one in record.alerts[:MOST_LINES]),
    ]
    recommendations = [one.model_dump(mode="json", include=RECOMMENDATION) for one in decisions]
    fields = {
        "model_version": result.version,
        "report": str((result.folder / REPORT).absolute()),
        "recommendations": recommendations,
        "alerts": record.alerts,
        "failed_sites": failed,
        "doubts": [{"site": name, **doubt.model_dump(mode="json")} for name, doubt in doubts],
    }
    return Message("report", headline, details, fields)


def _failed_sites(record: RunRecord) -> dict[str, str | None]:
    return {name: site.reason for name, site in record.with_status("failed").items()}
