"""The `pipeline` and `gate` settings."""

import re
from functools import cache
from typing import Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, SecretStr, field_validator, model_validator

from hubplan.core.stages import Stage
from hubplan.settings.base import SettingsSection, Trait

WEBHOOK_VARIABLE, OFF = "HUBPLAN_WEBHOOK", "off"
WebhookFormat = Literal["auto", "json", "teams", "google-chat", "slack"]
_time_zones = cache(available_timezones)  # it walks the disk, and each site is validated anew


class PipelineSettings(SettingsSection):
    declares = Stage.NONE, Trait.WHOLE_RUN

    cron: str = Field(
        "0 6 * * *",
        description=f"When `pipeline serve` looks at the exports to retrain; `{OFF}` is never.",
    )
    weeks_cron: str = Field(
        OFF, description="When it plans the coming weeks, such as `0 5 * * Mon`."
    )
    timezone: str = Field("UTC", description="The time zone of both, such as Europe/Berlin.")
    name: str | None = Field(
        None,
        pattern=r"^[\w .-]+$",
        description="The Prefect deployment's name. Unset: one made from the workspace's path.",
    )
    port: int | None = Field(
        None,
        ge=1,
        le=65535,
        description="The port of the server that `pipeline serve` starts. Unset: a free one.",
    )
    retries: int = Field(
        2,
        ge=0,
        le=20,
        description="Further tries of a scheduled flow's step after a fault of a disk, the network "
        "or the cluster.",
    )
    retry_seconds: float = Field(60, ge=0, description="The wait before each of those tries.")
    retrain_trials: int = Field(
        3,
        ge=0,
        le=1000,
        description="Settings to try per tuned model in a retrain, the last ones included.",
    )
    webhook: SecretStr | None = Field(
        None,
        exclude=True,
        description=f"An address that is told of new reports, alerts and failures; the variable "
        f"{WEBHOOK_VARIABLE} takes its place. It is never stored or shown.",
    )
    webhook_format: WebhookFormat = Field(
        "auto",
        description="The form of its messages. `auto` knows the addresses of Teams, Google Chat "
        "and Slack, and sends `json` to any other.",
    )
    dask_address: str | None = Field(
        None,
        pattern=r"^\S+$",
        description="A Dask scheduler, such as tcp://10.0.0.5:8786, whose workers train the sites "
        "in the `pipeline` commands. Unset: local processes.",
    )
    dask_wait_seconds: float = Field(
        300, gt=0, description="How long to wait for a cluster that has no workers."
    )

    @field_validator("cron", "weeks_cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        if cron == OFF:
            return cron
        from datetime import datetime

        from cronsim import CronSim, CronSimError

        try:
            if len(cron.split()) != 5:
                raise CronSimError("it needs five fields")
            CronSim(cron, datetime.now())
        except CronSimError as error:
            raise ValueError(
                f"that is no schedule ({str(error).lower()}). Give minute, hour, day, month and "
                "weekday, as in 0 6 * * *"
            ) from None
        return cron

    @field_validator("timezone")
    @classmethod
    def _is_time_zone(cls, name: str) -> str:
        if name not in _time_zones():  # ZoneInfo opens more names than Prefect takes
            raise ValueError("it should name a time zone, such as Europe/Berlin")
        return name

    @model_validator(mode="after")
    def _webhook_is_an_address(self) -> Self:
        # Checked here because the error of a single field would quote the secret.
        if self.webhook and not is_web_address(self.webhook.get_secret_value()):
            raise ValueError("webhook should start with https:// or http:// and hold no spaces")
        return self


class GateSettings(SettingsSection):
    declares = (Stage.NONE,)

    tolerance: float = Field(
        0.05,
        ge=0,
        description="The share by which a new export may change a site's total for a past month.",
    )
    missing_share: float = Field(
        0.1,
        ge=0,
        le=1,
        description="The share of the usual work whose sites or flows may be absent from the "
        "newest month, or look incomplete in it.",
    )
    stale_days: int = Field(
        45, ge=1, description="Days without a new month after which the export is stale."
    )


def is_web_address(text: str) -> bool:
    return bool(re.fullmatch(r"https?://[^\s/]\S*", text))
