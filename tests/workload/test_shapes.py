from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload
from tests.workload.exports import LINES, lines, months, totals, weekdays, workbook, write

QUARTER = {"2024-01": 10, "2024-02": 20, "2024-03": 30}
WEEKDAYS = {"2024-01": 23, "2024-02": 21, "2024-03": 21}


def file(text, name="export.csv"):
    Path(name).write_text(text.replace(" | ", "\n"), encoding="utf-8")
    return name


@pytest.mark.parametrize(
    "text",
    [
        "Month,Out,In,Total | Jan-24,4,6,10 | Feb-24,20,,20 | Mar-24,10,20,30 | Total,34,26,60",
        "Month,Out,In,Working days | Jan-24,4,6,22 | Feb-24,20,0,21 | Mar-24,10,20,21",
        "Flow,Jan-24,Feb-24,Mar-24,Grand Total | Out,4,20,10,34 | In,6,,20,26 | "
        "Grand Total,10,20,30,60",
        "Flow,Jan-24,Feb-24,Mar-24 | Out,4,20,10 | In,6,,20 | ,10,20,30",
        "Flow,Month,2023,2024 | Out,Jan,,4 | ,Feb,,20 | ,Mar,,10 | In,Jan,,6 | ,Mar,,20",
        ",45292,45323,45352 | Out,4,20,10 | In,6,0,20",
        "Sum of Qty,Column Labels | Row Labels,202401,202402,202403 | Out,4,20,10 | In,6,0,20",
        "Year,Flow,Jan,Feb,Mar,Apr | 2024,Out,4,20,10, | ,In,6,0,20,",
        "Site,Flow,2024-01,2024-02,2024-03 | all,Out,4,20,10 | ,In,6,0,20 | all Total,,10,20,30",
        "Year,Month,Flow,Tons | 2024,1,Out,4 | 2024,1,In,6 | 2024,2,Out,20 | "
        "2024,3,Out,10 | 2024,3,In,20",
        "month,flow,qty | 2024-01,Out,4 | 2024-01,In,6 | 2024-01,Total,10 | month,flow,qty | "
        "2024-02,Out,20 | 2024-03,Out,10 | 2024-03, IN ,20",
    ],
)
def test_every_layout_gives_the_same_table(check, text):
    expected = zip(months(3, "2024-01"), (4, 20, 10), (6, 0, 20), strict=True)
    assert check.table(file(text), "data.norm_minutes=1") == {
        ("all", month, flow): minutes
        for month, *amounts in expected
        for flow, minutes in zip(("Out", "In"), amounts, strict=True)
    }


def test_day_first_holds_for_the_whole_column(check):
    path = file("date,minutes | 31/03/2024,1 | 30/04/2024,2 | 01/05/2024,3")
    assert check.monthly(path) == {"2024-03": 1, "2024-04": 2, "2024-05": 3}
    assert "day first" in check.text(path)
    assert "row 2" in check.refusal(path, "data.date_order=month-first")


@pytest.mark.parametrize("spelling", ["01/{:02}/2024", "{:02}/01/2024", "1.{}.24"])
def test_first_days_of_twelve_months_are_never_days_of_january(check, spelling):
    path = write("t.csv", "date,minutes", [(spelling.format(n), n) for n in range(1, 13)])
    assert check.monthly(path) == dict(zip(months(12, "2024-01"), range(1, 13), strict=True))


def test_serial_numbers_and_date_cells_mix(check):
    rows = [("Month", "Minutes"), (45292, 10), ("45323", 20), (date(2024, 3, 1), 30)]
    assert check.monthly(workbook(Data=rows)) == QUARTER


def test_a_short_export_takes_the_date_order_that_the_others_prove(check):
    for name, days in (("a", weekdays("2024-01-01", "2024-03-31")), ("b", ["2024-04-02"])):
        write(f"in/{name}.csv", "date,minutes", [(f"{pd.Timestamp(d):%d/%m/%Y}", 1) for d in days])
    assert check.monthly("in") == WEEKDAYS


@pytest.mark.parametrize("role", ["site", "flow"])
def test_names_that_look_like_missing_values_or_numbers_stay_names(check, role):
    names = ["007", "7", "NA", "None"]
    path = write("t.csv", f"month,{role},minutes", [(m, n, 5) for m in months(3) for n in names])
    assert sorted({key[0 if role == "site" else 2] for key in check.table(path)}) == names


def test_a_flow_that_looks_like_a_formula_is_guarded_and_reads_back(check):
    path = write("t.csv", "month,flow,minutes", [(month, "=1+1", 5) for month in months(3)])
    written = check.run(path, (), "--monthly")
    assert ",'=1+1," in written
    assert check.run(file(written), (), "--monthly") == written


def test_order_lines_count_once_unless_the_norm_is_per_piece(check):
    path = write("l.csv", "Order,Line,Ship date,Qty", lines("2024-01-01", "2024-03-31", 2, 7))
    assert check.monthly(path, "data.norm_minutes=3")["2024-01"] == 23 * 2 * 3
    per_piece = check.monthly(path, "data.norm_minutes=3", "data.norm_per=piece")
    assert per_piece["2024-01"] == 23 * 2 * 7 * 3


def test_several_rows_a_day_are_lines_unless_the_shape_says_totals(check):
    path = write("l.csv", "Date,Qty", [row[2:] for row in lines("2024-01-01", "2024-03-31", 2, 7)])
    assert check.monthly(path)["2024-01"] == 23 * 2
    assert check.monthly(path, "data.shape=totals")["2024-01"] == 23 * 2 * 7


def test_one_repeated_row_does_not_turn_totals_into_lines(check):
    rows = [(day, 100) for day in weekdays("2024-01-01", "2024-03-31")]
    path = write("t.csv", "date,quantity", [*rows, rows[0]])
    assert check.monthly(path)["2024-01"] == 2300
    assert check.excluded(path) == {67: "duplicate"}
    assert "data.shape" in check.refusal(write("t.csv", "date,quantity", [*rows, (rows[0][0], 5)]))


@pytest.mark.parametrize("header", ["hours", "Workload (hours)", "Labour hrs"])
def test_hours_become_minutes_and_take_no_norm(check, header):
    path = write("t.csv", f"month,{header}", QUARTER.items())
    assert check.monthly(path, "data.norm_minutes=9")["2024-01"] == 600


def test_flow_columns_may_name_their_unit(check):
    path = write("t.csv", "Month,Out (hours),In (hours)", [(m, 1, 2) for m in QUARTER])
    assert check.table(path)["all", "2024-01", "In"] == 120


@pytest.mark.parametrize("flow", ["Pick hours", "Warehouse", "Test", "Customer repairs", "Time"])
def test_no_flow_is_lost_to_a_header_that_sounds_like_something_else(check, flow):
    other = "Pack hours" if "hours" in flow else "Pack"
    rows = [(month, 45_000 + n, n) for month, n in QUARTER.items()]
    path = write("t.csv", f"Month,{flow},{other}", rows)
    assert check.monthly(path)["2024-01"] == 45_020 * (60 if "hours" in flow else 1)


def test_numbers_that_are_not_taken_as_a_flow_are_named(check):
    path = write("t.csv", "Month,Out,In,No charge", [(month, 1, 2, 3) for month in QUARTER])
    assert "Not taken as a flow: 'No charge'" in check.text(path)
    assert check.monthly(path, 'data.flow_columns=["Out", "no charge"]')["2024-01"] == 4


def test_without_norms_check_says_that_it_shows_units(check, hubplan):
    path = write("t.csv", "month,quantity", QUARTER.items())
    outcome = hubplan("check", path, "--monthly")
    assert "units, not minutes" in outcome.err
    assert outcome.out.splitlines()[:2] == [
        "site,month,flow,minutes,unit",
        "all,2024-01,all,10.0,units",
    ]


def test_norms_differ_by_flow_site_and_date(check):
    rows = [(m, s, f, 1) for m in QUARTER for s in "AB" for f in ("pick", "PACK", "misc")]
    path = write("t.csv", "month,site,flow,quantity", rows)
    table = check.table(
        path,
        'data.flow_map={pick="Out", pack="Out"}',
        'data.norm_minutes={out=2, "*"=5}',
        'data.norm_changes=[{since="2024-03", flow="Out", minutes=3}]',
        "sites.B.data.norm_minutes=10",
    )
    assert [table["A", month, "Out"] for month in QUARTER] == [4, 4, 6]
    assert (table["A", "2024-03", "misc"], table["B", "2024-01", "Out"]) == (5, 20)
    assert "no norm for 'PACK' and 'misc'" in check.refusal(path, "data.norm_minutes.pick=1")
    assert "Did you mean 'B'" in check.refusal(path, "sites.b.data.norm_minutes=1")
    assert "'Pik'" in check.text(path, 'data.norm_minutes={Pik=1, "*"=2}')


@pytest.mark.parametrize(
    ("header", "spelling", "shift"),
    [("week", "%G-W%V", 0), ("date", "%Y-%m-%d", 0), ("Week ending", "%d/%m/%Y", 6)],
)
def test_a_week_is_split_by_its_working_days(check, header, spelling, shift):
    dates = pd.date_range("2024-01-01", periods=14, freq="7D") + pd.Timedelta(days=shift)
    path = write("w.csv", f"{header},minutes", [(day, 5) for day in dates.strftime(spelling)])
    assert check.monthly(path) == WEEKDAYS
    assert check.excluded(path) == {15: "incomplete month"}


def test_a_holiday_takes_no_share_of_its_week(check):
    path = write("w.csv", "year,week,minutes", [(2024, week, 20) for week in range(1, 19)])
    assert check.monthly(path)["2024-04"] == 80 + 8
    assert check.monthly(path, "calendar.country=DE")["2024-04"] == 80 + 10  # 1 May is off


def test_a_missing_week_makes_its_month_unknown(check):
    path = write("w.csv", "week,minutes", [(f"2024-W{n:02}", 5) for n in range(1, 23) if n != 7])
    assert list(check.monthly(path)) == ["2024-01", "2024-03", "2024-04", "2024-05"]


SUNDAYS = " | ".join(
    f"{day:%Y-%m-%d},5" for day in pd.date_range("2023-12-31", periods=20, freq="7D")
)


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("Order date,Ship date,minutes | 2024-01-01,2024-01-03,5", "data.columns.date"),
        ("date,minutes | 01/02/2024,5 | 03/04/2024,5", "data.date_order"),
        ("month;minutes | 2024-01;84.000 | 2024-02;91.250", "data.decimal"),
        ("month,Warehouse,Plant,minutes | 2024-01,A,B,5", "data.columns.site"),
        ("month,Qty ordered,Qty shipped | 2024-01,5,4", "data.columns.quantity"),
        ("month,Lines,Returns | 2024-01,5,4", "data.flow_columns"),
        ("month,version,minutes | 2024-01,actual,5 | 2024-01,budget,6", "data.only"),
        ("month,flow | 2024-01,Out | 2024-02,Out | 2024-03,Out", "data.columns.minutes"),
        ("id,date,qty | 1,2024-01-02,500 | 2,2024-01-03,480", "data.shape"),
        ("flow,minutes | Out,5", "data.columns.date"),
        ("month,minutes | 2023-01,5 | 2023-04,5 | 2023-07,5 | 2023-10,5", "data.period"),
        (f"date,minutes | {SUNDAYS}", "data.week_date"),
    ],
)
def test_a_file_that_reads_two_ways_names_the_setting(check, text, setting):
    assert setting in check.refusal(file(text))


def test_a_setting_picks_the_date_column(check):
    path = write(
        "t.csv", "Ordered,Shipped,minutes", [("2023-06-01", *row) for row in QUARTER.items()]
    )
    assert check.monthly(path, "data.columns.date=shipped") == QUARTER
    assert "Did you mean 'Shipped'" in check.refusal(path, "data.columns.date=shiped")


def test_sheets_with_data_are_chosen_by_a_setting(check):
    rows = [("Month", "Minutes"), *QUARTER.items()]
    path = workbook(Notes=[("Kept by planning",)], A=rows, B=[rows[0], ("2024-04", 40)])
    assert "data.sheet" in check.refusal(path)
    assert check.monthly(path, "data.sheet=a") == QUARTER
    assert check.monthly(path, 'data.sheet=["A", "B"]') == {**QUARTER, "2024-04": 40}


def test_a_merged_label_holds_for_all_its_rows(check):
    rows = [("Site", "Month", "Minutes"), *(("Venlo", *row) for row in QUARTER.items())]
    book = openpyxl.load_workbook(workbook(Data=rows))
    book.active.merge_cells("A2:A4")
    book.save("book.xlsx")
    assert {site for site, _, _ in check.table("book.xlsx")} == {"Venlo"}


def test_a_flow_that_sums_the_others_is_pointed_out(check):
    path = write("t.csv", "Month,Out,In,Hub", [(m, n, 7, n + 7) for m, n in QUARTER.items()])
    assert "'Hub' equals the sum of the others" in check.text(path)


def test_unused_columns_reach_no_output(check, hubplan):
    rows = [[*row, "Jansen BV"] for row in lines("2024-01-01", "2024-04-10")]
    path = write("l.csv", f"{LINES},Customer", rows)
    hubplan("init", path)
    outputs = [check.run(path, (), flag) for flag in ("--monthly", "--excluded", "--statistics")]
    everything = "".join([*outputs, check.text(path), Path("hubplan.toml").read_text()])
    assert "Jansen" not in everything
    assert "Customer" not in everything


def test_a_dataframe_reads_like_a_file(hubplan):
    index = pd.period_range("2024-01", periods=3, freq="M")
    frame = pd.DataFrame({"minutes": [1.234, 2.345, 3.456]}, index)
    from_file = read_workload([totals(["1.2340", 2.345, 3.456], "2024-01")], Settings())
    pd.testing.assert_frame_equal(read_workload(frame, Settings()).table, from_file.table)
    pd.testing.assert_frame_equal(read_workload(from_file.table, Settings()).table, from_file.table)
