"""Reversals, error cells, and the work in the rows that are left out."""

import tomllib
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload
from tests.workload.exports import LINES, lines, months, write

PER_PIECE = ("data.norm_per=piece", "data.norm_minutes=1")
QUARTER = lines("2024-01-01", "2024-03-31")
CLEAN = {"2024-01": 460, "2024-02": 420, "2024-03": 420}


def site(path, **data):
    return read_workload([Path(path)], Settings.from_tree({"data": data})).sites["all"]


@pytest.mark.parametrize(
    "ids", [("X", 1, "X", 2, "X", 3), ("X", 1, "Y", 1, "Z", 1), ("X", 1, "X", 1, "X", 1)]
)
@pytest.mark.parametrize("days", [(5, 5, 5), (5, 6, 7), (7, 5, 6)])
def test_a_reversal_nets_whatever_its_order_and_day(check, ids, days):
    booked = [
        [*ids[2 * n : 2 * n + 2], f"2024-02-0{day}", quantity]
        for n, (day, quantity) in enumerate(zip(days, (37, -37, 37), strict=True))
    ]
    path = write("l.csv", "Order,Line,Date,Qty", QUARTER + booked)
    assert check.monthly(path, *PER_PIECE) == {**CLEAN, "2024-02": 457}
    assert check.monthly(path)["2024-02"] == 43
    assert check.excluded(path) == {}


def test_a_part_of_an_order_can_be_taken_back(check):
    path = write("l.csv", LINES, [*QUARTER, ["A2024-02-05", 9, "2024-02-08", -4]])
    assert check.monthly(path)["2024-02"] == 416


def test_a_typing_error_and_its_reversal_leave_together(check):
    slips = [["X", n, "2024-02-05", minutes] for n, minutes in enumerate((99_999, -99_999, 9))]
    path = write("l.csv", LINES, QUARTER + slips)
    assert check.monthly(path)["2024-02"] == 429
    assert site(path).doubtful_rows == ()


def test_movements_in_and_out_of_stock_are_not_netted_to_nothing(check):
    rows = [[*row[:3], 10 if row[1] else -10] for row in QUARTER]
    assert "negative amount" in check.refusal(write("l.csv", LINES, rows))


@pytest.mark.parametrize(
    ("row", "minutes"),
    [
        (["X", 1, "2024-03-29", -45], 375),
        (["X", 1, "", 45], 465),
        (["X", 1, "1900-01-01", 45], 465),
        (["X", 1, "2024-03-29", ""], 430),
        (["X", 1, "2024-03-29", 9000], 9420),
    ],
)
def test_much_recent_work_that_is_dropped_is_a_doubt(check, row, minutes):
    path = write("l.csv", LINES, [*QUARTER, row])
    (doubt,) = site(path).doubtful_rows
    assert doubt.kind == "dropped-rows"
    assert {str(month): one for month, one in doubt.otherwise["all"].items()} == {
        "2024-03": minutes
    }
    assert f"{abs(minutes - 420):,} minutes" in doubt.noticed
    assert doubt.noticed in check.text(path).split("Worth a look")[1]


def test_an_empty_total_is_a_doubt_on_a_working_day_only(hubplan):
    days = pd.date_range("2024-01-01", "2024-03-31")
    rows = [(day.date(), 50 if day.day_of_week < 5 else "") for day in days]
    assert site(write("t.csv", "Date,Minutes", rows)).doubtful_rows == ()
    rows[72] = (rows[72][0], "")
    (doubt,) = site(write("t.csv", "Date,Minutes", rows)).doubtful_rows
    assert doubt.otherwise["all"].tolist() == [21 * 50]


def test_the_lines_of_a_doubt_settle_it_either_way(hubplan):
    path = write("l.csv", LINES, [*QUARTER, ["X", 1, "2024-03-29", 9000]])
    (doubt,) = site(path).doubtful_rows
    for line, march in ((doubt.if_right, 420), (doubt.if_wrong, 9420)):
        settled = site(path, **tomllib.loads(line)["data"])
        assert (settled.total.iloc[-1], settled.doubtful_rows) == (march, ())


def test_little_old_or_unwanted_work_is_no_doubt(check):
    rows = [[*row, "Shipped"] for row in lines("2024-01-01", "2024-12-31")]
    rows += [rows[-1], rows[-2], ["X", 1, "2024-12-02", 400, "Cancelled"]]
    rows += [["Y", 1, "2024-02-05", -300, "Shipped"], ["Z", 1, "2024-12-02", -3, "Shipped"]]
    path = write("l.csv", f"{LINES},Status", rows)
    assert site(path).doubtful_rows == ()
    assert "cancelled or test order: 400; negative amount: 303; duplicate: 20" in check.text(path)


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!"])
def test_error_cells_make_their_months_unknown_and_are_named(check, error):
    book = openpyxl.Workbook()
    book.active.append(["Month", "Out hours", "Returns hours"])
    for n, month in enumerate(months(12)):
        book.active.append([month, 100 + n, error if n >= 10 else 20])
    book.save("book.xlsx")
    assert list(check.monthly("book.xlsx")) == months(10)
    assert f"column 'Returns hours', rows 12 and 13 ({error})" in check.text("book.xlsx")
    workload = site("book.xlsx")
    (doubt,) = workload.doubtful_rows
    assert (doubt.kind, len(workload.minutes)) == ("error-cells", 12)
    assert doubt.otherwise.to_numpy().tolist() == [[6600, 1200], [6660, 1200]]


def test_a_flow_that_is_mostly_errors_is_not_lost(check):
    rows = [(month, 100, 20 if n < 4 else "#VERW!") for n, month in enumerate(months(12))]
    assert check.monthly(write("t.csv", "Month,Out,In", rows)) == dict.fromkeys(months(4), 120)


def test_a_total_without_a_label_is_recognised_despite_its_errors(check):
    rows = [("Out", 5, 5, 5, 5), ("In", 2, 2, 2, "#REF!"), ("", 7, 7, 7, "#REF!")]
    path = write("t.csv", ",".join(["Flow", *months(4)]), rows)
    assert check.monthly(path) == dict.fromkeys(months(3), 7)


def test_an_error_in_a_week_makes_both_its_months_unknown(check):
    rows = [(f"2024-W{n:02}", "#REF!" if n == 9 else 5) for n in range(1, 27)]
    assert list(check.monthly(write("w.csv", "week,minutes", rows))) == [
        "2024-01",
        *months(3, "2024-04"),
    ]


def test_one_error_among_many_lines_costs_only_that_line(check):
    rows = [*lines("2024-01-01", "2024-03-31", 5), ["X", 1, "2024-02-05", "#VALUE!"]]
    path = write("l.csv", LINES, rows)
    assert check.monthly(path)["2024-02"] == 1050
    assert list(check.excluded(path).values()) == ["error cell"]
