"""What the webhook is told of a new report, a plan for the weeks or a failure."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

from hubplan.core.folders import REPORT
from hubplan.core.phrasing import counted, listing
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
    advice = [f"{site.name}: {site.advice.sentence}" for site in weeks_views(run)]
    details = [*_without_a_plan(failed), *_first(advice, "site")]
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
        *_first([f"Settle this first at {name}: {doubt}" for name, doubt in doubts], "doubt"),
        *_without_a_plan(failed),
        *_first([f"{one.site}: {one.sentence}" for one in decisions], "site"),
        *_first(_alert_lines(record.alerts), "alert"),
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


def _first(lines: list[str], noun: str) -> list[str]:
    """A list that is cut short says so, or it would pass for the whole."""
    if more := len(lines[MOST_LINES:]):
        return [*lines[:MOST_LINES], f"The report has {counted(more, f'more {noun}')}."]
    return lines


def _without_a_plan(failed: dict[str, str | None]) -> list[str]:
    return [f"Failed, and without a plan: {listing(list(failed))}."] if failed else []


def _alert_lines(alerts: Sequence[Mapping[str, Any]]) -> list[str]:
    """One of each kind comes first, so that a common kind cannot hide a site whose data is late."""
    seen = Counter[str]()
    turns = []
    for alert in alerts:
        turns.append((seen[alert["kind"]], f"Alert for {alert['site']}: {alert['message']}"))
        seen[alert["kind"]] += 1
    return [line for _, line in sorted(turns, key=itemgetter(0))]


def _failed_sites(record: RunRecord) -> dict[str, str | None]:
    return {name: site.reason for name, site in record.with_status("failed").items()}
