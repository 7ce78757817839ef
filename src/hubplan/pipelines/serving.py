"""Serve the retraining and the plan for the weeks, each on its schedule."""

import hashlib
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from prefect import serve
from prefect.types.entrypoint import EntrypointType

from hubplan.pipelines.cron import schedules_of
from hubplan.pipelines.flows import scheduled_retrain, scheduled_weeks
from hubplan.pipelines.requirements import require_dask, require_server
from hubplan.pipelines.tasks import send_queued_records
from hubplan.settings import Settings
from hubplan.settings.pipeline import OFF, WEBHOOK_VARIABLE
from hubplan.settings.schema import merge


def deployment_name(settings: Settings) -> str:
    """It holds a mark of the path: two workspaces on one server must not take each other's runs."""
    workspace = settings.run.workspace.resolve()
    mark = hashlib.sha256(os.fsencode(workspace)).hexdigest()[:6]
    return settings.pipeline.name or f"{re.sub(r'[^A-Za-z0-9]+', '-', workspace.name)}-{mark}"


def serve_schedule(
    files: Sequence[Path], settings: Settings, out: Path | None, say: Callable[[str], None]
) -> None:
    """Serve until stopped. `out` is the retraining's folder, or the weeks' if only they are on."""
    require_server()
    require_dask(settings)
    rules, source = settings.pipeline, settings.source
    if rules.webhook:
        # The server shows a run's parameters to everyone, so the secret goes another way.
        os.environ.setdefault(WEBHOOK_VARIABLE, rules.webhook.get_secret_value())
    workspace = {"run": {"workspace": str(settings.run.workspace.absolute())}}
    parameters = {
        "exports": [str(file.absolute()) for file in files],
        "config": str(source.config) if source.config else None,
        "settings": merge(source.model_dump(mode="json")["assigned"], workspace),
    }
    flows: dict[str, Any] = {"cron": scheduled_retrain, "weeks_cron": scheduled_weeks}
    schedules = {key: schedules_of(rules, key) for key in flows if getattr(rules, key) != OFF}
    deployments, name = list[Any](), deployment_name(settings)
    for key, own in schedules.items():
        folder = str(out.absolute()) if out and not deployments else None
        deployments.append(
            flows[key].to_deployment(
                name,
                schedules=own,
                parameters=parameters | {"out": folder},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        )
        say(
            f"Serving {flows[key].name}/{name} on the schedule {getattr(rules, key)} "
            f"({rules.timezone}). Stop it with Ctrl-C."
        )
    try:
        serve(*deployments, print_starting_message=False, limit=1)
    finally:
        send_queued_records()
