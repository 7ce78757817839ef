"""Teams, a ramp, carry-over and decimals, from the settings to the tables."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from hubplan.core.errors import SettingsError
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.context import PlanningContext
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.record import SiteEntry
from hubplan.planning.review.site_review import review_site
from hubplan.planning.site_plan import GivenForecast, plan_given
from hubplan.planning.staffed import staffed_months
from hubplan.runs.job import planning_fingerprint
from hubplan.settings.schema import merge
from hubplan.staffing.demand import Demand
from hubplan.store.published import plans_by_site, publish, read_publications
from hubplan.workload.site import SiteWorkload
from tests.planning.hubs import (
    ORIGIN,
    M,
    forecast_of,
    monthly,
    plan,
    plan_certain,
    published,
    settings_with,
)

WORK, PEAK = [101_000, 88_000, 112_000, 99_000], [120_000, 88_000, 96_000, 90_000]
TWO = {"A": {"flows": ["a"], "current_fte": 8}, "B": {"flows": ["b"], "current_fte": 5}}
DEPARTMENTS = {
    "Out": {"flows": ["Outbound"], "current_fte": 8, "helps": {"Back": 0.8}},
    "Back": {"flows": ["Returns"], "current_fte": 2},
}


def two_teams(teams=None, **staffing):
    work = 1000.0 * np.array([[48, 46, 48, 47], [55, 56, 63, 56]]).T[:, None]
    given = GivenForecast("all", ORIGIN + 1, Demand.from_scenarios(work.sum(-1)), ("a", "b"), work)
    settings = settings_with(staffing={"lead_months": 1} | staffing, teams=merge(TWO, teams or {}))
    return plan_given(given, PlannerInputs(), settings)


def by_team(site_plan, column="fte"):
    return site_plan.tables["team_plan"].groupby("team")[column].agg(list).to_dict()


@pytest.mark.parametrize(
    ("work", "staffing", "team", "cost"),
    [
        (WORK, {}, [13] * 4, 96_000),
        (WORK, {"absence": {"Feb": 0.2, "Mar": 0.2}}, [13, 14, 14, 13], 193_600),
        (WORK, {"ramp": [0.5, 0.8]}, [13] * 4, 116_000),
        (WORK, {"current_fte": 10.6, "fte_step": 0.5}, [12.6] * 4, 96_800),
        # Releasing one for the last month would cost the same; a tie goes to fewer changes.
        (PEAK, {}, [12, 12, 12, 12], 110_000),
        (PEAK, {"carry_over": 1}, [13, 13, 12, 12], 102_000),
    ],
)
def test_reference_values_of_one_team(work, staffing, team, cost):
    found = plan_certain(work, window_months=4, **staffing)
    assert monthly(found, "fte") == team
    assert found.decision.expected_cost == pytest.approx(cost)
    assert sum(monthly(found, "expected_cost")) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("teams", "staffing", "sizes", "moved", "cost"),
    [
        ({}, {}, {"A": [6] * 4, "B": [7] * 4}, 0, 73_000),
        ({}, {"transfer_cost": 1}, {"A": [6] * 4, "B": [7] * 4}, 2, 41_000),
        ({"A": {"helps": {"B": 0.8}}}, {}, {"A": [8, 8, 8, 7], "B": [5, 5, 6, 6]}, 0, 56_200),
    ],
)
def test_reference_values_of_two_teams(teams, staffing, sizes, moved, cost):
    found = two_teams(teams, **staffing)
    assert by_team(found) == sizes
    assert sum(by_team(found, "moved_in")["B"]) == sum(by_team(found, "moved_out")["A"]) == moved
    assert found.decision.expected_cost == pytest.approx(cost)


def test_the_sentence_names_the_teams():
    assert "hire 2 people for B and release 2 people in A" in two_teams().decision.sentence
    assert "move 2 people from A to B" in two_teams(transfer_cost=1).decision.sentence


def test_cross_training_is_worth_the_difference_between_the_reference_plans():
    (row,) = two_teams({"A": {"helps": {"B": 0.8}}}).tables["cross_training"].to_dict("records")
    assert (row["cost_without"], row["saved_cost"]) == pytest.approx((73_000, 16_800))


def test_a_cap_on_lending_holds():
    found = two_teams({"A": {"helps": {"B": 0.8}, "max_lent_share": 0.05}}, max_hires=0)
    rows = found.tables["team_plan"].query("team == 'A'")
    assert 0 < (rows["lent_minutes"] / rows["capacity"]).max() <= 0.05 + 1e-9


def test_a_team_has_its_own_limits_absence_and_pay():
    own = {"A": {"min_fte": 8, "fte_month_cost": 6000}, "B": {"max_hires": 1, "absence": 0.1}}
    found = two_teams(own, fte_month_cost=4000)
    assert by_team(found) == {"A": [8] * 4, "B": [6, 7, 8, 8]}
    assert by_team(found, "expected_cost_money")["A"][0] == pytest.approx(2 * 6000)


def test_an_own_plan_is_shared_out_over_the_teams():
    found = two_teams(transfer_cost=1, own_plan=[14, 14.5])
    assert found.tables["own_plan"]["fte"].tolist() == [14, 14.5, 14.5, 14.5]


def test_whole_teams_stay_whole_numbers_and_half_timers_are_named():
    whole = plan_certain(WORK, current_fte=11.0)
    assert whole.tables["monthly_plan"]["fte"].dtype.kind == "i"
    assert '"fte":13,' in whole.decision.model_dump_json()
    half = plan_certain([92_000] * 4, fte_step=0.5)
    assert "a team of 11.5 in January 2025: hire 0.5 FTE" in half.decision.sentence


def test_temporary_staff_and_pay_may_differ_by_month():
    found = plan_certain(
        [96_000] * 4, max_hires=0, temp_fte={"Feb": 0, "other": 2}, temp_cost=0.5,
        fte_month_cost={"2025-03": 5000, "other": 4000},
    )  # fmt: skip
    assert monthly(found, "temp_minutes") == [M, 0, M, M]
    assert monthly(found, "expected_cost_money") == pytest.approx([2000, 12_000, 2500, 2500])


def test_a_backlog_is_shown_and_priced_only_if_it_carries_over():
    work, limits = [96_000, 96_000, 72_000, 72_000], {"current_fte": 10, "lead_months": 3}
    assert monthly(plan_certain(work, **limits), "backlog_left")[:4] == [0] * 4
    carried = plan_certain(work, carry_over=1, max_hires=0, **limits)
    assert monthly(carried, "backlog_left")[:4] == [16_000, 32_000, 24_000, 16_000]
    assert carried.decision.expected_cost == pytest.approx(3 * (24_000 + 16_000 + 8000))


def test_a_scenario_on_a_norm_scales_its_flow():
    scenarios = {"slow": {"data": {"norm_minutes": {"Returns": 6}}}}
    found = plan(forecast_of(80_000), data={"norm_minutes": 4}, scenarios=scenarios)
    work = found.tables["scenario_plans"].groupby("scenario")["p50"].first()
    assert work.to_dict() == pytest.approx({"base": 80_000, "slow": 90_000})
    assert found.tables["people_by_flow"].groupby("flow")["fte_needed"].first().tolist() == [
        7.5,
        2.5,
    ]


@pytest.mark.parametrize(
    ("teams", "staffing", "facts"),
    [
        ({"A": {"flows": ["a", "B"]}}, {}, "'b'.*teams.A.*teams.B"),
        ({"B": {"flows": ["bb"]}}, {}, "no team has the flow 'b'.*'bb'"),
        ({"A": {"helps": {"C": 1}}}, {}, "'A' helps 'C'"),
        ({}, {"ramp": [0.5, 1.2]}, "ramp.* 1.2"),
        ({"A": {"curent_fte": 3}}, {}, "curent_fte.*current_fte"),
        ({}, {"leavers": {"2025-02": 1}}, "teams.NAME.leavers"),
        ({"A": {"fte_month_cost": 4000}}, {}, "teams.B.fte_month_cost"),
        ({"B": {"min_fte": 9, "max_hires": 1}}, {}, r"teams.B.min_fte \(9\)"),
    ],
)
def test_bad_input_is_named(teams, staffing, facts):
    with pytest.raises(SettingsError, match=facts):
        two_teams(teams, **staffing)


def test_a_solver_that_runs_out_of_time_gives_a_plan_and_its_gap():
    teams = merge(DEPARTMENTS, {"Back": {"helps": {"Out": 0.9}}})
    rules = {"solver_seconds": 1e-9, "window_months": 12}
    found = plan(forecast_of(120_000), teams=teams, staffing=rules)
    assert found.decision.hires > 0
    assert found.decision.solver_gap > 0
    assert any("ran out of time" in warning for warning in found.warnings)
    assert "proved" not in " ".join(found.decision.assumptions)


def test_the_teams_as_counted_share_one_assumption():
    said = plan(
        forecast_of(80_000), teams=DEPARTMENTS, staffing={"window_months": 1}
    ).decision.assumptions
    assert [one for one in said if "January 2025" in one] == [
        "The teams in January 2025, not counting trainees: Back 2 and Out 8."
    ]


def test_the_limit_on_the_risk_holds_for_all_teams_together():
    found = plan(forecast_of(100_000), teams=DEPARTMENTS, staffing={"max_shortage_chance": 0.05})
    assert 0 < found.decision.shortage_chance <= 0.05


def test_the_teams_paths_keep_the_sites_range_and_the_horizon_changes_no_decision():
    noise = np.random.default_rng(0).normal(size=(24, 2)) * 4000 + [60_000, 20_000]
    months = pd.period_range(end=ORIGIN, periods=24)
    workload = SiteWorkload("hub", pd.DataFrame(noise, months, ["Outbound", "Returns"]))
    forecast = PlanningForecast.of(replace(forecast_of(90_000), workload=workload))
    contexts = [
        PlanningContext.of(
            forecast, PlannerInputs(date(2025, 1, 10)),
            settings_with(teams=DEPARTMENTS, forecast={"horizon": horizon}),
        )
        for horizon in (6, 7)
    ]  # fmt: skip
    load = contexts[0].adjusted("structural").load
    demand = contexts[0].what_if(load).problem.work.demand
    assert np.sort(demand.sum(axis=0)) == pytest.approx(load.outcomes[2:6])
    assert 0 < np.corrcoef(demand[:, 0])[0, 1] < 0.9
    short, long = map(staffed_months, contexts)
    assert short.fte.tolist() == long.fte[:, :6].tolist()
    swamped = long.against(np.full((2, 7), 1e6)).missed
    assert swamped.sum(axis=0)[:, 0] == pytest.approx(1e6 - M * long.fte.sum(axis=0))


def test_a_release_that_waits_out_its_notice_shows_in_its_month():
    rules = {"current_fte": 12, "release_lead_months": 4, "ramp": [0.5]}
    found = plan(forecast_of(80_000, spread=0), staffing=rules)
    assert monthly(found, "releases")[2:5] == [0, 2, 0]
    assert (found.decision.releases, found.decision.release_month) == (2, "2025-04")


def test_a_change_to_a_team_alone_is_planned_again(tmp_path):
    def fingerprint(size):
        teams = merge(TWO, {"A": {"current_fte": size}})
        settings = settings_with(teams=teams, run={"workspace": tmp_path})
        return planning_fingerprint(settings, read_planner_inputs(settings, ["hub"])["hub"])

    assert fingerprint(8) == fingerprint(8) != fingerprint(9)


def test_hires_that_were_published_before_the_teams_are_not_made_again():
    first = plan(forecast_of(112_000, spread=0), staffing={"current_fte": 10})
    later = forecast_of(112_000, spread=0, origin=ORIGIN + 1)
    found = plan(later, [published(first)], teams=DEPARTMENTS, staffing={"transfer_cost": 1})
    assert (first.decision.hires, found.decision.hires, found.decision.fte) == (4, 0, 14)
    assert any("largest, Out" in warning for warning in found.warnings)


def test_in_a_year_of_publishing_with_learners_and_transfers_nobody_is_hired_twice(tmp_path):
    months = pd.period_range(ORIGIN - 5, periods=36)
    returns = np.where(months < ORIGIN + 5, 2, np.where(months < ORIGIN + 9, 5, 8))
    outbound = np.where(months < ORIGIN + 5, 8, 6)
    truth = pd.DataFrame({"Outbound": outbound, "Returns": returns}, months) * float(M)
    teams = merge(DEPARTMENTS, {"Out": {"helps": {"Back": 0.5}}})
    rules = {"ramp": [0.5, 0.8], "transfer_cost": 1, "current_fte_month": "2025-01"}
    decisions, plans = [], ()
    for origin in pd.period_range(ORIGIN, periods=12):
        ahead = truth.loc[origin + 1 :].iloc[:12]
        forecast = forecast_of(ahead.sum(axis=1), spread=0, origin=origin, flows=ahead)
        found = plan(forecast, plans, teams=teams, staffing=rules)
        assert not [alert for alert in found.alerts if "mismatch" in alert.kind]
        decided = found.decision
        publish(tmp_path, {"hub": SiteEntry(sentence="", record=decided.record)}, [], "", "")
        plans = plans_by_site(read_publications(tmp_path))["hub"]
        decisions.append(decided)
    moved, hired = ([getattr(one, move) for one in decisions] for move in ("moved_in", "hires"))
    assert (sum(moved), sum(hired), sum(one.releases for one in decisions)) == (2, 4, 0)
    assert {name: one.fte for name, one in decided.by_team.items()} == {"Back": 8, "Out": 6}
    learning = [one.record.at(one.month).learning for one in decisions]
    assert learning == pytest.approx(np.convolve(hired, [0.5, 0.2])[:12])
    assert '"format_version": 2' in (tmp_path / "plans/0001/plan.json").read_text()

    tables = review_site(SiteWorkload("hub", truth), plans).tables
    for table in (tables["review_plans"], tables["review_teams"]):
        assert table["realised_cost"].tolist() == pytest.approx(table["expected_cost"].tolist())
    assert tables["review_teams"]["realised_cost"].sum() > 14 * M
