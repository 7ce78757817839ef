import pytest

from hubplan.core.table_spec import declared_in
from hubplan.planning import scenarios
from hubplan.planning.review import site_review as review
from hubplan.planning.tables import table_specs
from hubplan.runs.stages.report import TABLES
from tests.planning.hubs import ORIGIN, forecast_of, plan, published, workload_of

ALWAYS = declared_in(table_specs, scenarios, review).keys() - {
    "decision_stress",
    "without_last_month",
    "review_teams",
}
RAISE = {"month": "2025-03", "action": "add", "value": 600, "reason": "a fair"}


@pytest.mark.parametrize("pay", [{}, {"fte_month_cost": 4500}])
def test_every_table_of_a_plan_and_its_review_is_as_declared(pay):
    made = plan(
        forecast_of(90_000),
        staffing={"current_fte": 10, "own_plan": [12], **pay},
        adjust={"overrides": [RAISE, RAISE]},
        scenarios={"dear": {"staffing": {"under_cost": 8}}},
    )
    later = workload_of([80_000] * 30, origin=ORIGIN + 6)
    tables = made.tables | review.review_site(later, [published(made), published(made, 2)]).tables
    assert {name for name, table in tables.items() if len(table)} >= ALWAYS
    for name, table in tables.items():
        TABLES[name].check(table, within="site")
    for name in ("monthly_plan", "scenario_plans", "strategies", "disagreeing", "sensitivity"):
        assert tables[name].notna().any().all(), "a declared column was never filled"
        assert ("expected_cost_money" in tables[name]) == bool(pay)
