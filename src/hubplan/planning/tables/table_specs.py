"""The columns, units and keys of the tables that `plan_tables` makes."""

from dataclasses import replace

from hubplan.core.table_spec import TableSpec

PAY = "minutes_of_pay"
MONEY = "each cost again as `_money`, if the pay is known"
SUMMARY = (
    f"month fte,hires,releases,plan:FTE months expected_cost:{PAY} "
    "shortage_chance,worst_shortage_chance:share"
)
COSTS = "shortage_cost,idle_cost,overtime_cost,temp_cost,training_cost,release_cost"

STAFFING = TableSpec(
    "staffing",
    "The team for each month, by every model and strategy.",
    "model strategy month",
    f"model strategy month step fte,hires,releases:FTE expected_cost:{PAY} recommended "
    f"shortage_chance:share target_fte:FTE target_cost:{PAY}",
    MONEY,
)
MONTHLY_PLAN = TableSpec(
    "monthly_plan",
    "The recommended plan by month: the work, the team, and what they are expected to cost.",
    "month",
    "month step status model_p10,model_p50,model_p90,p10,p50,p90:minutes "
    "backlog_to_clear,last_year:minutes "
    "model_growth,growth:share minutes_per_fte:minutes fte_needed_before_absence,fte_needed:FTE "
    "fte,fte_after_absence,gap,joiners,leavers,hires,releases:FTE capacity:minutes "
    "utilisation:share idle_minutes,overtime_minutes,temp_minutes,missed_minutes:minutes "
    f"shortage_chance:share backlog_left:minutes {COSTS},expected_cost:{PAY}",
    f"{MONEY}; then `absence_cost`, likewise, and `backtested`",
)
OWN_PLAN = replace(MONTHLY_PLAN, name="own_plan", about="The planner's own plan, by month.")
WITHOUT_LAST_MONTH = replace(
    MONTHLY_PLAN,
    name="without_last_month",
    about="The plan by month if the last month of data, which may be incomplete, is left out.",
)
ADJUSTMENTS = TableSpec(
    "adjustments",
    "Each change that the planner made to a month's forecast, in the order applied.",
    "",
    "month kind flow value reason minutes_before,minutes_after:minutes model_growth:share",
)
STRATEGIES = TableSpec(
    "strategies",
    "The plan of every model and strategy, priced on the recommended model's forecast.",
    "model strategy",
    f"model strategy {SUMMARY} extra_cost:{PAY} recommended",
    MONEY,
)
DISAGREEING = TableSpec(
    "disagreeing",
    "What another team than the recommended one would cost.",
    "option",
    f"option difference:FTE {SUMMARY} extra_cost,kept_extra_cost:{PAY} within_limits",
    MONEY,
)
SENSITIVITY = TableSpec(
    "sensitivity",
    "The decision at other prices of shortage and of training.",
    "under_cost train_cost",
    f"under_cost:times_pay train_cost:months_of_pay {SUMMARY} recommended",
    MONEY,
)
DECISION_STRESS = TableSpec(
    "decision_stress",
    "How each model's first decision moves when its history is disturbed.",
    "model test size label",
    "model test size:share label month p50,base_p50:minutes fte,base_fte,fte_change:FTE",
)
