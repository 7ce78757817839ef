"""Keep a sample of every stored format, as this release writes it from simulated data.

python -m tests.release.new_sample [--again] [VERSION]
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import hubplan
from tests.release.teams_workspace import make_teams_workspace
from tests.release.tour import take_tour

SAMPLES = Path(__file__).with_name("samples")
# Pages and workbooks are large, and hubplan never reads them back.
KEPT = (
    "hubplan.toml",
    *(f"{name}.csv" for name in ("workload", "later", "forecast", "worked")),
    *(f"{name}/run.*" for name in ("check", "review", "backtest", "backtest-days", "staff")),
    "webhook/message.json",
    "reports/*/run.*",
    "reports/*-plan-*/forecast.csv",
    "reports/*-plan-*/staffing.csv",
    "features/*/run.json",
    "plans/*/plan.json",
    "models/**/[!.]*.*",
    "parts/returns/run.json",
    "teams/hubplan.toml",
    "teams/days.csv",
    "teams/dashboards.sql",
    "teams/drafts/*/draft.json",
    "teams/drafts/*/exports/*/*",
    "teams/plans/*/plan.json",
    "teams/reports/*/run.*",
    "teams/budget/run.*",
    "teams/budget/budget.csv",
    "teams/weeks/run.*",
    "teams/weeks/day_plan.csv",
)


def keep_sample(destination):
    with TemporaryDirectory(prefix="hubplan-sample-") as name:
        take_tour(workspace := Path(name))
        make_teams_workspace(workspace / "teams")
        shutil.rmtree(destination, ignore_errors=True)
        for file in (file for pattern in KEPT for file in workspace.glob(pattern)):
            kept = destination / file.relative_to(workspace)
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, kept)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("version", nargs="?", default=hubplan.__version__)
    parser.add_argument("--again", action="store_true", help="replace one that is not released yet")
    asked = parser.parse_args()
    folder = SAMPLES / Path(asked.version).name
    if not asked.version.replace(".", "").isdecimal():
        parser.error("give a version such as 1.1.0")
    if folder.exists() and not asked.again:
        parser.error(f"{folder} exists. A released sample stays as it is; for another, add --again")
    keep_sample(folder)
