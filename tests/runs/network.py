"""A small simulated network, and what the tests of unattended runs share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

FAST = """
[forecast]
models = ["structural"]
[backtest]
origins = 3
[explain]
jitter = []
mix_change = 0
[run]
workers = 1
"""
TUNED = FAST.replace('["structural"]', '["xgboost", "structural"]\ntrials = 4')


def network(sites=("North",), months=30):
    """Monthly minutes from January 2020. More months leave the earlier ones as they were."""
    rows = []
    for number, site in enumerate(sites):
        noise = np.random.default_rng(number).normal(1, 0.04, (months, 2))
        for at, month in enumerate(pd.period_range("2020-01", periods=months, freq="M")):
            level = 50_000 * (1 + number / 4) * 1.005**at * (1 + 0.1 * np.sin(at * np.pi / 6))
            rows.append((site, str(month), "Inbound", round(0.6 * level * noise[at, 0])))
            rows.append((site, str(month), "Outbound", round(level * noise[at, 1])))
    return pd.DataFrame(rows, columns=["site", "month", "flow", "minutes"])


def export(table, path="export.csv"):
    Path(path).parent.mkdir(exist_ok=True)
    table.to_csv(path, index=False)
    return Path(path)


def without_documents(monkeypatch):
    """A line stands in for the brief, the report and the workbook."""

    def write(run, sites, path):
        path.write_text(f"Made at {run.record.created}")

    monkeypatch.setattr("hubplan.reports.brief.write_brief", write)
    monkeypatch.setattr("hubplan.reports.page.write_report", write)
    monkeypatch.setattr("hubplan.reports.workbook.write_workbook", write)


def record(folder="reports/current"):
    return json.loads((Path(folder) / "run.json").read_text())


def contents(folder, pattern="**/*"):
    """Every visible file's bytes."""
    files = {path.relative_to(folder): path for path in Path(folder).glob(pattern)}
    return {
        str(name): path.read_bytes()
        for name, path in files.items()
        if path.is_file() and not any(part.startswith(".") for part in name.parts)
    }


def tables(folder):
    found = contents(folder, "*.csv")
    assert {"forecast.csv", "staffing.csv"} <= found.keys()
    return found
