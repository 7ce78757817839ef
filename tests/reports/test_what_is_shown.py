"""Figures and names that a report must neither lose nor show."""

import openpyxl
import pandas as pd
import pytest

import hubplan as api
from hubplan.api.result import run_of
from hubplan.reports import brief
from hubplan.reports.sections.alternatives import sensitivity_grid
from hubplan.reports.site_view import site_views
from tests.runs.network import network


@pytest.fixture(autouse=True)
def _in_an_empty_workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "key", ["teams.Pick.current_fte", "teams.Goods in.trainees", "budget.approved", "run.as_of"]
)
def test_the_brief_leaves_out_a_sentence_that_names_any_setting(key):
    fact = "The teams have 12.5 people."
    assert brief._plain(f"{fact} Check that {key} is up to date.") == fact


def test_a_team_with_a_half_timer_is_not_rounded():
    table = pd.DataFrame({"month": ["2024-01", "2024-02", "2024-03"], "minutes": 12.5 * 8400})
    (site,) = site_views(run_of(api.staff(table, {"staffing": {"current_fte": 12.5}})))
    grid = sensitivity_grid(site)
    assert {one.format.text(grid.rows[-1][one.key]) for one in grid.columns[1:]} == {"12.5"}


def test_a_budget_names_the_site_that_its_totals_leave_out():
    data = network(("North", "South"))
    data = data[(data.iloc[:, 0] == "North") | (data.iloc[:, 1] < "2021-06")]
    quick = {"forecast": {"models": ["last-year"]}, "run": {"workers": 1}, "budget": {"months": 3}}
    result = api.budget(data, quick | {"staffing": {"fte_month_cost": 4000}})
    folder = result.save("out")
    assert set(result.tables["budget"]["site"]) == {"North"}
    assert "South: " in (folder / "report.html").read_text("utf-8")
    cover = openpyxl.load_workbook(folder / "budget.xlsx")["Summary"]
    assert any(str(cell.value).startswith("South: ") for cell in cover["A"])
