"""What the manual of release 1.0.0 told people to type still works, on small simulated input."""

import shlex
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer

from hubplan.cli import app
from hubplan.forecasting.registry import FORECASTERS
from hubplan.parts.demo import stock_examples
from hubplan.parts.simulated import hub
from hubplan.parts.stock.network import simulation
from hubplan.settings import load_settings
from hubplan.tables import write_csv
from tests.runs.network import export, network, record

MANUAL = tomllib.loads(Path(__file__).with_name("manual-1.0.0.toml").read_text("utf-8"))
# These need a server, or the tour of this folder runs them.
ONLY_PARSED = tuple(
    f"hubplan {one}"
    for one in (
        "app",
        "pipeline",
        "parts demo",
        "parts backtest",
        "parts maintenance",
        "parts shutdown",
    )
)
QUICK = """
[forecast]
models = ["structural"]
[backtest]
origins = 1
[explain]
jitter = []
mix_change = 0
[run]
workers = 1
"""


@pytest.fixture(autouse=True)
def _quick(unattended):
    Path("hubplan.toml").write_text(QUICK)


def every(*kinds):
    return [one for page in MANUAL.values() for kind in kinds for one in page.get(kind, [])]


def arguments(line):
    return shlex.split(line.partition(" > ")[0])[1:]


def workload(months=6, last="2024-12"):
    table = network(months=months).drop(columns="site").replace("Inbound", "Returns")
    return table.assign(month=pd.period_range(end=last, periods=months, freq="M").repeat(2))


@pytest.fixture
def follow(hubplan):
    """Run a page's commands, or some of them, and then its Python."""

    def run(page, part=slice(None)):
        for line in MANUAL[page].get("commands", [])[part]:
            if not line.startswith(ONLY_PARSED):
                outcome = hubplan(*arguments(line))
                assert outcome.code == 0, (line, outcome.err)
        names = {"__name__": __name__}
        for code in MANUAL[page].get("python", []):
            exec(code, names)
        return names

    return run


def test_every_command_line_parses_and_its_settings_are_accepted():
    root = typer.main.get_command(app)
    for line in every("commands", "mentioned_commands"):
        command, rest = root, arguments(line)
        while rest and hasattr(command, "commands") and not rest[0].startswith("-"):
            command = command.commands[rest.pop(0)]
        if hasattr(command, "commands"):  # only a group's name, or --help or --version
            options = {name for one in command.params for name in one.opts}
            assert set(rest) <= {"--help", *options}, line
        else:
            given = command.make_context(line, rest).params
            load_settings(None, given["assignments"] or [])


def test_every_setting_is_accepted():
    for text in every("settings"):
        Path("old.toml").write_text(text)
        assert load_settings(Path("old.toml")).given()
    for text in every("mentioned_settings"):
        assert load_settings(None, [text.replace("columns.", "data.columns.")]).given()


def test_the_first_steps(follow):
    Path("hubplan.toml").unlink()
    workload().astype({"month": str}).to_excel("orders.xlsx", index=False)
    export(workload(), "exports/orders.csv")
    follow("input")
    assert "FILL IN" in Path("hubplan.toml").read_text()

    Path("hubplan.toml").write_text(QUICK)
    follow("README", slice(1, None))  # `init` has just run
    export(workload(), "orders.csv")
    follow("app")
    export(workload(24), "orders.csv")
    follow("evidence")
    assert len(list(Path("reports").glob("*/run.json"))) == 3


def test_the_monthly_routine(follow):
    Path("hubplan.toml").write_text(QUICK + MANUAL["monthly-routine"]["settings"][0])
    export(workload(), "workload.csv")
    follow("monthly-routine", slice(-2))
    export(workload(7, "2025-01"), "workload.csv")
    follow("monthly-routine", slice(-2, None))
    published = record("final")["sites"]["all"]["decision"]
    later = pd.read_csv("february/monthly_plan.csv").set_index("month")
    assert later.loc[published["month"], "fte"] == published["fte"]


def test_the_planning_inputs(follow, hubplan):
    export(workload(6, "2025-06"), "forecast.csv")
    follow("staffing")
    Path("hubplan.toml").write_text(QUICK + MANUAL["staffing"]["settings"][0])
    Path("leavers.csv").write_text("month,fte\n2025-05,1\n")
    outcome = hubplan("plan", export(workload(13)), "--out", "planned")
    assert outcome.code == 0, outcome.err
    assert "overtime" in Path("planned/scenarios.csv").read_text()


def test_model_versions(follow, hubplan):
    for months in 4, 5, 6:
        export(network(months=months), "exports/orders.csv")
        assert hubplan("pipeline", "retrain", "exports").code == 0
    follow("model-versions")
    assert record()["model_version"] == 2


def test_the_notebook(follow):
    assert len(follow("python")["cautious"].recommendations) == 1
    assert Path("cautious/run.json").is_file()


def test_a_forecaster_added_in_a_clone(follow, hubplan, monkeypatch):
    monkeypatch.setitem(FORECASTERS, "recent-mean", follow("architecture")["RecentMean"])
    outcome = hubplan("plan", export(workload()), "--set=forecast.models=recent-mean", "--out=own")
    assert outcome.code == 0, outcome.err
    assert set(pd.read_csv("own/forecast.csv")["model"]) == {"recent-mean"}


def test_spare_parts(follow, monkeypatch):
    monkeypatch.setattr(hub, "OTHER_PARTS", 1)
    monkeypatch.setattr(hub, "MODULES", {"PUMP-40": hub.MODULES["PUMP-40"]})
    monkeypatch.setattr(simulation, "FEWEST_IN_BATCH", 50)
    for writer in "write_report", "write_workbook":  # the tour makes the real ones
        monkeypatch.setattr(f"hubplan.parts.saving.{writer}", lambda run, path: path.touch())
    tables = hub.hub_tables(pd.Period("2024-12"), seed=0)
    tables |= stock_examples.simulate(0, 3) | stock_examples.network_inputs(0, 1)
    tables["workload.csv"] = workload()
    for name, table in tables.items():
        write_csv(table, Path(name))
    Path("hubplan.toml").write_text(f"{QUICK}[parts]\norigins = 1\n")
    for page in MANUAL:
        if page.startswith("parts-"):
            follow(page)
    assert all(Path(out, "run.json").is_file() for out in ("parts", "local", "central"))
