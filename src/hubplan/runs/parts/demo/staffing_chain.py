"""The demo's last step: from the fleet's parts to the size of the team."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from hubplan.parts.result import PartsRun
from hubplan.results.record import Run
from hubplan.runs import order
from hubplan.settings import Settings
from hubplan.store.run_folders import save_run

NAME = "staffing"
COMMAND = (
    "hubplan plan workload.csv --set forecast.drivers=../forecast/parts_driver.csv "
    "--set forecast.models=structural"
)


def staffing_chain(
    parts: PartsRun, workload: Path, driver: Path, out: Path
) -> tuple[pd.DataFrame, str]:
    """Plan the workload with the parts forecast and without, and save the first in `out`."""
    tree = {"forecast": {"models": ["structural"]}, "run": {"workers": 1, "workspace": out}}
    settings = Settings.from_tree(tree)
    driven = order.run_stages(
        "plan", [workload], settings.changed({"forecast": {"drivers": driver.absolute()}})
    )
    save_run(replace(driven, record=driven.record.model_copy(update={"simulated": True})), out)

    by_part = parts.tables["parts_by_location"].groupby(["month", "part"])["units"].sum()
    chain = _months(driven).join(
        _months(order.run_stages("plan", [workload], settings)).add_suffix("_from_history")
    )
    chain.insert(0, "machines", by_part.groupby("month").max())
    chain.insert(1, "parts_demand", parts.tables["parts_totals"].set_index("month")["expected"])
    first, last = chain.iloc[0], chain.iloc[-1]
    sentence = (
        f"As the fleet grows from {first['machines']:,.0f} to {last['machines']:,.0f} machines in "
        f"{len(chain)} months, parts demand goes from {first['parts_demand']:,.0f} to "
        f"{last['parts_demand']:,.0f} units a month, and the team from {first['fte']:.0f} to "
        f"{last['fte']:.0f}. From the workload's history alone it would end at "
        f"{last['fte_from_history']:.0f}."
    )
    return chain.reset_index(), sentence


def _months(run: Run) -> pd.DataFrame:
    return (
        run.tables["monthly_plan"]
        .set_index("month")[["p50", "fte"]]
        .rename(columns={"p50": "minutes"})
    )
