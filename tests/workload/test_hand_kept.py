"""Workbooks as planners keep them by hand."""

import tomllib
from datetime import date, time, timedelta
from pathlib import Path

import pytest
import xlsxwriter
from odf import opendocument, table

from hubplan.settings import Settings
from hubplan.workload.benchmark import read_benchmark
from tests.workload.exports import months, weekdays, write

DUTCH = ["jan", "feb", "mrt", "apr", "mei", "jun", "jul", "aug", "sep", "okt", "nov", "dec"]
FIRST_MONTHS = [date(2024, month, 1) for month in (1, 2, 3)]


def workbook(time_format="[h]:mm", **sheets):
    with xlsxwriter.Workbook("kept.xlsx", {"default_date_format": "mmm-yy"}) as book:
        clock = book.add_format({"num_format": time_format})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    if isinstance(cell, timedelta):
                        sheet.write_number(r, c, cell / timedelta(days=1), clock)
                    else:
                        sheet.write(r, c, cell)
    return "kept.xlsx"


def by_month(header, *columns):
    return [header.split(","), *zip(FIRST_MONTHS, *columns, strict=True)]


@pytest.mark.parametrize(
    "hours",
    [
        ["120:30", "7:05", "24"],
        ["120:30:00", " 07:05", 24],
        [timedelta(hours=120.5), timedelta(minutes=425), timedelta(days=1)],
        [timedelta(hours=120.5), time(7, 5).isoformat(), "24:00"],
    ],
)
def test_hours_with_a_colon(check, hours):
    path = workbook(Uren=by_month("Maand,Uren", hours))
    assert list(check.monthly(path).values()) == [7230, 425, 1440]


def test_durations_as_libreoffice_stores_them(check):
    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Uren")
    durations = ["PT120H30M00S", "PT07H05M00S", "PT1500H14M59.999999999S"]
    for month, duration in [("Month", None), *zip(months(3), durations, strict=True)]:
        row = table.TableRow()
        row.addElement(table.TableCell(valuetype="string", stringvalue=month))
        timed = {"valuetype": "time", "timevalue": duration}
        words = {"valuetype": "string", "stringvalue": "Hours"}
        row.addElement(table.TableCell(**(timed if duration else words)))
        sheet.addElement(row)
    document.spreadsheet.addElement(sheet)
    document.save("kept.ods")
    assert list(check.monthly("kept.ods").values()) == [7230, 425, 90015]


def test_a_flow_of_durations_is_not_lost_beside_one_of_numbers(check):
    path = workbook(Uren=by_month("Month,Pick,Pack", [100] * 3, ["120:30"] * 3))
    assert "set data.unit to hours" in check.refusal(path)
    assert list(check.monthly(path, "data.unit=hours").values()) == [13230] * 3


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("Month,Hours", [["7:30", "7.30", "8"]], "row 3: column 'Hours' holds '7.30', but row 2"),
        ("Month,Hours", [["7:30", "7:75", "8"]], "'7:75', which is not a number"),
        ("Month,Minutes", [["1:30"] * 3], "'1:30', which is not a number. If that is hours"),
        ("Month,Pick,Start", [["90:00"] * 3, ["8:00"] * 3], "could each hold hours"),
    ],
)
def test_a_colon_that_may_mean_something_else(check, header, columns, cause):
    assert cause in check.refusal(workbook(Uren=by_month(header, *columns)))


def test_hours_that_a_workbook_shows_as_a_time_of_day(check):
    path = workbook("h:mm", Uren=by_month("Month,Hours", [timedelta(hours=120.5)] * 3))
    assert "format the column as [h]:mm" in check.refusal(path)


def pivot(years, names):
    return [["Uren per stroom"], ["", *years], ["Stroom", *names], ["Pick", *range(1, 6)]]


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_years_above_their_first_months(check, form):
    rows = pivot([2023, "", "", 2024, ""], ["nov", "dec", "Totaal", "jan", "feb"])
    path = workbook(Blad1=rows) if form == "xlsx" else write("kept.csv", rows[0][0], rows[1:])
    assert check.monthly(path) == {"2023-11": 60, "2023-12": 120, "2024-01": 240, "2024-02": 300}


@pytest.mark.parametrize(
    "years", [[2023, "", "", "", ""], ["", 2023, "", 2024, ""], [2023, "", "", 2024, ""]]
)
def test_years_that_would_misdate_a_month_are_not_taken(check, years):
    path = workbook(Blad1=pivot(years, ["nov", "dec", "jan", "feb", "mrt"]))
    assert "its months have no year" in check.refusal(path)


def test_a_year_on_the_first_of_its_rows(check):
    rows = [[2023, "nov", 1], ["", "dec", 2], ["Totaal", "", 3], [2024, "jan", 4], ["", "feb", 5]]
    path = workbook(Blad1=[["Jaar", "Maand", "Minuten"], *rows])
    assert check.monthly(path) == {"2023-11": 1, "2023-12": 2, "2024-01": 4, "2024-02": 5}


def test_a_sheet_whose_months_lack_their_year_is_not_passed_over(check):
    bare = [["Maand", "Uren"], *([name, 1] for name in DUTCH)]
    path = workbook(Old=by_month("Maand,Uren", [1] * 3), New=bare)
    assert "has data on the sheets 'Old' and 'New'" in check.refusal(path)
    assert "'jan', which lacks its year" in check.refusal(path, "data.sheet=Old, New")


def test_figures_beside_the_flows_are_not_work(check):
    header = "Maand,Pick,Pack,Werkdagen,Medewerkers,Gemiddelde,Begroting"
    path = workbook(Blad1=by_month(header, *([n] * 3 for n in (100, 50, 21, 3, 75, 160))))
    assert list(check.monthly(path).values()) == [150] * 3


@pytest.mark.parametrize("label", ["Totaal uren", "Total hours per month", "Total 2024"])
def test_a_total_row_that_says_what_it_adds(check, label):
    rows = [["Flow", *FIRST_MONTHS], ["Pick", 2, 2, 2], ["Pack", 1, 1, 1], [label, 3, 3, 3]]
    assert check.excluded(workbook(Blad1=rows)) == {4: "total row"}


def test_rows_that_may_not_be_flows_are_named_first(check):
    rows = [["Flow", *FIRST_MONTHS], *([n, 1, 2, 3] for n in ("Pick", "FTE", "Total inside"))]
    remarks = check.text(workbook(Blad1=rows)).split("Worth a look\n")[1]
    assert remarks.startswith("  Counted as a flow, on top of the others: 'FTE' and 'Total inside'")


def test_daily_totals_by_an_unknown_label_are_not_counted_as_lines(check, hubplan):
    days = weekdays("2024-01-01", "2024-03-31")
    rows = [[day, kind, 100] for day in days for kind in ("In", "Out", "Back")]
    rows[4][1] = "out "
    path = write("days.csv", "Datum,Soort,Aantal", rows)
    assert "one row a day for each 'Soort'" in check.refusal(path)
    assert check.monthly(path, "data.columns.flow=Soort")["2024-01"] == 23 * 300
    assert check.monthly(path, "data.shape=lines")["2024-01"] == 23 * 3

    assert "as --set data.columns.flow=VALUE" in hubplan("init", path).err
    assert hubplan("init", path, "--set", "data.columns.flow=Soort").code == 0
    assert tomllib.loads(Path("hubplan.toml").read_text())["data"]["columns"]["flow"] == "Soort"


@pytest.mark.parametrize("header", ["Budget", "Begroting"])
def test_a_yearly_plan_whose_column_is_named_after_it(check, header):
    path = Path(workbook(Plan=by_month(f"Month,{header}", [10, 20, 30])))
    settings = Settings.from_tree({"data": {"benchmark_unit": "hours"}})
    assert read_benchmark(path, settings)["all"]["minutes"].tolist() == [600, 1200, 1800]


def test_a_calendar_typed_in_any_letter_case():
    typed = {"country": " nl", "working_week": "monday, TUE,Saturday"}
    calendar = Settings.from_tree({"calendar": typed}).calendar
    assert (calendar.country, calendar.working_week) == ("NL", ("Mon", "Tue", "Sat"))
