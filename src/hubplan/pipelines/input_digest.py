"""A digest of all that a scheduled run depends on. While it stays the same, nothing is trained."""

from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.fingerprint import file_hashes, fingerprint
from hubplan.core.stages import Stage
from hubplan.planning.timing import timing_for
from hubplan.runs.job import SiteJob
from hubplan.runs.stages.clean import CheckedInput
from hubplan.settings import Settings
from hubplan.settings.declared import plan_files, up_to
from hubplan.store.versions.schedule_state import (
    ScheduleState,
)


def input_digest(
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
    """Round the totals, whose last digits depend on the rows' order. The rows' digest is exact."""
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        return value.astype("float32") if np.asarray(value).dtype == float else value
    if is_dataclass(value):
        return [_rounded(getattr(value, field.name)) for field in fields(value)]
    return list(map(_rounded, value)) if isinstance(value, tuple) else value


def _timing(job: SiteJob) -> list[object]:
    """What depends on today's date: the first month that can be decided, and its deadline."""
    origin, own = job.workload.minutes.index[-1], job.settings
    variants = (own, *map(own.for_scenario, own.scenarios))
    timings = (timing_for(origin, variant, job.inputs.today) for variant in variants)
    return [(one.first_step, one.deadline, one.for_the_past) for one in timings]
