"""When results go to the database. Without `database.write_results`, nothing here touches one."""

from dataclasses import replace
from pathlib import Path

from hubplan.core.errors import HubplanError
from hubplan.core.folders import RECORD
from hubplan.results.record import Run, RunRecord
from hubplan.settings import Settings
from hubplan.settings.database import DatabaseSettings
from hubplan.store.publishing import Published
from hubplan.store.run_folders import open_run, save_run

WRITING = "Writing to the database"


def check(database: DatabaseSettings) -> None:
    """A database that would refuse the results should say so before the work."""
    if database.write_results and database.url:
        from hubplan.store.database import check_tables

        check_tables(database.url)


def save_and_write(run: Run, out: Path | None, database: DatabaseSettings) -> Path:
    folder = save_run(run, out)
    write_saved(run, folder, database)
    return folder


def write_saved(run: Run, folder: Path, database: DatabaseSettings) -> None:
    if database.write_results:
        _write(run, run.settings.run.workspace, database, f"The run is saved in {folder}")


def write_scheduled(run: Run, folder: Path, database: DatabaseSettings) -> None:
    """A saved run that is about to become the current report."""
    kept = f"The run is saved in {folder}"
    _write(run, run.settings.run.workspace, database, kept, current=True)


def write_stored(folder: Path, settings: Settings) -> None:
    """The schedule's current report in `folder`, if there is one and the database lacks it."""
    if settings.database.write_results and (folder / RECORD).is_file():
        run, kept = open_run(folder), f"The report in {folder} stays"
        # Only run.json, and not the archive, knows of a rollback.
        restored = RunRecord.model_validate_json((folder / RECORD).read_bytes()).restored
        run = replace(run, record=run.record.model_copy(update={"restored": restored}))
        _write(run, settings.run.workspace, settings.database, kept, current=True)


def write_published(done: Published, database: DatabaseSettings) -> None:
    if database.write_results:
        kept = f"Plan {done.publication.version} is published, and the next write will add it"
        _write(open_run(done.source), done.folder.parent.parent, database, kept)


def _write(
    run: Run, workspace: Path, database: DatabaseSettings, kept: str, *, current: bool = False
) -> None:
    """Other runs have no monthly plan, and the demo's made-up hub belongs on no dashboard."""
    from hubplan.store.database import write_results

    if database.url and run.record.kind in ("plan", "staff") and not run.record.simulated:
        try:
            write_results(database.url, run, workspace, current=current)
        except HubplanError as error:
            raise type(error)(error, f" {kept}.") from None
