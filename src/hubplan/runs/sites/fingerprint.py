"""Digests that tell whether work done earlier would come out the same today."""

from dataclasses import replace
from datetime import date
from typing import Any

import joblib

from hubplan.core.fingerprint import digest, software_digest
from hubplan.runs.sites.job import SiteJob
from hubplan.settings import Settings

NOT_DECIDING: Any = {"pipeline": True, "gate": True, "parts": True, "run": {"workers", "workspace"}}


def deciding_settings(settings: Settings) -> dict[str, Any]:
    """What the user set, less the spare parts and what only says where and when a run happens."""
    given = settings.model_dump(mode="json", exclude_unset=True, exclude=NOT_DECIDING)
    return {name: part for name, part in given.items() if part}


def job_digest(job: SiteJob) -> str:
    """Covers everything that a site's outcome depends on, but for the day."""
    settings = deciding_settings(job.settings.model_copy(update={"sites": {}}))
    data = job.workload, replace(job.inputs, today=date.min), job.drivers
    # The remembered forecasts are left out: they save time and change no result.
    start = job.start.params, job.start.trials, job.start.notes
    return digest(
        [software_digest(), settings, joblib.hash(data, "sha1"), job.live, job.keep_models, start]
    )
