"""Chat services' formats, and receivers that are busy, slow or behind TLS."""

import json
import logging
import shutil
import ssl
import subprocess
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import pytest

from hubplan.pipelines.webhook import delivery
from hubplan.pipelines.webhook.announce import send
from hubplan.pipelines.webhook.formats import body_for, format_of
from hubplan.pipelines.webhook.messages import Message
from hubplan.settings.pipeline import PipelineSettings
from tests.pipelines.receiver import SECRET, Handler, receiving
from tests.runs.network import export, network

MARKUP = "<users/all> <!channel> *R&D* [here](x)"
ESCAPED = "&lt;users/all&gt; &lt;!channel&gt; *R&amp;D* [here](x)"
MESSAGE = Message("report", "hubplan: news.", [MARKUP], {"report": "report.html"})


class Scripted(Handler):
    """Gives the server's `answers` in turn, each a status and its Retry-After."""

    def do_GET(self):
        status, retry_after = self.server.answers.pop(0)
        if status is None:
            self.server.released.wait(10)
            return
        self.send_response(status)
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.end_headers()


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.delenv("HUBPLAN_WEBHOOK", raising=False)
    with receiving() as server:
        server.pauses, server.released = [], threading.Event()
        monkeypatch.setattr(delivery, "time", SimpleNamespace(sleep=server.pauses.append))
        yield server
        server.released.set()


def told(receiver, *answers, form="auto"):
    """Send the message, and return the warnings."""
    if answers:
        receiver.RequestHandlerClass, receiver.answers = Scripted, list(answers)
    warnings = []
    send(MESSAGE, PipelineSettings(webhook=receiver.address, webhook_format=form), warnings.append)
    assert SECRET not in "".join(warnings)
    return "".join(warnings)


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("prod-1.westeurope.logic.azure.com:443/workflows/x", "teams"),
        ("default1.2.environment.api.powerplatform.com/powerautomate/x", "teams"),
        ("chat.googleapis.com/v1/spaces/x/messages?key=y", "google-chat"),
        ("HOOKS.slack.com/services/x", "slack"),
        ("hooks.slack.com/triggers/x", "json"),
        ("chat.googleapis.com.example.org/x", "json"),
        ("example.org/a.logic.azure.com/", "json"),
    ],
)
def test_the_address_tells_the_format(address, expected):
    assert format_of(f"https://{address}") == expected  # nothing is sent


def test_teams_gets_a_card_without_markdown_beside_the_fields_of_the_json(receiver):
    assert told(receiver, form="teams") == told(receiver) == ""
    teams, plain = receiver.messages
    assert teams.items() > plain.items()
    (attachment,) = teams["attachments"]
    assert teams["type"] == "message"
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["type"] == "AdaptiveCard"
    runs = [run for block in attachment["content"]["body"] for run in block["inlines"]]
    assert {run["type"] for run in runs} == {"TextRun"}
    assert [run["text"] for run in runs] == ["hubplan: news.", MARKUP, "Report: report.html"]


def test_google_chat_gets_only_its_own_fields_and_no_users_text_in_text(receiver):
    told(receiver, form="google-chat")
    (message,) = receiver.messages
    assert (set(message), message["text"]) == ({"text", "cardsV2"}, "hubplan: news.")
    widgets = message["cardsV2"][0]["card"]["sections"][0]["widgets"]
    assert widgets[0] == {"textParagraph": {"text": ESCAPED}}


def test_a_scheduled_run_tells_slack_in_plain_text(unattended, retrain, receiver):
    export(network([MARKUP]))
    retrain(f"--set=pipeline.webhook={receiver.address}", "--set=pipeline.webhook_format=Slack")
    (message,) = receiver.messages
    assert (message["mrkdwn"], "event" in message) == (False, False)
    assert f"\n{ESCAPED}: " in message["text"]


@pytest.mark.parametrize("form", ["teams", "google-chat", "slack"])
def test_a_long_reason_is_cut_to_fit_a_chat(form):
    body = body_for(Message("failed", "hubplan: failed.", ["倉<\n" * 9000], {}), "", form)
    assert 1000 < len(json.dumps(body.get("attachments", body))) < 28_000


@pytest.mark.parametrize(
    ("status", "retry_after", "pause"),
    [(429, "7", 7), (503, "date", 60), (429, "soon", 1), (429, "-3", 1), (500, "", 1)],
)
def test_a_busy_receiver_is_given_the_time_that_it_asks_for(receiver, status, retry_after, pause):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=60), usegmt=True)
    assert told(receiver, (status, retry_after.replace("date", later)), (202, "")) == ""
    assert receiver.pauses == [pytest.approx(pause, rel=0.2)]
    assert len(receiver.messages) == 2


@pytest.mark.parametrize(
    ("answer", "fact"),
    [
        ((429, "3600"), "3,600 seconds"),
        ((400, ""), "pipeline.webhook_format"),
        ((504, ""), "did not confirm"),
        ((None, ""), "did not confirm"),
    ],
)
def test_no_second_post_where_it_would_be_useless_or_a_duplicate(
    receiver, monkeypatch, answer, fact
):
    if answer[0] is None:
        monkeypatch.setattr(delivery, "ANSWER_SECONDS", 0.3)
    assert fact in told(receiver, answer, (200, ""))
    assert (receiver.pauses, len(receiver.messages)) == ([], 1)


def test_the_address_stays_out_of_the_log(receiver, caplog):
    with caplog.at_level(logging.DEBUG), caplog.at_level(logging.DEBUG, "httpx"):
        assert told(receiver) == ""
    assert SECRET not in caplog.text


def test_public_authorities_are_trusted_where_the_system_has_none(monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.delenv("SSL_CERT_DIR", raising=False)
    monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda *_: None)
    assert delivery._trusted_certificates().cert_store_stats()["x509_ca"] > 50


@pytest.mark.skipif(not shutil.which("openssl"), reason="it needs openssl to make a certificate")
def test_a_certificate_of_ones_own_is_trusted_once_it_is_named(receiver, tmp_path, monkeypatch):
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key "
        "-out certificate -subj /CN=receiver -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "certificate", tmp_path / "key")
    receiver.socket = context.wrap_socket(receiver.socket, server_side=True)
    receiver.address = receiver.address.replace("http:", "https:")
    assert "SSL_CERT_FILE" in told(receiver)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate"))
    assert (told(receiver), len(receiver.messages)) == ("", 1)
