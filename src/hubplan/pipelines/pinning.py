"""What a person does to a schedule: pin a model version, or go back to one."""

from datetime import UTC, date, datetime
from pathlib import Path

from hubplan.core.errors import InputError
from hubplan.core.folders import ARCHIVE, RECORD, new_name
from hubplan.store.run_folders import copy_run, open_run
from hubplan.store.versions.folder import read_version, read_version_table, version_numbers
from hubplan.store.versions.schedule_state import holding_state, write_state


def pin(workspace: Path, number: int | None) -> int | None:
    """Pin a version, or with None remove the pin. Returns the pin that there was."""
    if number is not None:
        read_version(workspace, number)
    with holding_state(workspace, wait=False) as state:
        write_state(workspace, state.model_copy(update={"pinned": number}))
    return state.pinned


def roll_back(workspace: Path, number: int | None) -> list[str]:
    """Make a version the current one again, with its report. Returns what was done."""
    with holding_state(workspace, wait=False) as state:
        number = _before(workspace, state.current) if number is None else number
        version = read_version(workspace, number)
        read_version_table(workspace, number, "workload")  # the gate will need it
        done = [f"Model version {number} is current: the gate and the next retrain start from it."]
        report, folder = workspace / "reports" / version.report, workspace / state.report_folder
        moved: dict[str, object] = {"current": number, "month_arrived": date.today()}
        whole = all((report / name).is_file() for name in (RECORD, ARCHIVE))
        # --out may have put another run in that folder since.
        if whole and (record := open_run(report).record).created == version.created:
            moved["failed"] = list(record.with_status("failed"))
            # `publish` and `replan` take the newest run, which must not be the rejected one.
            now = datetime.now(UTC)
            for destination in (workspace / "reports" / new_name("plan", now), folder):
                copy_run(workspace, version.report, destination, restored=now)
            done.append(f"Its report is back in {folder}, until the input or settings change.")
        else:
            moved["seen"] = None
            done.append(f"Its report ({report}) is gone, so the next scheduled run makes one.")
        write_state(workspace, state.model_copy(update=moved))
    if state.pinned:
        done.append(f"Model version {state.pinned} is still pinned.")
    return done


def _before(workspace: Path, current: int | None) -> int:
    """The version that was current when this one was made."""
    earlier = read_version(workspace, current).follows if current else None
    if earlier is None or earlier not in version_numbers(workspace):
        raise InputError(
            "There is no earlier scheduled version to go back to. Name one from `hubplan models "
            "list`."
        )
    return earlier
