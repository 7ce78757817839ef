"""The pieces around the flows that need no server."""

import html
import inspect
import re
import socket
from pathlib import Path

import pytest
import yaml
from markdown_it import MarkdownIt

from hubplan.settings import load_settings

EXAMPLES = Path(__file__).parents[2] / "pipelines"


@pytest.fixture(autouse=True)
def _prefect_stays_at_home(monkeypatch, tmp_path):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    monkeypatch.setenv("DO_NOT_TRACK", "1")


@pytest.mark.parametrize(
    "text",
    ["<b>x</b>", "a | b", "[x](y) ![x](y)", "`x` *y* _z_ ~~w~~", "&amp; \\", "# Köln", "a://b"],
)
def test_users_text_stays_text_in_an_artifact(text):
    from hubplan.pipelines.artifacts import as_text

    page = MarkdownIt().enable(["table", "strikethrough"]).render(f"|a|\n|-|\n| {as_text(text)} |")
    (cell,) = re.findall("<td>(.*)</td>", page)
    assert "<" not in cell
    assert html.unescape(cell) == text


def test_a_worker_with_other_code_fails_the_site_instead_of_differing():
    from hubplan.core.fingerprint import code_digest
    from hubplan.pipelines.cluster import call_on_worker
    from hubplan.runs.runner import Parcel

    assert call_on_worker(code_digest(), Parcel((abs, -2))).value == 2
    assert "another hubplan" in str(call_on_worker("other code", Parcel((abs, -2))).value)


def test_a_port_in_use_is_explained(tmp_path, monkeypatch):
    from hubplan.core.errors import ServiceError
    from hubplan.pipelines.server import prefect_server

    monkeypatch.setattr("os.environ", {})
    with socket.create_server(("127.0.0.1", 0)) as taken:
        starting = prefect_server(tmp_path, port=taken.getsockname()[1])
        with pytest.raises(ServiceError, match=r"pipeline\.port"), starting:
            pass


def test_a_schedule_that_only_prefect_refuses_is_explained():
    from hubplan.core.errors import SettingsError
    from hubplan.pipelines.cron import schedules_of

    with pytest.raises(SettingsError, match="Prefect cannot schedule"):
        schedules_of(load_settings(None, ["pipeline.cron=0 6 LW * *"]).pipeline)


def test_the_example_deployment_fits_the_flow():
    from hubplan.pipelines import flows

    retraining, weeks = yaml.safe_load((EXAMPLES / "prefect.yaml").read_text())["deployments"]
    for deployment in (retraining, weeks):
        module, name = deployment["entrypoint"].rsplit(".", 1)
        assert module == flows.__name__
        inspect.signature(getattr(flows, name).fn).bind(**deployment["parameters"])


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([], {"hubplan-retrain": True}),
        (["weeks_cron=0 5 * * Mon"], {"hubplan-retrain": True, "hubplan-weeks": False}),
        (["weeks_cron=0 5 * * Mon", "cron=off"], {"hubplan-weeks": True}),
    ],
)
def test_only_the_schedules_asked_for_are_served_and_one_gets_out(monkeypatch, rules, expected):
    from hubplan.pipelines import serving

    served = []
    monkeypatch.setattr(serving, "require_server", lambda: None)
    monkeypatch.setattr(serving, "serve", lambda *deployments, **_: served.extend(deployments))
    settings = load_settings(None, [f"pipeline.{rule}" for rule in rules])
    serving.serve_schedule([], settings, Path("shared"), print)
    assert {one.flow_name: bool(one.parameters["out"]) for one in served} == expected


@pytest.mark.parametrize("name", ["one-hub.toml", "network.toml"])
def test_the_example_settings_load(name):
    assert load_settings(EXAMPLES / name).pipeline.timezone != "UTC"
