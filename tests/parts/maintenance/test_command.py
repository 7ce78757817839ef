from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

import hubplan as api
from tests.parts.edited_files import assert_mentions, assert_refused, table, write

FILES = {
    "parts": "part_id,on_hand,arriving_now,holding_cost,emergency_cost,scrap_cost\n"
    "007,0,0,0.1,20,5\n<b>x</b>,3,1,0.1,20,5\n",
    "tasks": "component_id,period,tasks_done\n"
    "pump,2025-01,4\npump,2025-03,5\npump,2025-04,2\npump,2025-06,10\nfan,2025-02,1\n",
    "usage": "component_id,part_id,period,quantity\n"
    "pump,007,2025-01,1\npump,007,2025-03,2\npump,007,2025-06,5\n",
    "plan": "component_id,period,tasks_planned\npump,2025-07,0\npump,2025-08,1\n",
}
COMMAND = (
    "parts", "maintenance", "parts.csv", "--tasks", "tasks.csv", "--usage", "usage.csv",
    "--plan", "plan.csv", "--out", "out", "--set", "run.as_of=2025-07-02",
)  # fmt: skip
ENDS = ("--set", "parts.maintenance_last_month=2025-08")
CHANCE = 0.8 * 0.8 / 3 + 0.2 * 0.5


def test_the_order_from_files(hubplan):
    write(FILES)
    outcome = hubplan(*COMMAND, *ENDS)
    assert outcome.code == 0
    assert_mentions(outcome.out, "1 unit", "1 part", "July 2025")
    orders, pair = table("order_list"), table("maintenance_chances").iloc[0]
    assert orders[["part", "quantity", "stock"]].values.tolist() == [
        ["007", 1, 0],
        ["<b>x</b>", 0, 4],
    ]
    assert orders["reason"].tolist() == ["for next month's planned tasks", "no usage on record"]
    assert orders["expected_cost"].tolist() == pytest.approx([(1 - CHANCE) * 5.1, 4 * 5.2])
    assert [pair["replace_chance"], pair["monthly_rate"]] == pytest.approx([CHANCE, 1.1])
    assert table("maintenance_replay")["varied"].nunique() == 5
    assert "<b>x</b>" not in Path("out/report.html").read_text(encoding="utf-8")


def test_the_api_on_tables_and_one_stock_for_two_components():
    frames = {name: pd.read_csv(StringIO(text), dtype=str) for name, text in FILES.items()}
    for name in ("tasks", "usage", "plan"):
        twin = frames[name].query("component_id == 'pump'").assign(component_id="twin")
        frames[name] = pd.concat([frames[name], twin])
    settings = {"parts": {"maintenance_last_month": "2025-08", "replay_months": 0}}
    result = api.parts_maintenance(settings=settings, **frames)
    order = result.tables["order_list"].iloc[0]
    assert order["quantity"] == 1  # apart, each would get one
    assert order["shortage_chance_next_month"] == pytest.approx(CHANCE**2)
    assert "without evidence" in result.summary[-1]
    assert any("this is the order for 2025-07" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("plan", "pump,2025-08,1", "pump,2025-09,9", "skips a month"),
        ("plan", "pump,2025-08,1", "pump,2025-08,", "rests on history"),
        ("plan", "pump,2025-08,1", "pump,2025-08,1\npmup,2025-08,9", "'pmup'"),
        ("usage", "06,5\n", "06,5\npump,<b>x</b>,2025-06,0\n", "no replacement has been seen"),
        (
            "parts",
            "scrap_cost\n007,0,0,0.1,20,5",
            "scrap_cost,on_order\n007,0,0,0.1,20,5,2",
            "deduct",
        ),
        ("parts", "007,0,0,0.1", "007,0,0,0", "Holding is free"),
        ("parts", "007,0,0,0.1,20", "007,0,0,0.1,0", "An emergency is free"),
        ("tasks", "fan,", "pump,2024-12,90\nfan,", "covers only 2025-01 to 2025-06"),
    ],
)
def test_doubtful_input_is_named(hubplan, name, old, new, warning):
    write(FILES, name, old, new)
    outcome = hubplan(*COMMAND, "--set", "parts.replay_months=0")
    assert outcome.code == 0
    assert warning in outcome.err


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("usage", "03,2", "03,6", ["usage.csv, row 3", "6 units", "5 tasks"]),
        ("usage", "2025-03,2", "2025-05,2", ["row 3", "0 tasks"]),
        ("usage", "03,2\n", "03,2\npump,007,2025-03,4\n", ["6 units"]),
        ("usage", "007,2025-03", "7,2025-03", ["no row for 1 part", "'007'"]),
        ("usage", "pump,007,2025-03", "pmup,007,2025-03", ["'pmup'", "nearest name is 'pump'"]),
        ("tasks", "03,5", "03,5.5", ["tasks.csv, row 3", "whole number"]),
        ("tasks", "03,5", "03,-5", ["negative"]),
        ("tasks", "2025-0", "", ["tasks.csv, row 2"]),
        ("plan", "pump,2025-07,0\n", "", ["the order is for 2025-07"]),
        ("plan", "08,1", "08,5000", ["'007'", "parts stock"]),
        ("parts", "007,0,0", "007,,0", ["on_hand", "empty"]),
        ("parts", "007,0,0", "007,0.5,0", ["whole number"]),
        ("parts", "scrap_cost", "scrap", ["scrap_cost"]),
        ("parts", "arriving_now", "backorders", ["row 3", "never waits"]),
        (
            "parts",
            "scrap_cost\n007,0,0,0.1,20,5",
            "scrap_cost,lead_time_months\n007,0,0,0.1,20,5,2",
            ["lead_time_days", "parts stock"],
        ),
    ],
)
def test_bad_input_is_refused(hubplan, name, old, new, words):
    write(FILES, name, old, new)
    assert_refused(hubplan(*COMMAND), *words)


def test_a_last_month_in_the_past_is_refused(hubplan):
    write(FILES)
    outcome = hubplan(*COMMAND, "--set", "parts.maintenance_last_month=2025-06")
    assert_refused(outcome, "maintenance_last_month", "2025-07")


def test_the_last_month_orders_nothing(hubplan):
    write(FILES)
    outcome = hubplan(*COMMAND, "--set", "parts.maintenance_last_month=2025-07")
    assert "Order nothing in July 2025." in outcome.out


def test_usage_from_before_the_tasks_can_be_cut_off(hubplan):
    write(FILES, "usage", "01,1\n", "01,1\npump,007,2024-11,3\n")
    assert_refused(hubplan(*COMMAND), "2024-11")
    assert hubplan(*COMMAND, *ENDS, "--set", "data.start=2025-01").code == 0
    assert table("maintenance_chances")["replace_chance"][0] == pytest.approx(CHANCE)


def test_a_component_is_the_same_in_any_letter_case(hubplan):
    write(FILES, "tasks", "pump,2025-04", "PUMP,2025-04")
    assert hubplan(*COMMAND, *ENDS).code == 0
    assert table("maintenance_chances")["replace_chance"].tolist() == pytest.approx([CHANCE])


def test_a_replay_longer_than_the_history_allows_is_named(hubplan):
    write(FILES)
    outcome = hubplan(*COMMAND, "--set", "parts.replay_months=5")
    assert "only 3 are left" in " ".join(outcome.err.split())
    assert "replay of the last 3 months" in " ".join(outcome.out.split())
