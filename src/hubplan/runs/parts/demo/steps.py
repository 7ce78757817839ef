"""Every parts command on simulated input."""

import json
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from hubplan.core.folders import RECORD, replacing
from hubplan.parts.result import FORMAT_VERSION, PartsRun
from hubplan.runs.parts.demo import demand_examples, order_examples, staffing_chain, stock_examples
from hubplan.runs.parts.demo.example import Example
from hubplan.runs.parts.saving import as_simulated, parts_run, save_parts_run
from hubplan.settings import Settings
from hubplan.tables import write_csv

INPUTS = "simulated-input"
EXAMPLES: list[Example] = [
    *demand_examples.EXAMPLES,
    *stock_examples.EXAMPLES,
    *order_examples.EXAMPLES,
]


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

    tell(staffing_chain.COMMAND)
    source = demand_examples.FORECAST.name
    chain, sentence = staffing_chain.staffing_chain(
        runs[source],
        folder / INPUTS / "workload.csv",
        folder / source / "parts_driver.csv",
        folder / staffing_chain.NAME,
    )
    summary = [sentence, *(f"{name}: {result}" for name, _, result in rows)]
    rows.append((staffing_chain.NAME, staffing_chain.COMMAND, sentence))
    index = pd.DataFrame(rows, columns=["folder", "command", "result"])
    tables = {"fleet_to_team": chain, "examples": index}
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
