"""Put an export to the gate against the current model version, or accept it by its code."""

from dataclasses import dataclass
from datetime import date

from hubplan.core.errors import InputError, StorageError
from hubplan.core.fingerprint import digest
from hubplan.pipelines.gate import MonthlyExport, objections
from hubplan.runs.stages.clean import CheckedInput
from hubplan.runs.stages.report import input_tables
from hubplan.settings import Settings
from hubplan.store.versions.folder import Version, data_hash, read_version, read_version_table
from hubplan.store.versions.schedule_state import (
    ScheduleState,
)
from hubplan.workload.worked.learning import recounted


class RefusedExportError(InputError):
    """The gate kept an export from replacing the current report."""


@dataclass(frozen=True)
class Accepted:
    baseline: Version | None
    """The version that it was compared with, and that the retraining starts from."""
    month_arrived: date
    notes: list[str]


def accept_export(
    checked: CheckedInput, state: ScheduleState, settings: Settings, accept: str | None, today: date
) -> Accepted:
    if state.current is None:
        return Accepted(None, today, [])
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
        return Accepted(baseline, today if new.last_month > baseline.last_month else arrived, [])
    # The code holds for this export and version only, so one left in a script accepts no other.
    code = digest([data_hash(new.table), state.current])[:8]
    if accept != code:
        reasons = "".join(f"\n- {reason}" for reason in found)
        raise RefusedExportError(
            f"The export was refused, and the report of model version {state.current} stays."
            f"{reasons}\nCorrect the export. If it is right, or a changed data setting explains "
            f"it, run `hubplan pipeline retrain` once, with the same settings and --accept {code}."
        )
    return Accepted(baseline, today, [f"The export was accepted by hand. {one}" for one in found])
