from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hubplan as api
from benchmarks.hours_worked import NORMS, Hub
from tests.workload.payrolls import CLEAR, HOURS_PER_FTE, QUICK, fte_of, write_hub

WORKED = "--set", "data.worked=worked.csv"


class Steady(Hub):
    """The flows swing on their own for two years, and then settle."""

    def draw(self, seed):
        units, hours = CLEAR.draw(seed)
        units.iloc[6:] = units.mean().to_numpy() * np.ones((30, 1))
        units.iloc[:6] *= units.iloc[-1] / units.iloc[:6].mean()
        return units, pd.Series((units @ pd.Series(NORMS) + 40_000) / 60, hours.index)


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steady")
    worked = write_hub(folder, Steady(), fte=fte_of)
    # Productive time, with breaks and absence taken off: the fitted norms hold those already.
    staffing = {"minutes_per_fte": 7000, "absence": 0.1}
    tree = QUICK | {"data": {"worked": folder / "worked.csv"}, "staffing": staffing}
    tree["run"] = {"workers": 1, "workspace": folder}
    return api.plan(folder / "work.csv", tree), worked, folder


def test_a_steady_hub_keeps_the_team_of_its_payroll(steady):
    result, worked, _ = steady
    (advice,) = result.recommendations.itertuples()
    assert (advice.fte, advice.hires, advice.releases) == (worked["fte"].iloc[-1], 0, 0)
    capacity = result.tables["monthly_plan"]["minutes_per_fte"]
    assert capacity.to_numpy() == pytest.approx(60 * HOURS_PER_FTE, rel=0.005)


def test_the_real_team_joins_the_track_record(steady):
    result, worked, _ = steady
    paths = result.tables["backtest_staffing"]
    real = paths[paths["model"] == "real-team"].set_index("month")["fte"]
    assert len(real) > 6
    assert real.to_dict() == worked.set_index("month")["fte"][real.index].to_dict()


def test_a_stored_run_is_replanned_in_its_own_norms_and_hours(steady):
    result, _, folder = steady
    saved = result.save(folder / "run")
    (folder / "worked.csv").write_text("month,hours\n2025-01,1\n")
    again = api.open_run(saved).replan({"staffing": {"release_cost": 1}})
    for name, columns in (("norms", ["flow", "minutes"]), ("monthly_plan", ["minutes_per_fte"])):
        pd.testing.assert_frame_equal(again.tables[name][columns], result.tables[name][columns])
    assert "past utilisation" in (saved / "report.html").read_text()
    assert "Norms" in pd.ExcelFile(saved / "plan.xlsx", engine="calamine").sheet_names


def test_a_hub_without_a_payroll_sees_none_of_it(tmp_path):
    write_hub(tmp_path, months=14)
    saved = api.plan(tmp_path / "work.csv", QUICK | {"data": {"norm_minutes": 5}}).save(
        tmp_path / "o"
    )
    assert not list(saved.glob("norms*")) + list(saved.glob("hours*"))
    assert "Hours worked" not in (saved / "report.html").read_text()


def test_too_few_months_exit_2(hubplan):
    write_hub().iloc[-4:].to_csv("worked.csv", index=False)
    outcome = hubplan("plan", "work.csv", *WORKED)
    assert outcome.code == 2
    assert "4 whole months" in outcome.err


def test_review_judges_the_real_team(hubplan, unattended):
    write_hub(months=20, fte=fte_of)
    assert hubplan("plan", "work.csv", *WORKED).code == hubplan("publish").code == 0
    worked = write_hub(months=24, fte=fte_of)
    outcome = hubplan("review", "work.csv", *WORKED, "--out", "review")
    (row,) = pd.read_csv("review/review_real_team.csv").itertuples()
    assert (row.month, row.fte) == ("2024-11", worked["fte"][22])
    assert f"real team of {row.fte:.1f}" in " ".join(outcome.out.split())


def test_a_model_version_counts_newer_work_in_its_own_norms(hubplan, unattended):
    write_hub(months=20)
    assert hubplan("plan", "work.csv", *WORKED).code == 0
    write_hub(months=21)
    first = hubplan("models", "forecast", "1", "work.csv")
    write_hub(months=21, hours=lambda table: 2 * table["hours"])
    assert first.code == 0
    assert hubplan("models", "forecast", "1", "work.csv").out == first.out


def test_the_gate_does_not_take_a_new_fit_for_a_rewritten_past(unattended, tmp_path):
    from hubplan.pipelines.acceptance import RefusedExportError
    from hubplan.pipelines.retrain import retrain
    from hubplan.runs.runner import QUIET
    from hubplan.settings import load_settings

    settings = load_settings(None, [WORKED[1]])
    write_hub(months=20)
    retrain([Path("work.csv")], settings, QUIET)
    write_hub(months=21, hours=lambda table: 1.2 * table["hours"])
    assert retrain([Path("work.csv")], settings, QUIET).version == 2
    write_hub(months=22, seed=1)
    with pytest.raises(RefusedExportError, match="rewrites"):
        retrain([Path("work.csv")], settings, QUIET)


def test_weeks_counts_in_the_fitted_norms_and_the_payrolls_team(tmp_path):
    days, rng = pd.bdate_range("2024-09-02", "2025-12-31"), np.random.default_rng(0)
    by_month = days.to_period("M")
    level = pd.Series([*rng.integers(300, 900, 8), *[600] * 8], by_month.unique())
    lines = pd.Series(level[by_month].to_numpy(), days)
    lines.rename_axis("date").rename("quantity").to_csv(tmp_path / "work.csv")
    hours = (lines / 10 + 15).groupby(by_month).sum()
    worked = pd.DataFrame({"hours": hours, "fte": hours / by_month.value_counts() / 7.5})
    worked.rename_axis("month").to_csv(tmp_path / "worked.csv")
    tree = QUICK | {
        "data": {"worked": tmp_path / "worked.csv"},
        "weeks": {"origins": 1, "horizon": 2},
    }
    plan = api.weeks(tmp_path / "work.csv", tree).tables["day_plan"]
    assert plan["people_available"].max() == pytest.approx(10)
    assert plan["people_needed"].max() == pytest.approx(10, abs=1.1)


def test_teams_get_their_own_people_fixed_hours_and_budget(tmp_path):
    write_hub(tmp_path, Steady())
    hours = Steady().draw(0)[0].rename(index=str) * pd.Series(NORMS) / 60
    teams = {"Out": hours["Pick"] + 300, "In": hours["Receive"] + hours["Returns"] + 100}
    worked = pd.concat(teams, names=["team", "month"]).rename("hours").reset_index()
    worked = worked.assign(fte=fte_of)
    worked.to_csv(tmp_path / "worked.csv", index=False)
    (tmp_path / "approved.csv").write_text("month,team,amount\n2026-03,in,9000\n2026-03,out,7000\n")
    tree = QUICK | {
        "data": {"worked": tmp_path / "worked.csv"},
        "staffing": {"fte_month_cost": 4000},
        "teams": {
            "Out": {"flows": ["Pick"], "absence": 0.1},
            "In": {"flows": ["Receive", "Returns"], "absence": 0.1, "fte_month_cost": 5000},
        },
        "budget": {"months": 5, "year_starts": 12, "approved": tmp_path / "approved.csv"},
    }
    result = api.budget(tmp_path / "work.csv", tree)
    rows, latest = result.tables["budget"].set_index("month"), worked.groupby("team")["fte"].last()
    for month in ("2025-12", "2026-03"):
        own = rows.loc[month].set_index("team")
        assert own["total"].to_dict() == pytest.approx((latest * [5000, 4000]).to_dict())
    assert own["approved"].to_dict() == {"In": 9000, "Out": 7000}
    years = pd.read_excel(result.save(tmp_path / "o") / "budget.xlsx", "Years", engine="calamine")
    assert years["Team"].tolist() == ["In", "Out", "All teams"]


def test_a_count_for_the_site_is_shared_among_teams_as_in_the_payroll(tmp_path):
    write_hub(tmp_path, months=14)
    last = pd.read_csv(tmp_path / "work.csv")["month"].max()
    payroll = f"Monat;Abteilung;Stunden;FTE;Betrag\n{last};Out;900;6;9\n{last};In;600;4;7\n"
    (tmp_path / "worked.csv").write_text(payroll)
    tree = QUICK | {
        "data": {"worked": tmp_path / "worked.csv", "norm_minutes": 5},
        "staffing": {"current_fte": 10, "window_months": 2},
        "teams": {"Out": {"flows": ["Pick"]}, "In": {"flows": ["Receive", "Returns"]}},
    }
    tables = api.plan(tmp_path / "work.csv", tree).tables
    assert tables["team_plan"].groupby("team")["fte"].first().to_dict() == {"Out": 6, "In": 4}
    assert tables["hours_worked"]["amount"].tolist() == [16]
    # One month fits no norms. The planner has norms, so that is a note and no warning.
    assert "caution" in set(tables["hours_notes"]["kind"])
    assert "hours worked" not in set(tables["findings"]["kind"])
    with pytest.raises(api.HubplanError, match=r"teams\.Out\.current_fte"):
        api.plan(tmp_path / "work.csv", tree | {"staffing": {"current_fte": 12}})
