"""Digests that tell whether work done earlier would come out the same today."""

import hashlib
import json
from dataclasses import replace
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib

from hubplan.runs.sites.job import SiteJob
from hubplan.settings import Settings

LIBRARIES = (
    "hubplan", "numpy", "pandas", "scipy", "scikit-learn", "xgboost", "xgboost-cpu",
    "statsmodels", "optuna", "shap", "skops", "holidays",
)  # fmt: skip
NOT_DECIDING: Any = {"pipeline": True, "gate": True, "parts": True, "run": {"workers", "workspace"}}


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def library_versions() -> dict[str, str]:
    return {
        name: found.version for name in LIBRARIES for found in metadata.distributions(name=name)
    }


@cache
def code_digest() -> str:
    """In a checkout the code changes without a new version number, so the source itself counts."""
    files = Path(__file__).parents[2].rglob("*.py")
    return digest([metadata.version("hubplan"), *sorted(file.read_text("utf-8") for file in files)])


@cache
def software_digest() -> str:
    return digest([code_digest(), library_versions()])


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
