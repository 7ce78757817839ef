"""Whatever a stock model passes over in its tables, it says so."""

import pandas as pd

from hubplan.parts.demo.stock_examples import network_inputs
from hubplan.parts.stock.network import simulation
from hubplan.tables import write_csv
from tests.parts.edited_files import assert_mentions
from tests.parts.stock.cases import run, wide

PARTS = {"part": ["a"], "unit_price": 10, "lead_time_months": 1}
DEMAND = wide(a=[1, 0, 2, 1])


def test_every_ignored_column_of_the_parts_is_named_however_many():
    strange = [f"field {number}" for number in range(25)]
    record = run(PARTS | dict.fromkeys([*strange, "emergency_cost"], 1), DEMAND).record
    assert_mentions(" ".join(record.warnings), *map(repr, strange))
    assert_mentions(" ".join(record.understood), "'emergency_cost'")


def test_an_ignored_column_beside_the_months_is_named():
    record = run(PARTS, DEMAND.assign(plant="North")).record
    assert_mentions(" ".join(record.understood), "'plant'")


def test_a_base_whose_part_column_is_not_recognised_says_so(tmp_path):
    """Its machines would count for every part."""
    base = tmp_path / "base.csv"
    base.write_text("module,month,machines\nb,2020-01,5\n")
    record = run(PARTS, DEMAND, "lost-sales", base_size=base).record
    assert_mentions(" ".join(record.warnings), "base.csv", "'module'")


def test_a_network_names_unused_levels_and_parts_without_a_base(tmp_path, monkeypatch):
    monkeypatch.setattr(simulation, "FEWEST_IN_BATCH", 20)
    monkeypatch.chdir(tmp_path)
    tables = network_inputs(0, 2)
    tables["network_levels.csv"]["max_level"] = 9
    tables["base.csv"] = pd.DataFrame({"part": ["N-0001"], "month": "2000-01", "machines": 5})
    for name, table in tables.items():
        write_csv(table, tmp_path / name)
    settings = {
        "warehouses": "network_warehouses.csv",
        "lanes": "network_lanes.csv",
        "current_levels": "network_levels.csv",
        "base_size": "base.csv",
        "replay_months": 0,
    }
    issues = tables["network_issues.csv"]
    record = run(tables["network_parts.csv"], issues, "network", **settings).record
    assert_mentions(" ".join(record.understood), "'max_level'")
    assert_mentions(" ".join(record.warnings), "base.csv", "4 of 8 pairs")
