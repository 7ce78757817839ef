import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hubplan as api
from hubplan.backtesting.origins import Backtest
from hubplan.planning.budget.paths import correlations, noise_share, sample_paths
from hubplan.staffing.demand import Demand
from hubplan.store.run_folders import open_run, save_run
from tests.workload.payrolls import QUICK

MONTHS = pd.period_range("2023-01", "2025-04", freq="M").astype(str)
STAFFING = {
    "current_fte": 20,
    "fte_month_cost": {"2025-01": 4000, "2026-01": 4200},
    "release_cost": 1,
    "overtime_share": 0.05,
    "overtime_cost": 0.25,
    "temp_fte": 1,
    "temp_cost": 0.6,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, at = tmp_path_factory.mktemp("budget"), np.arange(len(MONTHS))
    lines = 28_000 * 1.01**at * np.random.default_rng(0).lognormal(0, 0.04, len(at))
    pd.DataFrame({"month": MONTHS, "quantity": lines.round()}).to_csv(
        folder / "work.csv", index=False
    )
    (folder / "worked.csv").write_text(
        "month,hours,fte,amount\n2025-01,2900,19,€ 77000\n2025-02,2900,19.5,\n"
        "2025-03,2900,20,€ 81000\n2025-04,2900,20,€ 82000\n"
    )
    months = pd.period_range("2025-01", "2026-12", freq="M")
    pd.DataFrame({"month": months, "fte": 21}).to_csv(folder / "approved.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def plan(folder):
    tree = QUICK | {
        "data": {"norm_minutes": 5, "worked": folder / "worked.csv"},
        "staffing": STAFFING,
        "budget": {"approved": folder / "approved.csv"},
        "run": {"workers": 1, "workspace": folder},
    }
    return api.plan(folder / "work.csv", tree)


@pytest.fixture(scope="module")
def budget(plan):
    return api.budget(plan, {"scenarios": {"=Boom": {"adjust": {"extra_growth": 1.2}}}})


def test_the_budget_is_a_plain_sum_of_cash(plan):
    """Booked orders far above the forecast, and set months, make the work certain."""
    work = {"2025-05": 300_000, "2025-06": 172_000, "2025-07": 280_000, "2025-08": 291_000}
    work |= dict.fromkeys(map(str, pd.period_range("2025-09", "2026-03", freq="M")), 280_000)
    work |= dict.fromkeys(map(str, pd.period_range("2026-04", "2027-12", freq="M")), 205_000)
    adjust = {"extra_growth": 0.51, "booked_minutes": work}
    rows = api.budget(plan, {"adjust": adjust}).tables["budget"].set_index("month")
    cash, before = 77_000 + 19.5 * 4000 + 81_000 + 82_000, 20
    for month in rows.index[4:]:
        team, pay = rows.loc[month, "fte"], 4000 if month < "2026" else 4200
        short = max(work[month] - team * 8400, 0)
        overtime = min(short, 0.05 * team * 8400)
        temps = min(short - overtime, 8400)
        cash += pay * (team + (1.25 * overtime + 1.6 * temps) / 8400)
        cash += pay * (3 * max(team - before, 0) + max(before - team, 0))
        before = team
    assert (rows[["overtime", "temps", "hiring", "releases"]].sum() > 0).all()
    assert rows["total"].sum() == pytest.approx(cash)


def test_its_first_months_are_the_plans(plan, budget):
    rows, monthly = budget.tables["budget"].set_index("month"), plan.tables["monthly_plan"]
    assert rows["fte"][monthly["month"]].tolist() == monthly["fte"].tolist()
    assert (
        rows.index[rows["status"] == "decide now"].tolist()
        == plan.recommendations["month"].tolist()
    )
    assert (rows.index[0], rows.index[-1]) == ("2025-01", "2026-12")


def test_a_year_is_set_against_the_approved_budget(budget):
    years = budget.tables["budget_years"].set_index(["scenario", "year"])
    first, second = years.loc["base"].itertuples()
    assert (first.so_far, first.approved, second.approved) == (318_000, 252 * 4000, 252 * 4200)
    assert second.variance == pytest.approx(second.total - second.approved)
    assert second.low < second.total < second.high
    assert second.per_unit == pytest.approx(second.total / (second.work_minutes / 5))
    assert 0 < second.held_missed_minutes < years.loc[("=Boom", "2026"), "held_missed_minutes"]
    assert years.loc[("=Boom", "2026"), "total"] > 1.1 * second.total


def test_a_budget_year_may_start_in_another_month(plan):
    tables = api.budget(plan, {"budget": {"year_starts": "March"}}).tables
    assert tables["budget"]["month"].iloc[[0, -1]].tolist() == ["2025-03", "2027-02"]
    assert tables["budget_years"]["year"].tolist() == ["2025/26", "2026/27"]


def test_months_without_actuals_are_named_and_not_counted_against_the_budget(plan):
    tables = api.budget(plan, {"budget": {"year_starts": 11, "months": 6}}).tables
    (year,) = tables["budget_years"].itertuples()
    assert (year.months, year.approved) == (10, 10 * 21 * 4000)
    assert tables["budget_notes"]["text"].str.contains("November 2024 and December 2024").any()


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("month,fte\n2025-06,20\n2025-06,21\n", "row 3: 2025-06 is also in row 2"),
        ("month,amount\n2025-06,-1\n", "row 2: amount cannot be negative"),
        ("month,note\n2025-06,x\n", "neither a column 'fte' nor 'amount'"),
    ],
)
def test_a_bad_approved_budget_is_refused(plan, tmp_path, text, facts):
    (path := tmp_path / "bad.csv").write_text(text)
    with pytest.raises(api.HubplanError, match=f"bad.csv.*{facts}"):
        api.budget(plan, {"budget": {"approved": path}})


def test_a_budget_without_pay_exits_2_before_training(hubplan, folder):
    outcome = hubplan("budget", folder / "work.csv", "--set", "data.norm_minutes=5")
    assert outcome.code == 2
    assert "staffing.fte_month_cost" in outcome.err
    assert "Train" not in outcome.err


def test_a_budget_is_never_taken_for_a_plan(hubplan, unattended, folder):
    given = "--set", "data.norm_minutes=5", "--set", "staffing.fte_month_cost=4000"
    assert hubplan("budget", folder / "work.csv", *given).code == 0
    (saved,) = Path("reports").glob("*budget*")
    assert not Path("models").exists()
    for command in (["publish"], ["replan"], ["publish", saved], ["replan", saved]):
        assert hubplan(*command).code == 2


def test_published_hires_stay_in_the_budget(hubplan, unattended, folder):
    given = ["data.norm_minutes=5", "staffing.fte_month_cost=4000", "staffing.current_fte=15"]
    given = [part for one in given for part in ("--set", one)]
    hubplan("plan", folder / "work.csv", *given, "--set", "data.last_month=2025-03")
    assert hubplan("budget", "--out", "before").code == hubplan("publish").code == 0
    assert hubplan("budget", folder / "work.csv", *given, "--out", "after").code == 0
    before, after = (
        pd.read_csv(f"{one}/budget.csv", index_col="month") for one in ("before", "after")
    )
    assert after.loc["2025-06", "status"] == "committed"
    assert after.loc["2025-06", "hiring"] == before.loc["2025-06", "hiring"] > 0


@pytest.fixture(scope="module")
def workbook(budget, folder):
    return budget.save(folder / "saved") / "budget.xlsx"


def test_the_workbooks_totals_are_formulas_and_names_stay_text(workbook, budget):
    book = openpyxl.load_workbook(workbook)
    for name in ("Months", "Years"):
        (total,) = (cells for cells in book[name].columns if cells[0].value == "Total")
        assert {cell.data_type for cell in total[1:]} == {"f"}
    assert (book["Scenario months"]["A2"].value, book["Scenario months"]["A2"].data_type) == (
        "=Boom",
        "s",
    )
    shown = pd.read_excel(workbook, "Months", engine="calamine")["Total"]
    assert shown.tolist() == pytest.approx(budget.tables["budget"]["total"].tolist())


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_an_edited_month_reaches_its_year(workbook, tmp_path):
    book = openpyxl.load_workbook(workbook)  # saved again, it has no values but recalculated ones
    book["Months"]["F25"].value += 2
    book.save(tmp_path / "edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "edited.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    paths = workbook, tmp_path / "out" / "edited.xlsx"
    before, after = (pd.read_excel(path, "Years", engine="calamine") for path in paths)
    change = after.select_dtypes("number") - before.select_dtypes("number")
    moved = {name: own for name, own in change.round(3).to_dict("list").items() if any(own)}
    money = {name: [0, 8400] for name in ("Wages", "Total", "Over (+) or under")}
    assert moved == money | {"Average FTE": [0, 0.167]}


@pytest.mark.parametrize("persistent", [0.25, 0.9])
def test_paths_move_together_as_the_backtests_errors_did(persistent):
    rng = np.random.default_rng(0)
    errors = persistent**0.5 * rng.normal(size=(400, 1))
    errors = errors + (1 - persistent) ** 0.5 * rng.normal(size=(400, 6))
    origins = pd.period_range("1990-01", periods=400, freq="M")
    backtest = Backtest(origins, errors, {"model": np.zeros((400, 6, 9))})
    load = Demand.from_deciles(np.tile(np.linspace(900, 1100, 9), (6, 1)))
    paths = sample_paths(load, correlations(load, noise_share(backtest, "model")), 0)
    assert np.corrcoef(paths.T)[0, 5] == pytest.approx(persistent, abs=0.12)
    assert paths.mean(axis=0) == pytest.approx(load.outcomes.mean(axis=1))


def test_a_budget_claims_no_more_testing_than_its_plan_had(budget):
    (note,) = [text for text in budget.tables["budget_notes"]["text"] if "backtest" in text]
    assert "October 2025" in note


def test_the_demo_s_budget_leaves_the_demo_s_plan(plan, budget, folder, no_documents):
    for result in (plan, budget):
        record = result._run.record.model_copy(update={"simulated": True})
        save_run(replace(result._run, record=record))
    kinds = [open_run(folder / "reports" / name).record.kind for name in ("demo", "demo-budget")]
    assert kinds == ["plan", "budget"]
