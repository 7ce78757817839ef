"""Do a scheduled run, and tell the webhook how it ended."""

import os
from collections.abc import Callable
from typing import TypeVar

from hubplan.pipelines.webhook.delivery import deliver
from hubplan.pipelines.webhook.formats import body_for
from hubplan.pipelines.webhook.messages import Message, about_failure
from hubplan.settings import Settings
from hubplan.settings.pipeline import WEBHOOK_VARIABLE, PipelineSettings, is_web_address

Result = TypeVar("Result")
Warn = Callable[[str], None]


def announced(
    work: Callable[[], Result],
    about: Callable[[Result], Message | None],
    settings: Callable[[], Settings],
    warn: Warn,
) -> Result:
    """Do `work`, and post its failure or the message `about` its result, if there is one.

    `settings` is called here so that settings which cannot be read are reported too.
    """
    rules = PipelineSettings()
    try:
        rules = settings().pipeline
        result = work()
    except Exception as error:
        send(about_failure(error), rules, warn)
        raise
    if message := about(result):
        send(message, rules, warn)
    return result


def send(message: Message, rules: PipelineSettings, warn: Warn) -> None:
    """The address is a secret, so no warning repeats it."""
    in_settings = rules.webhook.get_secret_value() if rules.webhook else None
    if not (address := os.environ.get(WEBHOOK_VARIABLE) or in_settings):
        return
    if is_web_address(address):
        fault = deliver(address, body_for(message, address, rules.webhook_format))
    else:
        fault = f"was not told: {WEBHOOK_VARIABLE} should start with https:// or http://"
    if fault:
        warn(f"The webhook {fault}. The run itself is not affected.")
