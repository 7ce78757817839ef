"""A simulated planner's workspace, in which every command that writes files has run once."""

import json
from dataclasses import replace
from functools import cache

import pytest

from hubplan.cli import main
from hubplan.runs import parts_demo
from tests.forecasting.days.sites import WEEK, minutes
from tests.forecasting.series import long_table, seasonal_flows
from tests.pipelines.receiver import receiving

SETTINGS = """\
# A simulated hub. The models are the fewest that make every table.
format_version = 1

[data]
worked = "worked.csv"

[forecast]
models = ["structural", "xgboost", "combined", "xgboost:shortest"]
trials = 0

[backtest]
origins = 2

[explain]
jitter = []
mix_change = 0

[staffing]
minutes_per_fte = 8000
absence = { Jul = 0.15, other = 0.05 }
fte_month_cost = 4500
own_plan = [14, 14]

[[adjust.overrides]]
month = "2023-04"
action = "scale"
value = 1.2
reason = "recall"

[budget]
months = 6

[scenarios.busy.adjust]
extra_growth = 1.15

[sites.Simulated.staffing]
current_fte = 12

[run]
workers = 1
"""
BY_DAY = """\
# Another simulated hub, whose export has days.
format_version = 1

[forecast]
models = ["structural", "xgboost"]
trials = 0

[weeks]
horizon = 2
origins = 1

[explain]
jitter = []

[staffing]
current_fte = 12

[run]
workers = 1
"""
COMMANDS = (
    "check workload.csv --out check",
    "pipeline retrain workload.csv",
    "budget reports/current --out budget",
    "publish reports/current --author Planning --note Simulated",
    "review later.csv --out review",
    "backtest workload.csv --set forecast.models=structural --out backtest",
    "staff forecast.csv --out staff",
    "weeks days.csv --config days.toml --out weeks",
    "backtest days.csv --by day --config days.toml --out backtest-days",
    "parts demo --set parts.origins=1 --out parts",
)


def take_tour(folder):
    _write_inputs(folder)
    with receiving() as webhook, pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("HUBPLAN_WEBHOOK", webhook.address)
        patch.delenv("PREFECT_API_URL", raising=False)
        small = [replace(one, inputs=_few_parts(one.inputs)) for one in parts_demo.EXAMPLES]
        patch.setattr(parts_demo, "EXAMPLES", small)
        for command in COMMANDS:
            _run(command)
    (message,) = webhook.messages
    (folder / "webhook").mkdir()
    (folder / "webhook/message.json").write_text(json.dumps(message, indent=1))


def _write_inputs(folder):
    (folder / "hubplan.toml").write_text(SETTINGS)
    (folder / "days.toml").write_text(BY_DAY)
    later = long_table(seasonal_flows(28).round(), site="Simulated")
    totals = later.groupby(["site", "month"])["minutes"].sum().reset_index()
    later.to_csv(folder / "later.csv", index=False)
    later[later["month"] <= "2023-01"].to_csv(folder / "workload.csv", index=False)
    totals[totals["month"] > "2023-01"].to_csv(folder / "forecast.csv", index=False)
    worked = totals.assign(hours=(totals["minutes"] / 55).round(), fte=12).drop(columns="minutes")
    worked.to_csv(folder / "worked.csv", index=False)
    days = minutes(200, week=4 * WEEK).round().rename_axis(index="date", columns="flow")
    days.stack().rename("minutes").to_csv(folder / "days.csv")


@cache  # examples that share their inputs must share the function too
def _few_parts(simulate):
    def inputs(seed):
        tables = simulate(seed)
        if "demand.csv" in tables:  # the pooled model, which has tables of its own, needs them all
            return tables
        kept = next(table["part"] for table in tables.values() if "part" in table).unique()[:8]
        return {
            name: table[table["part"].isin(kept)] if "part" in table else table
            for name, table in tables.items()
        }

    return inputs


def _run(command):
    with pytest.raises(SystemExit) as end:
        main(command.split())
    assert not end.value.code, command
