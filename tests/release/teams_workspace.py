"""A second simulated workspace, with the stored formats that came after release 1.0.0."""

import sqlite3
from contextlib import chdir, closing
from pathlib import Path

import pytest

from hubplan.app.plan_draft import PlanDraft
from hubplan.cli import main
from hubplan.settings import load_settings
from hubplan.store.database import write_results
from hubplan.store.publishing import preview
from tests.forecasting.days.sites import WEEK, minutes

SETTINGS = """\
# A simulated hub with two teams.
format_version = 1

[forecast]
models = ["structural"]
horizon = 6

[backtest]
origins = 1

[explain]
jitter = []
mix_change = 0

[staffing]
fte_month_cost = 4500
fte_step = 0.5

[teams.Outbound]
flows = ["out"]
current_fte = 6.5

[teams.Inbound]
flows = ["in"]
current_fte = 4

[weeks]
horizon = 2
origins = 1

[budget]
months = 6

[run]
workers = 1
"""
COMMANDS = ("budget {run} --out budget", "weeks days.csv --out weeks")


def make_teams_workspace(folder):
    """A planner uploads an export in the app, changes an entry, and publishes the plan."""
    folder.mkdir()
    (folder / "hubplan.toml").write_text(SETTINGS)
    days = minutes(209, week=4 * WEEK).round().rename_axis(index="date", columns="flow")
    days.stack().rename("minutes").to_csv(folder / "days.csv")
    with chdir(folder):
        draft = PlanDraft(folder, load_settings(Path("hubplan.toml")).given())
        draft.upload([("days.csv", Path("days.csv").read_bytes())])
        draft.entries.put("staffing.under_cost", 3)
        draft.record()
        draft.train()
        if training := draft.training:
            training.finished.wait()
        draft.collect()
        run = draft.result()
        draft.publish(run, "Planning", preview(run, folder))
        _dump_dashboard_tables(run, folder)
        for command in COMMANDS:
            with pytest.raises(SystemExit) as end:
                main(command.format(run=f"reports/{draft.state.run}").split())
            assert not end.value.code, command


def _dump_dashboard_tables(run, folder):
    write_results("sqlite:///dashboards.db", run, folder)
    with closing(sqlite3.connect("dashboards.db")) as database:
        Path("dashboards.sql").write_text("\n".join(database.iterdump()) + "\n", "utf-8")
