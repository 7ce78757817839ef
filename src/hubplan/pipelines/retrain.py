"""One scheduled run: read, pass the gate, skip if nothing changed, retrain, replace the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from hubplan.core.errors import InputError, StorageError
from hubplan.core.fingerprint import digest, file_hashes
from hubplan.core.folders import RECORD, REPORT, check_destination
from hubplan.core.phrasing import counted, listing
from hubplan.pipelines.gate import MonthlyExport, objections
from hubplan.pipelines.warm_start import warm_started
from hubplan.planning.timing import timing_for
from hubplan.results.record import Run
from hubplan.runs import steps
from hubplan.runs.inputs.prepare import Prepared
from hubplan.runs.runner import Runner
from hubplan.runs.saved import WRITING, save_with_version
from hubplan.runs.sites.fingerprint import deciding_settings, job_digest
from hubplan.runs.sites.job import SiteJob
from hubplan.settings import Settings
from hubplan.settings.declared import plan_files
from hubplan.store.checkpoints import resuming
from hubplan.store.run_folders import copy_run
from hubplan.store.versions.folder import Version, data_hash, read_version, read_version_table
from hubplan.store.versions.schedule_state import (
    ScheduleState,
    holding_state,
    report_folder,
    write_state,
)


class RefusedExportError(InputError):
    """The gate kept an export from replacing the current report."""


@dataclass(frozen=True)
class Retrained:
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
    """`accept` is the code from a refusal. It lets that one export through the gate."""
    workspace = settings.run.workspace
    with holding_state(workspace, wait=True) as state, resuming(runner, workspace) as runner:
        state = state.model_copy(update={"report_folder": report_folder(workspace, out)})
        folder = workspace / state.report_folder
        check_destination(folder, [*files, *settings.files()])
        prepared = steps.read("plan", files, settings, runner)
        passed = runner.step(
            "Checking the export", _gate, prepared, state, settings, accept, today or date.today()
        )
        seen = _every_input(prepared, state, settings, folder)
        shown = all((folder / name).is_file() for name in (RECORD, REPORT))
        if state.current and seen == state.seen and shown and not passed.notes:
            return Retrained(folder, state.current, None, state.failed)

        prepared = runner.step(
            "Loading the last models", warm_started, prepared, passed.baseline, state, settings
        )
        run = steps.train("plan", prepared, settings, runner, keep_models=True)
        run.record.warnings[:0] = [*passed.notes, *_pin_note(state)]
        run, dated = runner.step(WRITING, save_with_version, run, "schedule")
        runner.step("Replacing the current report", copy_run, workspace, dated.name, folder)

        # Last of all: after a crash before this line, the next run does the same work again.
        settled = not any(site.retryable for site in run.record.sites.values())
        version = run.record.model_version
        assert version is not None
        moved = {
            "current": version,
            "seen": seen if settled else None,
            "failed": list(run.record.with_status("failed")),
        }
        state = state.model_copy(update=moved | {"month_arrived": passed.month_arrived})
        runner.step("Recording the version", write_state, workspace, state)
    return Retrained(folder, version, run, state.failed)


def _gate(
    prepared: Prepared, state: ScheduleState, settings: Settings, accept: str | None, today: date
) -> _Passed:
    if state.current is None:
        return _Passed(None, today, [])
    workspace, sites = settings.run.workspace, prepared.workload.sites
    doubted = {
        job.workload.site for job in prepared.jobs if sites[job.workload.site].last_month_in_doubt
    }
    new = MonthlyExport(steps.input_tables(prepared.workload)["workload"], doubted)
    baseline, arrived = None, state.month_arrived or today
    try:
        baseline = read_version(workspace, state.current)
        table = read_version_table(workspace, state.current, "workload")
    except StorageError as error:
        found = [f"It cannot be compared with the last accepted one. {error}"]
    else:
        doubted = {name for name, site in baseline.sites.items() if site.last_month_in_doubt}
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


def _every_input(prepared: Prepared, state: ScheduleState, settings: Settings, folder: Path) -> str:
    """A job holds the site's workload, settings, side tables and published plans."""
    files = [*prepared.workload.files.values(), *file_hashes(plan_files(settings)).values()]
    jobs = [(job_digest(job), _timing(job)) for job in prepared.jobs]
    return digest(
        [sorted(files), deciding_settings(settings), jobs, state.pinned, folder.resolve()]
    )


def _timing(job: SiteJob) -> list[object]:
    """All that the day decides: which month is open, and until when."""
    origin, own = job.workload.minutes.index[-1], job.settings
    variants = (own, *map(own.for_scenario, own.scenarios))
    timings = (timing_for(origin, variant, job.inputs.today) for variant in variants)
    return [(one.first_step, one.deadline, one.for_the_past) for one in timings]


def _pin_note(state: ScheduleState) -> list[str]:
    note = f"Model version {state.pinned} is pinned: its tuned settings were used without a search."
    return [note] if state.pinned else []
