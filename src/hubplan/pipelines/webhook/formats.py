"""A message as JSON for programs, or as Teams, Google Chat or Slack want it.

Site names and reasons are users' text. Each format shows them as they are, and never as a link, a
mention or bold type.
"""

import html
import json
import re
from collections.abc import Callable
from typing import Any

from hubplan.pipelines.webhook.messages import Message
from hubplan.settings.pipeline import WebhookFormat

Body = dict[str, Any]
FORMAT_VERSION = 1
LONGEST_LINE = 1000
MOST_BYTES, BYTES_AROUND_A_LINE = 24_000, 100  # Teams takes 28 KB, and Google Chat 32
ADDRESSES: dict[WebhookFormat, str] = {
    "teams": r"[\w.-]+\.(logic\.azure\.(com|us)|api\.powerplatform\.com)(:\d+)?/",
    "google-chat": r"chat\.googleapis\.com(:\d+)?/",
    # Slack's workflows have other paths, and may use any field of the JSON.
    "slack": r"hooks\.slack(-gov)?\.com(:\d+)?/services/",
}


def body_for(message: Message, address: str, chosen: WebhookFormat) -> Body:
    return _BODIES[format_of(address) if chosen == "auto" else chosen](message)


def format_of(address: str) -> WebhookFormat:
    found = (name for name, one in ADDRESSES.items() if re.match(f"(?i)https?://{one}", address))
    return next(found, "json")


def _json(message: Message) -> Body:
    text = _escaped(message.text)  # many chat tools show this field
    return {
        "format_version": FORMAT_VERSION,
        "event": message.event,
        "text": text,
    } | message.fields


def _teams(message: Message) -> Body:
    """An Adaptive Card, beside the JSON's fields: a workflow of the user's own may read those."""
    # Unlike a TextBlock, a TextRun is not read as Markdown.
    runs = [{"type": "TextRun", "text": message.headline, "weight": "Bolder"}]
    runs += [{"type": "TextRun", "text": line} for line in _chat_lines(message)]
    card = {
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]} for run in runs],
        "msteams": {"width": "Full"},
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return _json(message) | {"type": "message", "attachments": [attachment]}


def _google_chat(message: Message) -> Body:
    """Markup in `text` cannot be escaped, so users' text goes in a card, which takes HTML."""
    widgets = [{"textParagraph": {"text": _escaped(line)}} for line in _chat_lines(message)]
    card = {"cardId": "hubplan", "card": {"sections": [{"widgets": widgets}]}}
    return {"text": message.headline} | ({"cardsV2": [card]} if widgets else {})


def _slack(message: Message) -> Body:
    text = _escaped("\n".join([message.headline, *_chat_lines(message)]))
    return {"text": text, "mrkdwn": False, "unfurl_links": False, "unfurl_media": False}


_BODIES: dict[WebhookFormat, Callable[[Message], Body]] = {
    "json": _json,
    "teams": _teams,
    "google-chat": _google_chat,
    "slack": _slack,
}


def _chat_lines(message: Message) -> list[str]:
    """The details, as far as a chat message has room, and then where the report is."""
    lines, room = [], MOST_BYTES
    for line in filter(str.strip, "\n".join(message.details).splitlines()):
        shown = line if len(line) <= LONGEST_LINE else f"{line[:LONGEST_LINE]}…"
        room -= len(json.dumps(_escaped(shown))) + BYTES_AROUND_A_LINE
        if room < 0:
            lines.append("…")
            break
        lines.append(shown)
    report = message.fields.get("report")
    return [*lines, f"Report: {report}"] if report else lines


def _escaped(text: str) -> str:
    return html.escape(text, quote=False)
