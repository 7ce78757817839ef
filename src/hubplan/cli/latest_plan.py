"""The plan that a command takes when it is given no folder."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from hubplan.cli.common import warn
from hubplan.core.folders import ARCHIVE, RECORD
from hubplan.store.formats import DAMAGE
from hubplan.store.run_folders import HEAD_BYTES, latest_run, list_runs


def latest_plan(workspace: Path) -> tuple[Path, Path | None]:
    """The latest plan in `reports/`, and any newer one saved with --out, which gets a warning."""
    latest = latest_run(workspace)
    if newer := _newer_than(latest, workspace):
        warn(
            f"This takes {latest}, the latest plan in reports/. The run in {newer} is newer: to "
            "take that, give its folder."
        )
    return latest, newer


def _newer_than(latest: Path, workspace: Path) -> Path | None:
    """A run saved with --out leaves no trace in the workspace, so nearby folders are searched."""
    listed = {folder.resolve() for folder in list_runs(workspace)}
    nearby = {
        archive.parent
        for root in (Path(), workspace)
        for depth in ("", "*/", "*/*/")
        for archive in root.glob(f"{depth}{ARCHIVE}")
        if archive.parent.resolve() not in listed
    }
    head = _head(latest)
    since = _time(head.get("restored") or head.get("created"))
    newer = [
        (made, folder)
        for folder in nearby
        if (own := _head(folder)).get("kind") in ("plan", "staff")
        and not own.get("simulated")
        and (made := _time(own.get("created"))) > since
    ]
    return max(newer)[1] if newer else None


def _head(folder: Path) -> dict[str, Any]:
    """The first fields of run.json; none if it cannot be read."""
    try:
        with (folder / RECORD).open("rb") as file:
            return dict(from_json(file.read(HEAD_BYTES), allow_partial=True))
    except DAMAGE:
        return {}


def _time(text: object) -> datetime:
    try:
        return datetime.fromisoformat(str(text)).astimezone(UTC)
    except ValueError:
        return datetime.min.replace(tzinfo=UTC)
