from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

import hubplan as api
from tests.parts.edited_files import assert_refused, table, write

FILES = {
    "parts": "part_id,activity_id,units_inspected,replace_prob,unit_cost,salvage_value,"
    "emergency_unit_cost,emergency_lead_time\n"
    "P1,B,1,0.05,4000,0,6000,6\nP2,C,1,0.08,3000,,4500,8\nP3,D,2,0.10,500,100,3000,4\n"
    "P4,E,1,0.01,9000,0,12000,5\n<b>x</b>,D,1,0.05,2500,0,4000,5\n",
    "activities": "activity_id,duration\nE,2\nA,2\nB,8\nC,7\nD,3\n",
    "links": "predecessor_id,activity_id\nA,B\nA,C\nA,D\nB,E\nC,E\nD,E\n",
    "project": "deadline,overtime_cost\n12,20000\n",
}
BARE = (
    "parts", "shutdown", "parts.csv", "--activities", "activities.csv",
    "--precedences", "links.csv", "--out", "out",
)  # fmt: skip
COMMAND = (*BARE, "--project", "project.csv")


def test_the_order_from_files(hubplan):
    write(FILES)
    outcome = hubplan(*COMMAND)
    assert (outcome.code, outcome.err) == (0, "")
    for words in ("Buy 3 units of 3 parts", "7,500", "99%", "8,769", "proven to be the cheapest"):
        assert words in " ".join(outcome.out.split())
    assert table("order_list")["quantity"].tolist() == [1, 1, 1, 0, 0]
    assert table("shutdown_activities")["spare_days"].tolist() == [0, 0, 1, 5, 0]
    assert table("shutdown_lengths").values.ravel() == pytest.approx([12, 0.99, 17, 1])
    assert "<b>x</b>" not in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "order", "words"),
    [
        ({}, [1, 1, 1, 0, 0], "taken as 12 days"),
        ({"shutdown_deadline_days": 10}, [1, 1, 1, 0, 0], "2 more than the deadline"),
        ({"shutdown_deadline_days": 99}, [0, 0, 1, 0, 0], "0 can add overtime"),
        ({"shutdown_overtime_cost": 0}, [0, 0, 1, 0, 0], "Buy 1 unit"),
        ({"shutdown_method": "sampling"}, [1, 1, 1, 0, 0], "not proven"),
    ],
)
def test_the_api_with_settings(settings, order, words):
    parts, activities, links, _ = (pd.read_csv(StringIO(text)) for text in FILES.values())
    settings = {"parts": {"shutdown_overtime_cost": 20000} | settings}
    result = api.parts_shutdown(parts, settings, activities=activities, precedences=links)
    assert result.tables["order_list"]["quantity"].tolist() == order
    assert words in " ".join(result.summary + result.warnings)


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("links", "A,B\nA,C\nA,D\nB,E\nC,E\nD,E\n", "", "Without any link"),
        ("parts", "0.05,4000,0,6000", "0.05,4000,0,2000", "no surcharge"),
        ("parts", "0.01,9000", "0.01,0", "A price of zero"),
        ("parts", "salvage_value", "on_hand", "takes no account of 'on_hand'"),
        ("parts", "salvage_value", "lead_time_days", "The longest is 100 days"),
        ("parts", "P2,", "P1,", "its own stock"),
    ],
)
def test_doubtful_input_is_named(hubplan, name, old, new, warning):
    write(FILES, name, old, new)
    outcome = hubplan(*COMMAND)
    assert outcome.code == 0
    assert warning in outcome.err


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("links", "D,E\n", "D,E\nE,A\n", ["cycle", "'E' before 'A'"]),
        ("links", "A,B", "B,B", ["'B' before 'B'"]),
        ("links", "A,C", "A,c", ["links.csv, row 3", "'c'", "nearest name is 'C'"]),
        ("links", "_id\nA,B\nA,C", "_id,Lag\nA,B,0 days\nA,C,2d", ["row 3", "a lag of '2d'"]),
        ("links", "_id\nA,B\nA,C", "_id,Type\nA,B,FS\nA,C,SS", ["row 3", "finish-to-start"]),
        ("project", "12,", "46000,", ["not as a date"]),
        ("activities", "D,3", "C,3", ["row 6", "activity 'C'"]),
        ("activities", "D,3", "D,-3", ["negative"]),
        ("activities", "D,3\n", "".join(f"X{n},1\n" for n in range(2000)), ["2,004 activities"]),
        ("parts", "P1,B", "P1,Z", ["parts.csv, row 2", "'Z'"]),
        ("parts", "P1,B,1,0.05", "P1,B,1,5", ["Write 5% as 0.05"]),
        ("parts", "P1,B,1", "P1,B,0", ["no unit of 'P1'"]),
        ("parts", "P1,B,1", "P1,B,1.5", ["whole number"]),
        ("parts", "P1,B,1", "P1,B,1001", ["1,000 at most"]),
        ("parts", "500,100", "500,600", ["salvage_value of 'P3'"]),
        ("parts", "P2,C", "P1,B", ["row 3", "earlier row"]),
        ("project", "12,20000\n", "12,20000\n13,1\n", ["one shutdown"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_is_refused(hubplan, name, old, new, words):
    write(FILES, name, old, new)
    assert_refused(hubplan(*COMMAND), *words)


def test_the_cost_of_a_day_has_no_default(hubplan):
    write(FILES)
    assert_refused(hubplan(*BARE), "parts.shutdown_overtime_cost")


def test_the_same_input_gives_the_same_tables_in_its_own_currency(hubplan):
    write(FILES, "parts", "unit_cost,salvage", "price (EUR),salvage")
    assert "7,500 EUR" in " ".join(hubplan(*COMMAND).out.split())
    first = table("shutdown_plans")
    assert hubplan(*COMMAND).code == 0
    assert table("shutdown_plans").equals(first)
