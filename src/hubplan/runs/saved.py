"""Runs that end on disk: the stages, with checkpoints on the way and a model version at the end."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hubplan.core.errors import StorageError
from hubplan.core.folders import check_destination, new_name
from hubplan.inputs.portable import with_file_names
from hubplan.results.record import Kind, Run
from hubplan.runs import dashboards
from hubplan.runs.order import run_stages
from hubplan.runs.resume import resuming
from hubplan.runs.runner import Runner
from hubplan.settings import Settings
from hubplan.store.run_folders import CURRENT_WEEKS, copy_run, save_run
from hubplan.store.versions.folder import MadeBy, discard_version, save_version
from hubplan.store.versions.schedule_state import ScheduleState, read_state
from hubplan.workload.reading.sources import files_or_database


def train_and_save(
    kind: Kind,
    files: Sequence[Path],
    settings: Settings,
    out: Path | None,
    runner: Runner,
    rename: Callable[[str], str] | None = None,
) -> tuple[Run, Path]:
    """A plan without `out` also leaves a model version; with it, nothing is left elsewhere.

    Without `files` it reads the database. `rename` gives files that are only stored for this run
    the names that their user knows.
    """
    keep_models, folders = kind == "plan" and out is None, list[Path]()
    sources = files_or_database(files, settings.database)
    to_database = kind == "plan" and settings.database.write_results
    if to_database:
        dashboards.check(settings.database)

    def write(run: Run) -> Run:
        run = with_file_names(run, rename) if rename else run
        run, folder = save_with_version(run, "plan") if keep_models else (run, save_run(run, out))
        folders.append(folder)
        return run

    with resuming(settings.run.workspace) as checkpoints:
        run = run_stages(
            kind,
            sources,
            settings,
            runner,
            keep_models=keep_models,
            checkpoints=checkpoints,
            write=write,
        )
    if to_database:
        runner.step(dashboards.WRITING, dashboards.write_saved, run, folders[0], settings.database)
    return run, folders[0]


def weeks_on_schedule(
    files: Sequence[Path], settings: Settings, out: Path | None, runner: Runner
) -> tuple[Run, Path]:
    """A dated run of `weeks`, and a copy in a folder whose name stays the same."""
    workspace = settings.run.workspace
    current = out or workspace / CURRENT_WEEKS
    check_destination(current, [*files, *settings.files()])
    run, dated = train_and_save("weeks", files, settings, None, runner)
    runner.step("Replacing the current report", copy_run, workspace, dated.name, current)
    return run, current


def save_with_version(run: Run, made_by: MadeBy) -> tuple[Run, Path]:
    """The version comes first, so that no report names one that is not there."""
    workspace, state = run.settings.run.workspace, ScheduleState()
    with suppress(StorageError):  # the schedule's trouble is no reason to lose a plan
        state = read_state(workspace)
    name = new_name(run.record.kind, run.record.created)
    number = save_version(run, name, made_by, state.current, state.pinned).number
    run = replace(run, record=run.record.model_copy(update={"model_version": number}), models={})
    try:
        return run, save_run(run, name=name)
    except BaseException:
        with suppress(OSError):
            if not (workspace / "reports" / name).exists():
                discard_version(workspace, number)
        raise
