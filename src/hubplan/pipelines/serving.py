"""Serve the retraining flow on its schedule."""

import hashlib
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from prefect import serve
from prefect.schedules import Cron, Schedule
from prefect.types.entrypoint import EntrypointType

from hubplan.core.errors import SettingsError
from hubplan.pipelines.flows import require_dask, require_server, scheduled_retrain
from hubplan.pipelines.tasks import send_queued_records
from hubplan.settings import Settings
from hubplan.settings.pipeline import WEBHOOK_VARIABLE, PipelineSettings
from hubplan.settings.schema import merge


def deployment_name(settings: Settings) -> str:
    """Two workspaces on one server must not take each other's runs."""
    workspace = settings.run.workspace.resolve()
    mark = hashlib.sha256(os.fsencode(workspace)).hexdigest()[:6]
    return settings.pipeline.name or f"{re.sub(r'[^A-Za-z0-9]+', '-', workspace.name)}-{mark}"


def schedule_of(rules: PipelineSettings) -> Schedule:
    try:
        return Cron(rules.cron, timezone=rules.timezone)
    except ValueError:  # the settings are checked without Prefect, whose cron knows less
        raise SettingsError(
            f"pipeline.cron is {rules.cron!r}, which Prefect cannot schedule. Use plain days, as "
            "in 0 6 * * *: a run with nothing new trains nothing."
        ) from None


def serve_schedule(
    files: Sequence[Path], settings: Settings, out: Path | None, say: Callable[[str], None]
) -> None:
    """Returns when the process is told to stop."""
    require_server()
    require_dask(settings)
    rules, source = settings.pipeline, settings.source
    if rules.webhook:
        # The server shows a run's parameters to everyone, so the secret goes another way.
        os.environ.setdefault(WEBHOOK_VARIABLE, rules.webhook.get_secret_value())
    workspace = {"run": {"workspace": str(settings.run.workspace.absolute())}}
    deployment = scheduled_retrain.to_deployment(
        deployment_name(settings),
        schedule=schedule_of(rules),
        parameters={
            "exports": [str(file.absolute()) for file in files],
            "config": str(source.config) if source.config else None,
            "settings": merge(source.model_dump(mode="json")["assigned"], workspace),
            "out": str(out.absolute()) if out else None,
        },
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    say(
        f"Serving {scheduled_retrain.name}/{deployment_name(settings)} on the schedule "
        f"{rules.cron} ({rules.timezone}). Stop it with Ctrl-C."
    )
    try:
        serve(deployment, print_starting_message=False, limit=1)  # type: ignore[arg-type]
    finally:
        send_queued_records()
