"""A line for each stored run, by which a planner can tell them apart."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from hubplan.core.folders import RECORD
from hubplan.core.phrasing import counted, day_name, month_name
from hubplan.results.record import RunRecord
from hubplan.tables.names import WHOLE


def run_labels(folders: Iterable[Path]) -> dict[str, Path]:
    labels: dict[str, Path] = {}
    for folder in folders:
        try:
            label = _label(folder, (folder / RECORD).stat().st_mtime_ns)
        except (OSError, ValueError):
            label = f"{folder.name}: cannot be read"
        labels[f"{label} ({folder.name})" if label in labels else label] = folder
    return labels


@lru_cache(1000)
def _label(folder: Path, modified: int) -> str:
    record = RunRecord.model_validate_json((folder / RECORD).read_bytes())
    decisions = [site.decision for site in record.sites.values() if site.decision]
    made, what = record.created.astimezone(), counted(len(decisions), "site")
    if len(decisions) == 1:
        (one,) = decisions
        what = f"a team of {one.fte:,} in {month_name(one.month)}"
        what = what if one.site == WHOLE else f"{one.site}, {what}"
    return f"{day_name(made.date())}, {made:%H:%M}: {what}"
