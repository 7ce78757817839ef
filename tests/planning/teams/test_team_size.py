"""A team size belongs to a month, and attrition follows the team."""

from datetime import date

import pytest

from hubplan.core.errors import SettingsError
from tests.planning.hubs import ORIGIN, M, forecast_of, monthly, plan, plan_certain, published

JANUARY = {"current_fte": 20, "current_fte_month": "2025-01"}


def needing(fte, months_later=0):
    return forecast_of(fte * M, spread=0, origin=ORIGIN + months_later)


@pytest.mark.parametrize("lead", [1, 3])
@pytest.mark.parametrize("team", [JANUARY, {"current_fte": 20}])
@pytest.mark.parametrize("need", [30, 14])
def test_a_size_left_in_the_settings_moves_nobody_twice(team, lead, need):
    plans = []
    for month in range(9):
        result = plan(needing(need, month), plans, staffing=team | {"lead_months": lead})
        plans.append(published(result, month + 1))
    moves = [one.record.commitment.hires - one.record.commitment.releases for one in plans]
    assert moves == [need - 20] + [0] * 8


def test_a_size_that_was_updated_without_its_month_holds_the_hires_already():
    plans = [published(plan(needing(30), staffing=JANUARY))]
    for month in (2, 3):
        result = plan(needing(30, month), plans, staffing=JANUARY | {"current_fte": 30})
        assert (result.decision.current_fte, result.decision.releases) == (30, 0)
        plans.append(published(result, month))


def test_a_dated_size_stands_against_the_published_plans():
    plans = [published(plan(needing(30), staffing=JANUARY))]
    decision = plan(needing(30, 2), plans, staffing=JANUARY | {"current_fte_month": "2025-03"})
    assert decision.decision.hires == 10


def test_leavers_trainees_and_attrition_since_the_count_are_applied():
    moves = {"trainees": {"2025-02": 4}, "leavers": {"2025-01": 5, "2025-03": 1}}
    assert plan(needing(20, 3), staffing=JANUARY | moves).decision.current_fte == 23
    assert (
        plan(needing(20, 3), staffing=JANUARY | {"attrition_rate": 0.6}).decision.current_fte == 17
    )


def test_a_size_counted_after_the_data_ends_holds_those_who_joined_by_then():
    rules = {"current_fte": 20, "current_fte_month": "2025-02", "trainees": {"2025-02": 4}}
    result = plan(needing(20), today=date(2025, 2, 10), staffing=rules)
    assert monthly(result, "fte")[:4] == [16, 20, 20, 20]


def test_a_size_cannot_be_counted_in_the_future():
    with pytest.raises(SettingsError, match="2052-01") as caught:
        plan(needing(20), staffing=JANUARY | {"current_fte_month": "2052-01"})
    assert caught.value.settings[0] == "staffing.current_fte_month"


@pytest.mark.parametrize(
    "team",
    [{"current_fte": 100}, {"current_fte": 10, "trainees": {"2025-02": 90}}, {"current_fte": 10}],
)
def test_attrition_is_a_share_of_the_team_as_it_will_be(team):
    result = plan_certain([100 * M] * 18, attrition_rate=0.24, **team)
    assert 31 <= sum(monthly(result, "leavers")) <= 35
    table = result.tables["monthly_plan"]
    moved = table.eval("joiners + hires - leavers - releases").cumsum()
    assert (team["current_fte"] + moved).tolist() == monthly(result, "fte")


def test_a_team_that_shrinks_loses_fewer_people():
    result = plan_certain([10 * M] * 18, attrition_rate=0.24, current_fte=100)
    assert sum(monthly(result, "leavers")) == 4  # 2% of about 10, in 17 months
