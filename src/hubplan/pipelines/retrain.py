"""One scheduled run: read, pass the gate, skip if nothing changed, retrain, replace the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from hubplan.core.folders import RECORD, REPORT, check_destination, owned_files
from hubplan.core.phrasing import counted, listing
from hubplan.pipelines.acceptance import accept_export
from hubplan.pipelines.input_digest import input_digest
from hubplan.pipelines.warm_start import warm_started
from hubplan.results.record import Run
from hubplan.runs import dashboards
from hubplan.runs.order import run_stages
from hubplan.runs.resume import resuming
from hubplan.runs.runner import Runner
from hubplan.runs.saved import save_with_version
from hubplan.runs.stages.clean import CheckedInput
from hubplan.settings import Settings
from hubplan.store.run_folders import WEEKS_WORKBOOK, copy_run
from hubplan.store.versions.schedule_state import (
    ScheduleState,
    holding_state,
    report_folder,
    write_state,
)
from hubplan.workload.reading.sources import files_or_database


class _UnchangedError(Exception):
    """Ends a run before training, because it would come out as the last one did."""


@dataclass(frozen=True)
class Retrained:
    """How a scheduled run ended."""

    folder: Path
    """Of the current report."""
    version: int
    run: Run | None
    """None if nothing had changed."""
    failed: Sequence[str]
    """The sites that the current report lacks."""

    @property
    def nothing_to_do(self) -> str:
        return (
            "The input and settings are unchanged since the last run, so nothing was trained. The "
            f"report of model version {self.version} stays: {self.folder / REPORT}"
        )

    @property
    def still_failed(self) -> str:
        return (
            f"That report lacks {counted(len(self.failed), 'failed site')}: {listing(self.failed)}."
        )


def retrain(
    files: Sequence[Path],
    settings: Settings,
    runner: Runner,
    out: Path | None = None,
    accept: str | None = None,
    today: date | None = None,
) -> Retrained:
    """Without `files` it reads the database.

    `accept` is the code from a refusal. It lets that one export through the gate.
    """
    sources, database = files_or_database(files, settings.database), settings.database
    workspace, written = settings.run.workspace, list[str]()
    with holding_state(workspace, wait=True) as state, resuming(workspace) as checkpoints:
        state = state.model_copy(update={"report_folder": report_folder(workspace, out)})
        folder, notes = workspace / state.report_folder, list[str]()
        check_destination(folder, [*files, *settings.files()])

        def admit(checked: CheckedInput) -> CheckedInput:
            nonlocal state
            day = today or date.today()
            passed = runner.step(
                "Checking the export", accept_export, checked, state, settings, accept, day
            )
            seen = input_digest(checked, state, settings, folder)
            shown = all((folder / name).is_file() for name in (RECORD, REPORT))
            shown &= WEEKS_WORKBOOK not in owned_files(folder)  # `weeks --out` has replaced it
            if state.current and seen == state.seen and shown and not passed.notes:
                raise _UnchangedError
            if database.write_results:
                runner.step("Checking the database's tables", dashboards.check, database)
            notes.extend([*passed.notes, *_pin_note(state)])
            state = state.model_copy(update={"seen": seen, "month_arrived": passed.month_arrived})
            return runner.step(
                "Loading the last models", warm_started, checked, passed.baseline, state, settings
            )

        def write(run: Run) -> Run:
            warnings = {"warnings": [*notes, *run.record.warnings]}
            noted = replace(run, record=run.record.model_copy(update=warnings))
            run, dated = save_with_version(noted, "schedule")
            written.append(dated.name)
            return run

        try:
            run = run_stages(
                "plan", sources, settings, runner,
                keep_models=True, before_training=admit, checkpoints=checkpoints, write=write,
            )  # fmt: skip
        except _UnchangedError:
            if database.write_results:  # the database may be new, or have missed a rollback
                runner.step(dashboards.WRITING, dashboards.write_stored, folder, settings)
            return Retrained(folder, state.current or 0, None, state.failed)
        if database.write_results:  # first, so that the current report stays if this fails
            dated = workspace / "reports" / written[0]
            runner.step(dashboards.WRITING, dashboards.write_scheduled, run, dated, database)
        runner.step("Replacing the current report", copy_run, workspace, written[0], folder)

        # Last of all: after a crash before this line, the next run does the same work again.
        settled = not any(site.retryable for site in run.record.sites.values())
        version, failed = run.record.model_version or 0, list(run.record.with_status("failed"))
        moved = {"current": version, "seen": state.seen if settled else None, "failed": failed}
        runner.step("Recording the version", write_state, workspace, state.model_copy(update=moved))
    return Retrained(folder, version, run, failed)


def _pin_note(state: ScheduleState) -> list[str]:
    note = f"Model version {state.pinned} is pinned: its tuned settings were used without a search."
    return [note] if state.pinned else []
