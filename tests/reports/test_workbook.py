import zipfile
from datetime import datetime

import openpyxl
import pytest

from hubplan.reports import workbook
from hubplan.reports.site_view import site_views
from tests.render.sheets import columns, values
from tests.reports import runs
from tests.reports.reading import figure, report_of


def workbook_of(run, folder):
    workbook.write_workbook(run, site_views(run), folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("busy")


@pytest.fixture(scope="module")
def busy(folder):
    return workbook_of(runs.busy_hub(), folder)


def test_the_monthly_plan_holds_unrounded_numbers_and_dates_with_formats(busy):
    plan, sheet = runs.busy_hub().tables["monthly_plan"], busy["Monthly plan"]
    found = values(sheet)
    assert found["Month"] == [datetime(2025, month, 1) for month in range(1, 7)]
    assert found["People planned"] == plan["fte"].tolist()
    assert found["Expected work (hours)"] == pytest.approx((plan["p50"] / 60).tolist())
    assert found["Chance of falling short"] == pytest.approx(plan["shortage_chance"].tolist())
    assert found["Expected cost (<u>)"] == pytest.approx(plan["expected_cost_money"].tolist())
    formats = {header: own[0].number_format for header, own in columns(sheet).items()}
    assert formats["Month"] == "mmm yyyy"
    assert formats["Chance of falling short"] == "0%"
    assert formats["Expected cost (<u>)"] == "#,##0"


def test_the_workbook_holds_the_reports_figures(busy, folder):
    report, compared = report_of(runs.busy_hub(), folder), 0
    contents = values(busy["Contents"])
    titles = dict(zip(contents["Sheet"], contents["Holds"], strict=True))
    for name in ("Disagreeing", "Scenarios", "Track record", "Scores", "Members", "Jitter"):
        header, *rows = report.tables[titles[name]]
        found = values(busy[name])
        for column, texts in zip(header, zip(*rows, strict=True), strict=True):
            for text, value in zip(texts, found[column], strict=True):
                if text.lstrip("+−").replace(",", "").isdigit():
                    assert value == pytest.approx(figure(text), abs=0.501), (name, column)
                    compared += 1
    assert compared > 100


def test_the_first_sheet_has_the_decision_and_a_native_chart_of_the_plan(busy, folder):
    decision = runs.busy_hub().record.sites[runs.SITE].decision
    assert busy.sheetnames[:2] == ["Decision", "Monthly plan"]
    said = {cell.value for cell in busy["Decision"]["B"]}
    assert {*decision.sentences, *decision.assumptions, datetime(2025, 1, 31)} <= said
    chart = zipfile.ZipFile(folder / "plan.xlsx").read("xl/charts/chart1.xml").decode()
    for header in ("Month", "People planned", "People needed"):
        letter = columns(busy["Monthly plan"])[header][0].column_letter
        assert f"'Monthly plan'!${letter}$2:${letter}$7" in chart


def test_every_header_is_frozen(busy):
    assert {sheet.freeze_panes for sheet in busy.worksheets[1:]} == {"B2"}


def test_users_text_stays_text(busy):
    found = {cell.value for cell in cells(busy) if cell.data_type == "s"}
    assert {runs.FORMULA, runs.BOLD, runs.REASON, runs.SCENARIO} <= found
    assert not [cell for cell in cells(busy) if cell.data_type == "f" or cell.hyperlink]


@pytest.mark.parametrize("in_full", [20, 2])
def test_many_sites_share_their_sheets(tmp_path, monkeypatch, in_full):
    monkeypatch.setattr(workbook, "MOST_SITES_IN_FULL", in_full)
    run = runs.network()
    book, plan = workbook_of(run, tmp_path), run.tables["monthly_plan"]
    found = values(book["Monthly plan"])
    teams = zip(found["Site"], found["Month"], found["People planned"], strict=True)
    assert {(site, f"{month:%Y-%m}", team) for site, month, team in teams} == set(
        plan[["site", "month", "fte"]].itertuples(index=False, name=None)
    )
    assert found["Work as a share of capacity"][found["Site"].index("Idle")] == "undefined"
    assert values(book["Totals"])["People planned"] == plan.groupby("month")["fte"].sum().tolist()
    assert values(book["Sites without a plan"])["Site"] == ["Newborn", "Closed"]
    left_out = any("left to the CSV files" in str(cell.value) for cell in book["Decision"]["B"])
    assert ("Scores" in book, left_out) == (in_full == 20, in_full == 2)


def test_a_given_forecast_gets_no_sheets_about_history(tmp_path):
    book = workbook_of(runs.staffed(tmp_path, minutes=[96_000] * 6), tmp_path)
    assert values(book["Monthly plan"])["People planned"] == [11, 11, 12, 12, 12, 12]
    assert not {"History", "Track record", "Scores"} & set(book.sheetnames)
