"""What a flow run leaves in Prefect: its recommendation, scores and alerts."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from prefect.artifacts import create_markdown_artifact

from hubplan.core.folders import REPORT
from hubplan.reports.weeks.view import weeks_views
from hubplan.results.record import Run

MOST_ROWS = 200
_MARKUP = re.compile(r"[\\`*_\[\]<>|~&#@]|:(?=/)|(?<=www)\.", re.IGNORECASE)


def as_text(value: object) -> str:
    """Markdown that shows `value` as it is: no tags, links, images or table cells of its own."""
    # Backslashes, because Prefect's interface shows character references undecoded.
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))


def leave_note(key: str, title: str, message: str, warn: Callable[[str], None]) -> None:
    with _only_warning(warn):
        _leave({key: (title, "\n\n".join(map(as_text, message.splitlines())))})


def leave_results(run: Run, folder: Path, warn: Callable[[str], None]) -> None:
    with _only_warning(warn):
        _leave(describe(run, folder))


def _leave(artifacts: dict[str, tuple[str, str]]) -> None:
    for key, (title, body) in artifacts.items():
        create_markdown_artifact(f"# {title}\n\n{body}", f"hubplan-{key}", title)


@contextmanager
def _only_warning(warn: Callable[[str], None]) -> Iterator[None]:
    """A run does not fail for want of its artifacts."""
    try:
        yield
    except Exception as error:
        warn(f"Prefect did not take the run's artifacts ({type(error).__name__}).")


def describe(run: Run, folder: Path) -> dict[str, tuple[str, str]]:
    """A title and Markdown by artifact."""
    record = run.record
    decisions = record.decisions_by_urgency()
    doubts = [
        (f"{name} (settle this first)", str(one))
        for name, site in record.sites.items()
        for one in site.doubts
    ]
    teams = _list([*doubts, *((one.site, one.sentence) for one in decisions)])
    where = f"Report: {as_text((folder / REPORT).absolute())}"
    version = f"Model version {record.model_version}. " if record.model_version else ""
    alerts = [
        (f"{name} ({status})", site.reason)
        for status in ("failed", "inactive")
        for name, site in record.with_status(status).items()
    ]
    alerts += [(f"{one['site']} ({one['kind']})", one["message"]) for one in record.alerts]
    alerts += [("Warning", warning) for warning in record.warnings]
    if record.kind == "weeks":  # under keys of their own, so as not to hide the monthly plan's
        weeks = _list([(site.name, site.advice.sentence) for site in weeks_views(run)])
        return {
            "weeks": ("The week ahead", f"{where}\n\n{weeks}"),
            "weeks-alerts": ("Alerts", _list(alerts)),
        }
    return {
        "recommendation": ("Recommendation", f"{version}{where}\n\n{teams}"),
        "scores": ("Backtest scores, mean over sites", _scores(run.tables["scores"])),
        "alerts": ("Alerts", _list(alerts)),
    }


def _scores(scores: pd.DataFrame) -> str:
    formats = {"mae": ",.0f", "rmse": ",.0f", "bias": ",.0f", "wape": ".1%", "coverage80": ".0%"}
    means = scores.groupby("model")[list(formats)].mean().sort_values("mae")
    rows = [
        (
            model,
            *(
                "undefined" if pd.isna(row[key]) else f"{row[key]:{formats[key]}}"
                for key in formats
            ),
        )
        for model, row in means.iterrows()
    ]
    headers = ["Model", "MAE, minutes", "RMSE, minutes", "Bias, minutes", "WAPE", "In 80% range"]
    lines = [headers, ["---"] * len(headers), *(map(as_text, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _list(items: Sequence[tuple[str, object]]) -> str:
    lines = [f"- **{as_text(name)}**: {as_text(text)}" for name, text in items[:MOST_ROWS]]
    if len(items) > MOST_ROWS:
        lines.append(f"\nThe report has {len(items) - MOST_ROWS} more.")
    return "\n".join(lines) or "None."
