"""A simulated planner's workspace, in which every command that writes files has run once."""

import json
import os
import subprocess
import sys

from tests.forecasting.series import long_table, seasonal_flows
from tests.pipelines.receiver import receiving

SETTINGS = """\
# A simulated hub.
format_version = 1

[forecast]
trials = 2

[backtest]
origins = 3

[explain]
jitter = [0.1]
jitter_repeats = 1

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

[scenarios.busy.adjust]
extra_growth = 1.15

[sites.Simulated.staffing]
current_fte = 12

[run]
workers = 1
"""
COMMANDS = (
    "check workload.csv --out check",
    "pipeline retrain workload.csv",
    "publish reports/current --author Planning --note Simulated",
    "review later.csv --out review",
    "backtest workload.csv --set forecast.models=structural --out backtest",
    "staff forecast.csv --out staff",
    "parts demo --out parts",
)


def take_tour(folder):
    (folder / "hubplan.toml").write_text(SETTINGS)
    later = long_table(seasonal_flows(28).round(), site="Simulated")
    months = later["month"].astype(str)
    later.to_csv(folder / "later.csv", index=False)
    later[months <= "2023-01"].to_csv(folder / "workload.csv", index=False)
    ahead = later[months > "2023-01"].groupby(["site", "month"])["minutes"].sum()
    ahead.to_csv(folder / "forecast.csv")
    with receiving() as webhook:
        for command in COMMANDS:
            done = subprocess.run(
                [sys.executable, "-m", "hubplan", *command.split()],
                cwd=folder,
                env=os.environ | {"HUBPLAN_WEBHOOK": webhook.address},
                capture_output=True,
                text=True,
                check=False,
            )
            assert done.returncode == 0, f"{command}: {done.stderr}"
    (message,) = webhook.messages
    (folder / "webhook").mkdir()
    (folder / "webhook/message.json").write_text(json.dumps(message, indent=1))
