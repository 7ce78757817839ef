"""Tell a webhook how a scheduled run ended. Its address is a secret, so no message repeats it."""

import html
import json
import os
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from hubplan.core.folders import REPORT
from hubplan.core.phrasing import counted
from hubplan.pipelines.retrain import RefusedExportError, Retrained
from hubplan.reports.weeks.view import weeks_views
from hubplan.results.record import Run
from hubplan.runs.job import reason_for
from hubplan.settings import Settings
from hubplan.settings.pipeline import WEBHOOK_VARIABLE, is_web_address

Result = TypeVar("Result")
FORMAT_VERSION = 1
SECONDS, TRIES = 10, 2
MOST_LINES = 5


def announced(
    work: Callable[[], Retrained], settings: Callable[[], Settings], warn: Callable[[str], None]
) -> Retrained:
    """Do the run and report its end, unless it had nothing to do."""
    return _announced(work, _about_report, settings, warn)


def announced_weeks(
    work: Callable[[], tuple[Run, Path]],
    settings: Callable[[], Settings],
    warn: Callable[[str], None],
) -> tuple[Run, Path]:
    return _announced(work, lambda result: _about_weeks(*result), settings, warn)


def _announced(
    work: Callable[[], Result],
    about: Callable[[Result], dict[str, Any] | None],
    settings: Callable[[], Settings],
    warn: Callable[[str], None],
) -> Result:
    """`settings` is called here so that settings which cannot be read are reported too."""
    address = os.environ.get(WEBHOOK_VARIABLE)
    try:
        webhook = settings().pipeline.webhook
        address = address or (webhook.get_secret_value() if webhook else None)
        result = work()
    except Exception as error:
        _send(address, _about_failure(error), warn)
        raise
    if message := about(result):
        _send(address, message, warn)
    return result


def _about_failure(error: Exception) -> dict[str, Any]:
    reason = reason_for(error)
    event = "refused" if isinstance(error, RefusedExportError) else "failed"
    return {
        "event": event,
        "text": f"hubplan: the scheduled run failed. {reason}",
        "reason": reason,
    }


def _about_weeks(run: Run, folder: Path) -> dict[str, Any]:
    sites, failed = weeks_views(run), run.record.with_status("failed")
    warnings = counted(len(run.record.warnings), "warning")
    lines = [
        f"hubplan: there is a new plan for the weeks, with {warnings} and "
        f"{counted(len(failed), 'failed site')}.",
        *(f"{site.name}: {site.advice.sentence}" for site in sites[:MOST_LINES]),
    ]
    return {
        "event": "weeks",
        "text": "\n".join(lines),
        "report": str((folder / REPORT).absolute()),
        "warnings": run.record.warnings,
        "failed_sites": {name: site.reason for name, site in failed.items()},
    }


def _about_report(result: Retrained) -> dict[str, Any] | None:
    if not result.run:
        return None
    record = result.run.record
    decisions = [site.decision for site in record.sites.values() if site.decision]
    decisions.sort(key=lambda decision: -decision.urgency)
    failed = {name: site.reason for name, site in record.with_status("failed").items()}
    doubts = [(name, doubt) for name, site in record.sites.items() for doubt in site.doubts]
    lines = [
        f"hubplan: model version {result.version} has a new report, with "
        f"{counted(len(record.alerts), 'alert')} and {counted(len(failed), 'failed site')}.",
        *(f"Settle this first at {name}: {doubt}" for name, doubt in doubts[:MOST_LINES]),
        *(f"{one.site}: {one.sentence}" for one in decisions[:MOST_LINES]),
        *(f"Alert for {one['site']}: {one['message']}" for one in record.alerts[:MOST_LINES]),
    ]
    fields = {"site", "month", "fte", "hires", "releases", "release_month", "deadline", "sentence"}
    return {
        "event": "report",
        "text": "\n".join(lines),
        "model_version": result.version,
        "report": str((result.folder / REPORT).absolute()),
        "recommendations": [one.model_dump(mode="json", include=fields) for one in decisions],
        "alerts": record.alerts,
        "failed_sites": failed,
        "doubts": [{"site": name, **doubt.model_dump(mode="json")} for name, doubt in doubts],
    }


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, and seem to succeed."""

    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        return None


def _send(address: str | None, message: dict[str, Any], warn: Callable[[str], None]) -> None:
    if not address:
        return
    # Chat tools show `text`, and would read <...> in a site's name as a link or a mention.
    text = html.escape(message["text"], quote=False)
    message = {"format_version": FORMAT_VERSION, **message, "text": text}
    for _ in range(TRIES):
        if (fault := _post(address, json.dumps(message).encode())) is None:
            return
    warn(f"The webhook was not told: {fault}. The run itself is not affected.")


def _post(address: str, body: bytes) -> str | None:
    if not is_web_address(address):
        return f"{WEBHOOK_VARIABLE} should start with https:// or http://"
    try:
        request = urllib.request.Request(address, body, {"Content-Type": "application/json"})
        urllib.request.build_opener(_NoRedirects).open(request, timeout=SECONDS).close()
    except urllib.error.HTTPError as error:
        error.close()
        return f"it answered with status {error.code}"
    except Exception as error:  # only the kind of fault is safe to show
        cause = getattr(error, "reason", error)
        return f"it could not be reached ({type(cause).__name__})"
    return None
