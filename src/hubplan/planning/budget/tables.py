"""The tables of a budget."""

from hubplan.core.table_spec import TableSpec

PARTS = ["wages", "overtime", "temps", "hiring", "releases"]
_MONEY = f"{','.join(PARTS)},total,approved,variance:money"
_MONTH = f"team month fte:FTE {_MONEY} year status pay:money approved_fte,hired,released:FTE"

BUDGET = TableSpec(
    "budget",
    "From `budget`: the expected cost by team and month. `status` is actual, committed, decide now "
    "or provisional; `hiring` includes transfers.",
    "team month",
    _MONTH,
)
BUDGET_YEARS = TableSpec(
    "budget_years",
    "From `budget`: each budget year of the site, for the plan (`base`) and each scenario. `low` "
    "and `high` are an 80% range. `variance` covers the months that have an approved figure. "
    "`held_missed_minutes` is the further work left undone by holding to the approved FTE, and "
    "`held_saving` the money that this saves.",
    "scenario year",
    f"scenario year months fte:FTE {_MONEY} so_far,low,high:money work_minutes:minutes "
    "per_hour,per_unit:money missed_minutes,missed_minutes_low,missed_minutes_high:minutes "
    "held_missed_minutes:minutes held_saving:money currency",
)
BUDGET_SCENARIOS = TableSpec(
    "budget_scenarios",
    "From `budget`: as budget.csv, for each scenario.",
    "scenario team month",
    f"scenario {_MONTH}",
)
BUDGET_NOTES = TableSpec(
    "budget_notes",
    "From `budget`: its sentences, each a summary or an assumption.",
    "",
    "kind text",
)
