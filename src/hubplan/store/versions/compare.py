"""Model versions in tables: all of them, or two side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hubplan.core.errors import StorageError
from hubplan.store.formats import DAMAGE
from hubplan.store.versions.folder import Version, read_version, read_version_table, version_numbers
from hubplan.store.versions.schedule_state import read_state
from hubplan.store.versions.site_file import SiteFile

ABSENT = "-"


@dataclass(frozen=True)
class Comparison:
    """Each table has the two versions' numbers as its last two columns."""

    notes: list[str]
    tables: dict[str, pd.DataFrame]
    """By title."""


def list_versions(workspace: Path) -> tuple[pd.DataFrame, list[str]]:
    """One row for each version, and a warning for each that cannot be read."""
    state, rows, warnings = read_state(workspace), [], []
    for number in version_numbers(workspace):
        try:
            version = read_version(workspace, number)
            wape = _recommended(version, read_version_table(workspace, number, "scores"))["wape"]
        except StorageError as error:
            warnings.append(str(error))
            continue
        marks = {"current": state.current, "pinned": state.pinned}
        rows.append(
            {
                "version": number,
                "created": f"{version.created.astimezone():%Y-%m-%d %H:%M}",
                "made by": version.made_by,
                "data to": version.last_month,
                "data hash": version.data_hash[:8],
                "sites": len(version.sites),
                "WAPE": _share(wape.mean()),
                "status": ", ".join(mark for mark in marks if marks[mark] == number),
            }
        )
    return pd.DataFrame(rows), warnings


def compare_versions(workspace: Path, first: int, second: int) -> Comparison:
    versions = read_version(workspace, first), read_version(workspace, second)
    one, other = versions
    notes = [
        f"Version {version.number} was made by {version.made_by} on "
        f"{version.created.astimezone():%Y-%m-%d}, from data up to {version.last_month}."
        for version in versions
    ]
    if one.data_hash == other.data_hash:
        notes.append("They learnt from the same workload in every complete month.")
    else:
        notes.append("Their workloads differ, so their scores are not over the same months.")
    facts = [_facts(workspace, version, notes) for version in versions]
    tables = {}
    for title, keys in _TITLES.items():
        left, right = (found[title] for found in facts)
        rows = [(*key, left.get(key, ABSENT), right.get(key, ABSENT)) for key in {**left, **right}]
        if title.endswith("that differ"):
            rows = [row for row in rows if row[-2] != row[-1]]
        # A long table is cut short when shown, so what differs comes first.
        rows.sort(key=lambda row: (title == _TEAM and row[-2] == row[-1], row))
        tables[title] = pd.DataFrame(rows, columns=[*keys, f"v{first}", f"v{second}"])
    return Comparison(notes, tables)


_SCORES = "Backtest WAPE, mean over sites"
_TEAM = "Recommended team"
_MEDIAN = "Median forecast in minutes, all sites"
_TUNED = "Tuned settings that differ"
_SETTINGS = "Settings that differ"
_LIBRARIES = "Libraries that differ"
_TITLES = {
    _SCORES: ["model"],
    _MEDIAN: ["month"],
    _TEAM: ["site"],
    _TUNED: ["site", "model", "parameter"],
    _SETTINGS: ["setting"],
    _LIBRARIES: ["library"],
}


def _facts(
    workspace: Path, version: Version, notes: list[str]
) -> dict[str, dict[tuple[str, ...], str]]:
    scores = read_version_table(workspace, version.number, "scores").groupby("model")["wape"].mean()
    forecast = _recommended(version, read_version_table(workspace, version.number, "forecast"))
    medians = forecast.groupby("month")["p50"].sum(min_count=len(version.sites)).dropna()
    return {
        _SCORES: {(model,): _share(wape) for model, wape in scores.items()},
        _MEDIAN: {(month,): f"{minutes:,.0f}" for month, minutes in medians.items()},
        _TEAM: {(name,): f"{site.fte} in {site.month}" for name, site in version.sites.items()},
        _TUNED: dict(_tuned(workspace, version, notes)),
        _SETTINGS: dict(_flat(version.settings)),
        _LIBRARIES: dict(_flat(version.libraries)),
    }


def _recommended(version: Version, table: pd.DataFrame) -> pd.DataFrame:
    used = {name: site.model for name, site in version.sites.items()}
    return table[table["model"] == table["site"].map(used)]


def _tuned(
    workspace: Path, version: Version, notes: list[str]
) -> Iterator[tuple[tuple[str, ...], str]]:
    for site in version.sites:
        path = version.site_path(workspace, site)
        try:
            models = SiteFile.open(path).head.models
        except DAMAGE:
            notes.append(f"{path} is missing or damaged.")
            continue
        for name, model in models.items():
            yield from (((site, name, key), f"{value:.4g}") for key, value in model.params.items())


def _flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[tuple[str, ...], str]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield (f"{prefix}{key}",), str(value)


def _share(value: float) -> str:
    return "undefined" if pd.isna(value) else f"{value:.1%}"
