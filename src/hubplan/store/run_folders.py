"""A run's folder: choose it, write it, find it and open it again."""

import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic_core import from_json

from hubplan.core.errors import StorageError
from hubplan.core.folders import (
    ARCHIVE,
    RECORD,
    REPORT,
    new_name,
    owned_files,
    replacing,
    settled,
)
from hubplan.results.record import FORMAT_VERSION, Run
from hubplan.settings.schema import merge
from hubplan.store.archive import read_archive, write_archive
from hubplan.store.formats import DAMAGE, read_versioned
from hubplan.tables import write_csv

FEATURES, FEATURES_FORMAT_VERSION = "features_", 1
CURRENT, DATED_PLAN = Path("reports/current"), "????-??-??_??????-plan-*"
CURRENT_WEEKS, WEEKS_WORKBOOK = Path("reports/current-weeks"), "weeks.xlsx"
HEAD_BYTES = 1000  # a record's times come first, and the rest may be many megabytes


def save_run(run: Run, out: Path | None = None, name: str | None = None) -> Path:
    """Write every file to `out`, or else to folders called `name` in `reports/` and `features/`."""
    if out is not None:
        with replacing(out) as staged:
            _write(run, staged, run.tables)
        return out
    record, workspace = run.record, run.settings.run.workspace
    if record.simulated:  # the demo's budget must not replace the plan that it was made from
        name = name or ("demo" if record.kind == "plan" else f"demo-{record.kind}")
    name = name or new_name(record.kind, record.created)
    features = [stem for stem in run.tables if stem.startswith(FEATURES)]
    # The report is committed last, so it never appears without its features.
    with replacing(workspace / "reports" / name) as staged:
        _write(run, staged, [stem for stem in run.tables if stem not in features])
        if features:
            _write_features(run, workspace / "features" / name, features)
    return workspace / "reports" / name


def copy_run(
    workspace: Path, name: str, destination: Path, restored: datetime | None = None
) -> None:
    """Replace the run in `destination` by the workspace's run `name`, with its features."""
    source = workspace / "reports" / name
    with replacing(destination, only_copy=False) as staged:
        for folder in (workspace / "features" / name, source):
            for file in owned_files(folder):
                if (folder / file).is_file():
                    shutil.copyfile(folder / file, staged / file)
        record = json.loads((source / RECORD).read_bytes())
        record["files"] = sorted(path.name for path in staged.iterdir())
        record["restored"] = restored and restored.isoformat()
        text = json.dumps(record, indent=2, ensure_ascii=False)
        (staged / RECORD).write_text(text, encoding="utf-8")


def open_run(folder: Path) -> Run:
    # A folder may have no lock file until it is replaced, which may be during the first try.
    with suppress(StorageError), settled(folder):
        return _open(folder)
    with settled(folder):
        return _open(folder)


def _open(folder: Path) -> Run:
    try:
        record = read_versioned(folder / RECORD, FORMAT_VERSION)
        run = read_archive(folder / ARCHIVE)
        _check_same_run(record, run, folder)
        return _in_its_present_workspace(run, folder.resolve())
    except (FileNotFoundError, NotADirectoryError) as error:
        raise StorageError(
            f"{folder} holds no run: {Path(error.filename).name} is missing. Name a folder that "
            "`hubplan plan` wrote."
        ) from None
    except DAMAGE as error:
        raise StorageError(
            f"The run in {folder} is damaged ({error}). Restore it, or run `hubplan plan` again."
        ) from None


def _check_same_run(record: dict[str, Any], archived: Run, folder: Path) -> None:
    """A run is known by the microsecond at which it was made."""
    made = archived.record.created
    if "created" not in record or datetime.fromisoformat(record["created"]) != made:
        raise StorageError(
            f"{folder / ARCHIVE} is from another run than the {RECORD} beside it: it holds a run "
            f"of `hubplan {archived.record.kind}` made on {made.astimezone():%Y-%m-%d at %H:%M}. "
            "Restore the folder's own file, or run the command again."
        )


def _in_its_present_workspace(run: Run, folder: Path) -> Run:
    """A run in a workspace that was moved or copied must not publish to where it was made."""
    workspace, record = folder.parent.parent, run.record
    placed_by_hubplan = folder.match(f"reports/{DATED_PLAN}") or (
        folder.match(CURRENT.as_posix()) and any(folder.parent.glob(DATED_PLAN))
    )
    made_in = Path(record.given_settings.get("run", {}).get("workspace", "."))
    if not placed_by_hubplan or made_in.resolve() == workspace:
        return run
    here, source = {"run": {"workspace": str(workspace)}}, record.settings_source
    moved = {
        "given_settings": merge(record.given_settings, here),
        "settings_source": source.model_copy(update={"assigned": merge(source.assigned, here)}),
    }
    return replace(run, record=record.model_copy(update=moved))


def list_runs(workspace: Path) -> list[Path]:
    """The plans under `reports/`, newest first. The demo's is not one of them."""
    records = (workspace / "reports").glob(f"{DATED_PLAN}/{RECORD}")
    by_age = sorted(records, key=lambda record: (_latest_since(record), record), reverse=True)
    return [record.parent for record in by_age]


def latest_run(workspace: Path) -> Path:
    if not (runs := list_runs(workspace)):
        raise StorageError(
            f"There is no plan in {workspace / 'reports'}. Run `hubplan plan` first, or name the "
            "run's folder."
        )
    return runs[0]


def _latest_since(record: Path) -> datetime:
    """When the run was made or restored, from its record: copying changes a file's own time."""
    try:
        with record.open("rb") as file:
            head = from_json(file.read(HEAD_BYTES), allow_partial=True)
        return datetime.fromisoformat(head.get("restored") or head["created"]).astimezone(UTC)
    except (*DAMAGE, AttributeError):
        return datetime.fromtimestamp(record.stat().st_mtime, UTC)


def _write_features(run: Run, folder: Path, stems: Iterable[str]) -> None:
    with replacing(folder) as staged:
        for stem in stems:
            write_csv(
                run.tables[stem], staged / f"{stem}.csv", run.settings.run.csv_byte_order_mark
            )
        files = sorted([RECORD, *(path.name for path in staged.iterdir())])
        record = {"format_version": FEATURES_FORMAT_VERSION, "kind": "features", "files": files}
        (staged / RECORD).write_text(json.dumps(record), encoding="utf-8")


def _write(run: Run, staged: Path, stems: Iterable[str]) -> None:
    for stem in stems:
        write_csv(run.tables[stem], staged / f"{stem}.csv", run.settings.run.csv_byte_order_mark)
    if run.record.kind == "weeks":
        from hubplan.reports.weeks.page import write_weeks_report
        from hubplan.reports.weeks.workbook import write_weeks_workbook

        write_weeks_report(run, staged / REPORT)
        write_weeks_workbook(run, staged / WEEKS_WORKBOOK)
    elif run.record.kind == "budget":
        from hubplan.reports.budget import page, view, workbook

        page.write_budget_report(run, staged / REPORT)
        workbook.write_budget_workbook(run, staged / view.WORKBOOK)
    elif run.record.kind in ("plan", "staff"):
        from hubplan.reports.documents import write_documents

        write_documents(run, staged)
    files = sorted([ARCHIVE, RECORD, *(path.name for path in staged.iterdir())])
    run = replace(run, record=run.record.model_copy(update={"files": files}))
    write_archive(run, staged / ARCHIVE)
    (staged / RECORD).write_text(run.record.model_dump_json(indent=2), encoding="utf-8")
