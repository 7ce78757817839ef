"""A line for each stored run and draft, by which a planner can tell them apart."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path, PurePath

from hubplan.core.folders import PLANS, RECORD
from hubplan.core.phrasing import counted, day_name, listing, month_name
from hubplan.results.record import RunRecord
from hubplan.store.drafts import StoredDraft, list_drafts
from hubplan.store.formats import DAMAGE
from hubplan.tables.names import WHOLE

UNNAMED_HUB = "My hub"


def hub_of(sites: Sequence[str]) -> str:
    """The name of a hub that nobody has named."""
    return listing([site for site in sites if site != WHOLE], 3) or UNNAMED_HUB


def run_labels(workspace: Path, folders: Iterable[Path]) -> dict[str, Path]:
    """Hub, time, decision and file, and the version that the run was published as."""
    hubs = {run: draft.steps[-1].hub for draft in list_drafts(workspace) for run in draft.runs}
    published: dict[datetime, list[int]] = {}
    for folder in sorted((workspace / PLANS).glob("[0-9]*")):
        if folder.name.isdigit() and (summary := _summary(folder)):
            published.setdefault(summary[0], []).append(int(folder.name))
    labels: dict[str, Path] = {}
    for folder in folders:
        label = f"{folder.name}: cannot be read"
        if summary := _summary(folder):
            made, hub, what = summary
            mark = f"Published as plan {listing(published[made])} · " if made in published else ""
            label = f"{mark}{hubs.get(folder.name) or hub} · {_when(made)} · {what}"
        labels[f"{label} ({folder.name})" if label in labels else label] = folder
    return labels


def draft_labels(workspace: Path) -> dict[str, StoredDraft]:
    """Hub, time and file of each draft. One that only opened a plan to read it is left out."""
    labels: dict[str, StoredDraft] = {}
    for draft in list_drafts(workspace):
        step = draft.steps[-1]
        if step.exports or len(draft.steps) > 1:
            parts = [
                step.hub or hub_of(step.sites),
                draft.saved_at and _when(draft.saved_at),
                listing(step.exports.values(), 2),
                draft.published and f"published as plan {listing(draft.published)}",
            ]
            label = " · ".join(str(part) for part in parts if part)
            labels[f"{label} ({draft.name})" if label in labels else label] = draft
    return labels


def _when(moment: datetime) -> str:
    return f"{day_name(moment.astimezone().date())}, {moment.astimezone():%H:%M}"


def _summary(folder: Path) -> tuple[datetime, str, str] | None:
    try:
        return _read(folder, (folder / RECORD).stat().st_mtime_ns)
    except DAMAGE:
        return None


@lru_cache(1000)
def _read(folder: Path, modified: int) -> tuple[datetime, str, str]:
    record = RunRecord.model_validate_json((folder / RECORD).read_bytes())
    decisions = [site.decision for site in record.sites.values() if site.decision]
    what = counted(len(decisions), "site")
    if len(decisions) == 1:
        what = f"advises {decisions[0].fte:,} in {month_name(decisions[0].month)}"
    files = listing([PurePath(file).name for file in record.inputs], 2)
    return record.created, hub_of(list(record.sites)), f"{what} · {files}" if files else what
