"""Every parts command on simulated input."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hubplan.core.folders import RECORD, replacing
from hubplan.parts.demo import demand_examples, order_examples, stock_examples
from hubplan.parts.demo.example import Example
from hubplan.parts.demo.report import FLEET_TO_TEAM, INDEX
from hubplan.parts.result import FORMAT_VERSION, PartsRun, as_simulated, parts_run
from hubplan.parts.saving import save_parts_run
from hubplan.results.record import Run
from hubplan.runs.order import run_stages
from hubplan.settings import Settings
from hubplan.store.run_folders import save_run
from hubplan.tables import write_csv

INPUTS = "simulated-input"
EXAMPLES: list[Example] = [
    *demand_examples.EXAMPLES,
    *stock_examples.EXAMPLES,
    *order_examples.EXAMPLES,
]
STAFFING = "staffing"
STAFFING_COMMAND = (
    "hubplan plan workload.csv --set forecast.drivers=../forecast/parts_driver.csv "
    "--set forecast.models=structural"
)


def demo(settings: Settings, folder: Path, tell: Callable[[str], None]) -> PartsRun:
    """Write the inputs and each example's results under `folder`, and return their index."""
    tell("Simulating the input")
    _write_inputs(folder / INPUTS, settings.parts.seed)
    rows, runs = [], {}
    for example in EXAMPLES:
        tell(f"hubplan {example.command}")
        runs[example.name] = run = as_simulated(example.run(folder / INPUTS, settings))
        save_parts_run(run, folder / example.name)
        rows.append((example.name, f"hubplan {example.command}", run.record.summary[0]))

    tell(STAFFING_COMMAND)
    source = demand_examples.FORECAST.name
    chain, sentence = _plan_staffing(
        runs[source],
        folder / INPUTS / "workload.csv",
        folder / source / "parts_driver.csv",
        folder / STAFFING,
    )
    summary = [sentence, *(f"{name}: {result}" for name, _, result in rows)]
    rows.append((STAFFING, STAFFING_COMMAND, sentence))
    tables = {FLEET_TO_TEAM: chain, INDEX: INDEX.frame(rows)}
    return parts_run("demo", settings, [], tables, summary=summary, simulated=True)


def _write_inputs(folder: Path, seed: int) -> None:
    with replacing(folder) as staged:
        for simulate in dict.fromkeys(example.inputs for example in EXAMPLES):
            for name, table in simulate(seed).items():
                if (staged / name).exists():
                    raise ValueError(f"two examples both write {name}")
                write_csv(table, staged / name)
        files = sorted([RECORD, *(path.name for path in staged.iterdir())])
        record = {"format_version": FORMAT_VERSION, "simulated": True, "files": files}
        (staged / RECORD).write_text(json.dumps(record, indent=2), encoding="utf-8")


def _plan_staffing(
    parts: PartsRun, workload: Path, driver: Path, out: Path
) -> tuple[pd.DataFrame, str]:
    """Plan the workload with the parts forecast and without, and save the first in `out`."""
    tree = {"forecast": {"models": ["structural"]}, "run": {"workers": 1, "workspace": out}}
    settings = Settings.from_tree(tree)
    driven = run_stages(
        "plan", [workload], settings.changed({"forecast": {"drivers": driver.absolute()}})
    )
    save_run(replace(driven, record=driven.record.model_copy(update={"simulated": True})), out)

    by_part = parts.tables["parts_by_location"].groupby(["month", "part"])["units"].sum()
    chain = _months(driven).join(
        _months(run_stages("plan", [workload], settings)).add_suffix("_from_history")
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
