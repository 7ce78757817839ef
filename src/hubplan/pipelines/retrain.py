"""One scheduled run: read, pass the gate, skip if nothing changed, retrain, replace the report."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError, StorageError
from hubplan.core.fingerprint import digest, file_hashes, fingerprint
from hubplan.core.folders import RECORD, REPORT, check_destination, owned_files
from hubplan.core.phrasing import counted, listing
from hubplan.core.stages import Stage
from hubplan.pipelines.gate import MonthlyExport, objections
from hubplan.pipelines.warm_start import warm_started
from hubplan.planning.timing import timing_for
from hubplan.results.record import Run
from hubplan.runs import dashboards
from hubplan.runs.job import SiteJob
from hubplan.runs.order import run_stages
from hubplan.runs.resume import resuming
from hubplan.runs.runner import Runner
from hubplan.runs.saved import save_with_version
from hubplan.runs.stages.clean import CheckedInput
from hubplan.runs.stages.report import input_tables
from hubplan.settings import Settings
from hubplan.settings.declared import plan_files, up_to
from hubplan.store.run_folders import WEEKS_WORKBOOK, copy_run
from hubplan.store.versions.folder import Version, data_hash, read_version, read_version_table
from hubplan.store.versions.schedule_state import (
    ScheduleState,
    holding_state,
    report_folder,
    write_state,
)
from hubplan.workload.reading.sources import files_or_database
from hubplan.workload.worked.learning import recounted


class RefusedExportError(InputError):
    """The gate kept an export from replacing the current report."""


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


@dataclass(frozen=True)
class _Passed:
    baseline: Version | None
    month_arrived: date
    notes: list[str]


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
                "Checking the export", _gate, checked, state, settings, accept, day
            )
            seen = _every_input(checked, state, settings, folder)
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
            if database.write_results:  # it may be new, or have missed a rollback
                runner.step(dashboards.WRITING, dashboards.write_stored, folder, settings)
            return Retrained(folder, state.current or 0, None, state.failed)
        if database.write_results:  # first, so that a failure leaves the current report too
            dated = workspace / "reports" / written[0]
            runner.step(dashboards.WRITING, dashboards.write_saved, run, dated, database)
        runner.step("Replacing the current report", copy_run, workspace, written[0], folder)

        # Last of all: after a crash before this line, the next run does the same work again.
        settled = not any(site.retryable for site in run.record.sites.values())
        version, failed = run.record.model_version or 0, list(run.record.with_status("failed"))
        moved = {"current": version, "seen": state.seen if settled else None, "failed": failed}
        runner.step("Recording the version", write_state, workspace, state.model_copy(update=moved))
    return Retrained(folder, version, run, failed)


def _gate(
    checked: CheckedInput, state: ScheduleState, settings: Settings, accept: str | None, today: date
) -> _Passed:
    if state.current is None:
        return _Passed(None, today, [])
    workspace, sites = settings.run.workspace, checked.workload.sites
    doubted = {
        job.workload.site for job in checked.jobs if sites[job.workload.site].last_month_in_doubt
    }
    new = MonthlyExport(input_tables(checked.workload)["workload"], doubted)
    baseline, arrived = None, state.month_arrived or today
    try:
        baseline = read_version(workspace, state.current)
        table = read_version_table(workspace, state.current, "workload")
    except StorageError as error:
        found = [f"It cannot be compared with the last accepted one. {error}"]
    else:
        doubted = {name for name, site in baseline.sites.items() if site.last_month_in_doubt}
        table = recounted(table, baseline.fitted_norms, sites)
        found = objections(MonthlyExport(table, doubted), new, arrived, today, settings)
    if not found:
        assert baseline is not None
        return _Passed(baseline, today if new.last_month > baseline.last_month else arrived, [])
    # The code fits this export against this baseline, so one left in a script opens nothing else.
    code = digest([data_hash(new.table), state.current])[:8]
    if accept != code:
        reasons = "".join(f"\n- {reason}" for reason in found)
        raise RefusedExportError(
            f"The export was refused, and the report of model version {state.current} stays."
            f"{reasons}\nCorrect the export. If it is right, or a changed data setting explains "
            f"it, run `hubplan pipeline retrain` once, with the same settings and --accept {code}."
        )
    return _Passed(baseline, today, [f"The export was accepted by hand. {one}" for one in found])


def _every_input(
    checked: CheckedInput, state: ScheduleState, settings: Settings, folder: Path
) -> str:
    """A job holds the site's workload, settings, side tables and published plans."""
    files = [*checked.workload.files.values(), *file_hashes(plan_files(settings)).values()]
    jobs = [
        (replace(job, workload=_rounded(job.workload)).fingerprint(), _timing(job))
        for job in checked.jobs
    ]
    given = up_to(Stage.REPORT, settings.given())
    return fingerprint(sorted(files), given, jobs, state.pinned, folder.resolve())


def _rounded(value: Any) -> Any:
    """The same rows in another order add up to other last digits. Their own digest is exact."""
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        return value.astype("float32") if np.asarray(value).dtype == float else value
    if is_dataclass(value):
        return [_rounded(getattr(value, field.name)) for field in fields(value)]
    return list(map(_rounded, value)) if isinstance(value, tuple) else value


def _timing(job: SiteJob) -> list[object]:
    """All that the day decides: which month is open, and until when."""
    origin, own = job.workload.minutes.index[-1], job.settings
    variants = (own, *map(own.for_scenario, own.scenarios))
    timings = (timing_for(origin, variant, job.inputs.today) for variant in variants)
    return [(one.first_step, one.deadline, one.for_the_past) for one in timings]


def _pin_note(state: ScheduleState) -> list[str]:
    note = f"Model version {state.pinned} is pinned: its tuned settings were used without a search."
    return [note] if state.pinned else []
