"""The main job on a simulated hub."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hubplan.core.errors import StorageError
from hubplan.results.record import Run
from hubplan.runs.order import run_stages
from hubplan.runs.runner import QUIET, Runner
from hubplan.settings import Settings
from hubplan.settings.load import checked_settings, read_changes
from hubplan.settings.schema import merge
from hubplan.settings.teams import OF_THE_SITE
from hubplan.workload.simulated import write_demo

INPUT_FOLDER = "simulated-input"


def demo(
    changes: Mapping[str, Any],
    out: Path | None,
    runner: Runner = QUIET,
    write: Callable[[Run], object] = id,
) -> Run:
    """Write the simulated input beside the results, and plan it with `changes` to its settings."""
    given = Settings.from_tree(changes)
    folder = (out or given.run.workspace / "reports") / INPUT_FOLDER
    # Changes that count the whole site's people, or bring teams of their own, start from one pool.
    pooled = "teams" in changes or bool(given.staffing.model_fields_set & set(OF_THE_SITE))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        simulate = partial(write_demo, folder, given.forecast.seed, teams=not pooled)
        orders, config = runner.step("Simulating a hub", simulate)
    except OSError as error:
        raise StorageError(
            f"Cannot write {folder}: {error.strerror}. Choose another folder."
        ) from None
    settings = checked_settings(merge(read_changes(config, []), changes))

    def marked(run: Run) -> Run:
        run = replace(run, record=run.record.model_copy(update={"simulated": True}))
        write(run)
        return run

    return run_stages("plan", [orders], settings, runner, write=marked)
