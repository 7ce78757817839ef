"""Runs that end on disk: the steps, with checkpoints on the way and a model version at the end."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hubplan.errors import StorageError
from hubplan.results import Kind, Run
from hubplan.runs import steps
from hubplan.runs.portable import with_file_names
from hubplan.runs.sites.resume import resuming
from hubplan.runs.sites.runner import Runner
from hubplan.runs.storage.folder import new_name, save_run
from hubplan.runs.versions.state import State, read_state
from hubplan.runs.versions.store import MadeBy, discard_version, save_version
from hubplan.settings import Settings

WRITING = "Writing the results"


def train_and_save(
    kind: Kind,
    files: Sequence[Path],
    settings: Settings,
    out: Path | None,
    runner: Runner,
    rename: Callable[[str], str] | None = None,
) -> tuple[Run, Path]:
    """A plan without `out` also leaves a model version; with it, nothing is left elsewhere.

    `rename` gives files that are only stored for this run the names that their user knows.
    """
    keep_models = kind == "plan" and out is None
    with resuming(runner, settings.run.workspace) as runner:
        prepared = steps.read(kind, files, settings, runner)
        run = steps.train(kind, prepared, settings, runner, keep_models=keep_models)
        run = with_file_names(run, rename) if rename else run
        if keep_models:
            return runner.step(WRITING, save_with_version, run, "plan")
        return run, runner.step(WRITING, save_run, run, out)


def save_with_version(run: Run, made_by: MadeBy) -> tuple[Run, Path]:
    """The version comes first, so that no report names one that is not there."""
    workspace, state = run.settings.run.workspace, State()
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
