"""The versions in `models/0001/` and so on. Each appears whole and never changes."""

import re
import shutil
import uuid
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from filelock import FileLock
from pydantic import BaseModel

from hubplan.core.busy_files import patiently
from hubplan.core.errors import StorageError
from hubplan.core.fingerprint import digest
from hubplan.core.phrasing import listing
from hubplan.core.staging import STAGED, explaining_faults, flush, move_folder, staging
from hubplan.results.record import Run
from hubplan.settings.monthly import Fte
from hubplan.store.formats import DAMAGE, read_stored
from hubplan.tables import csv_text, safe_name
from hubplan.workload.payroll import Payroll

FORMAT_VERSION = 1
FOLDER, MANIFEST = "models", "version.json"
TABLES = ("workload", "scores", "forecast")
MadeBy = Literal["plan", "schedule"]


class VersionSite(BaseModel):
    file: str
    """Of its models, in `sites/`."""
    model: str
    month: str
    fte: Fte
    last_month_in_doubt: bool


class Version(BaseModel):
    format_version: int = FORMAT_VERSION
    number: int
    created: datetime
    made_by: MadeBy
    follows: int | None
    """For a scheduled run, the version that was current."""
    pinned: int | None
    """For a scheduled run, the version whose tuned settings it had to keep."""
    report: str
    """The run's folder in `reports/`."""
    last_month: str
    data_hash: str
    """Of the monthly workload, whatever files it came in."""
    inputs: dict[str, str]
    settings: dict[str, Any]
    """Every setting, defaults included."""
    given_settings: dict[str, Any]
    libraries: dict[str, str]
    sites: dict[str, VersionSite]
    fitted_norms: dict[str, Payroll] = {}
    """By site, the norms fitted to hours worked, where they were used. The hours are not kept."""

    def site_path(self, workspace: Path, site: str) -> Path:
        return version_folder(workspace, self.number) / "sites" / self.sites[site].file


def version_folder(workspace: Path, number: int) -> Path:
    return workspace / FOLDER / f"{number:04d}"


def version_numbers(workspace: Path) -> list[int]:
    names = (path.name for path in (workspace / FOLDER).glob("[0-9]*"))
    return sorted(int(name) for name in names if re.fullmatch(r"[0-9]{4}|[1-9][0-9]{4,}", name))


def data_hash(workload: pd.DataFrame) -> str:
    return digest(csv_text(workload))


def save_version(
    run: Run, report: str, made_by: MadeBy, current: int | None, pinned: int | None
) -> Version:
    """Store the run's models under the next number. `current` and `pinned` are the schedule's.

    Those two numbers are not given out again, even if their folders are gone.
    """
    workspace = run.settings.run.workspace
    models = workspace / FOLDER
    with explaining_faults(models), staging(models) as staged:
        sites = _write_sites(run, staged)
        for stem in TABLES:
            run.tables[stem].to_parquet(staged / f"{stem}.parquet", index=False)
        with FileLock(models / ".lock"):
            version = Version(
                number=max([current or 0, pinned or 0, *version_numbers(workspace)]) + 1,
                created=run.record.created,
                made_by=made_by,
                follows=current if made_by == "schedule" else None,
                pinned=pinned if made_by == "schedule" else None,
                report=report,
                last_month=run.tables["workload"]["month"].max(),
                data_hash=data_hash(run.tables["workload"]),
                inputs=run.record.inputs,
                settings=run.record.settings,
                given_settings=run.record.given_settings,
                libraries=run.record.libraries,
                sites=sites,
                fitted_norms={
                    site: Payroll(
                        months=(), norms=fit.norms, used=True, common_norm=fit.common_norm
                    )
                    for site, one in run.forecasts.items()
                    if (fit := one.workload.payroll) and fit.used
                },
            )
            (staged / MANIFEST).write_text(version.model_dump_json(indent=1), encoding="utf-8")
            flush(staged)
            move_folder(staged, version_folder(workspace, version.number), MANIFEST)
    return version


def discard_version(workspace: Path, number: int) -> None:
    """Remove a version whose run could not be written. One rename hides all of it first."""
    folder = version_folder(workspace, number)
    hidden = patiently(folder.rename, folder.with_name(f"{STAGED}{folder.name}-{uuid.uuid4().hex}"))
    shutil.rmtree(hidden, ignore_errors=True)


def read_version(workspace: Path, number: int) -> Version:
    folder = version_folder(workspace, number)
    if not folder.is_dir():
        known = version_numbers(workspace)
        raise StorageError(
            f"{folder.parent} has no model version {number}. "
            + (f"The latest are {listing(known[-8:])}." if known else "Run `hubplan plan` first.")
        )
    remedy = "Restore it, or use another version."
    version = read_stored(folder / MANIFEST, Version, FORMAT_VERSION, remedy)
    if version.number != number:
        raise StorageError(f"{folder} holds model version {version.number}. {remedy}")
    return version


def read_version_table(workspace: Path, number: int, stem: str) -> pd.DataFrame:
    path = version_folder(workspace, number) / f"{stem}.parquet"
    try:
        return pd.read_parquet(path)
    except DAMAGE:
        raise StorageError(
            f"{path} is missing or damaged. Restore it, or use another version."
        ) from None


def _write_sites(run: Run, staged: Path) -> dict[str, VersionSite]:
    (staged / "sites").mkdir()
    entries = {}
    for name, site in run.record.sites.items():
        if site.decision:
            file = f"{safe_name(name)}.zip"
            if name in run.models:
                (staged / "sites" / file).write_bytes(run.models[name])
            entries[name] = VersionSite(
                file=file,
                model=site.decision.model,
                month=site.decision.month,
                fte=site.decision.fte,
                last_month_in_doubt=bool(run.forecasts[name].workload.last_month_in_doubt),
            )
    return entries
