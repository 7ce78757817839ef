"""A run's folder: choose it, write it, find it and open it again."""

import json
import secrets
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from hubplan.errors import StorageError
from hubplan.results import FORMAT_VERSION, Run
from hubplan.runs.archive import read_archive, write_archive
from hubplan.runs.replace import RECORD, owned_files, refuse_foreign, replacing, settle
from hubplan.tables import write_csv

REPORT, WORKBOOK, ARCHIVE = "report.html", "plan.xlsx", "run.zip"
FEATURES = "features_"


def check_destination(out: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse before the work starts what would otherwise be refused after it, or lose an input."""
    if out is None:
        return
    nearest = next(
        folder for folder in (out.absolute(), *out.absolute().parents) if folder.exists()
    )
    if not nearest.is_dir():
        raise StorageError(f"{nearest} is a file, so it cannot hold a run. Name a folder in --out.")
    refuse_foreign(out, (RECORD, ARCHIVE))
    for path in inputs:
        if path.resolve() == out.resolve():
            raise StorageError(
                f"{out} is the input folder, so the next run would read the results as exports. "
                "Choose another folder for --out."
            )
        if path.resolve().parent == out.resolve() and path.name in owned_files(out):
            raise StorageError(
                f"{path} is an input, and part of the run that --out would replace. Choose "
                "another folder."
            )


def save_run(run: Run, out: Path | None = None) -> Path:
    """Write every file to `out`, or else to new folders under `reports/` and `features/`."""
    if out is not None:
        _write(run, out, run.tables)
        return out
    workspace = run.settings.run.workspace
    created = run.record.created.astimezone()
    name = f"{created:%Y-%m-%d_%H%M%S}-{run.record.kind}-{secrets.token_hex(2)}"
    name = "demo" if run.record.simulated else name
    features = [stem for stem in run.tables if stem.startswith(FEATURES)]
    if features:
        with replacing(workspace / "features" / name) as staged:
            files = [f"{stem}.csv" for stem in features]
            for stem in features:
                write_csv(run.tables[stem], staged / f"{stem}.csv")
            listed = {"format_version": FORMAT_VERSION, "files": [*files, RECORD]}
            (staged / RECORD).write_text(json.dumps(listed))
    folder = workspace / "reports" / name
    _write(run, folder, [stem for stem in run.tables if stem not in features])
    return folder


def open_run(folder: Path) -> Run:
    settle(folder)
    try:
        version = json.loads((folder / RECORD).read_bytes())["format_version"]
        if version > FORMAT_VERSION:
            raise StorageError(
                f"{folder} holds a run in format {version}, and this hubplan reads up to "
                f"{FORMAT_VERSION}. Upgrade hubplan."
            )
        return read_archive(folder / ARCHIVE)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise StorageError(
            f"{folder} holds no run: {Path(error.filename).name} is missing. Name a folder that "
            "`hubplan plan` wrote."
        ) from None
    except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        raise StorageError(
            f"The run in {folder} is damaged ({error}). Restore it, or run `hubplan plan` again."
        ) from None


def list_runs(workspace: Path) -> list[Path]:
    """The plans under `reports/`, newest first. The demo's is not one of them."""
    records = (workspace / "reports").glob(f"*-plan-*/{RECORD}")
    by_age = sorted(records, key=lambda record: (record.stat().st_mtime_ns, record), reverse=True)
    return [record.parent for record in by_age]


def latest_run(workspace: Path) -> Path:
    if not (runs := list_runs(workspace)):
        raise StorageError(
            f"There is no plan in {workspace / 'reports'}. Run `hubplan plan` first, or name the "
            "run's folder."
        )
    return runs[0]


def _write(run: Run, folder: Path, stems: Iterable[str]) -> None:
    with replacing(folder) as staged:
        for stem in stems:
            write_csv(run.tables[stem], staged / f"{stem}.csv")
        if run.record.kind != "backtest":
            from hubplan.reports.page import write_report
            from hubplan.reports.workbook import write_workbook

            write_report(run, staged / REPORT)
            write_workbook(run, staged / WORKBOOK)
        files = sorted([ARCHIVE, RECORD, *(path.name for path in staged.iterdir())])
        run = replace(run, record=run.record.model_copy(update={"files": files}))
        write_archive(run, staged / ARCHIVE)
        (staged / RECORD).write_text(run.record.model_dump_json(indent=2), encoding="utf-8")
