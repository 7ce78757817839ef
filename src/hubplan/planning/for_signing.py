"""The tables that only the brief uses: the wage bill, and how the last plans did."""

from collections.abc import Mapping

import pandas as pd

from hubplan.core.table_spec import TableSpec
from hubplan.planning.budget.months import Cash, completed, pay_by_team
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.record import standing
from hubplan.planning.review.site_review import review_site
from hubplan.planning.staffed import staffed_months
from hubplan.workload.site import SiteWorkload

RECOMMENDED, OWN = "recommended", "own"
WAGE_BILL = TableSpec(
    "wage_bill",
    "Where pay is set: the wages, overtime, temporary staff, hiring and releases of the "
    "`recommended` plan and of the planner's `own`, beside `budget.approved`.",
    "plan month",
    "plan month total,approved:money",
)
PAST_PLANS = TableSpec(
    "past_plans",
    "The last published decisions whose month is over. `hubplan review` has them all.",
    "version",
    "version month fte:FTE p50,actual,missed_minutes,idle_minutes:minutes",
)
LAST_PLANS = 3


def wage_bill(
    context: PlanningContext, plans: Mapping[str, Plan | None], inputs: PlannerInputs
) -> pd.DataFrame:
    months = pd.PeriodIndex(context.shown, freq="M")
    if pay_by_team(context.settings, months).isna().any(axis=None):
        return WAGE_BILL.frame()
    parts = []
    for name, plan in plans.items():
        if plan:
            cash = Cash(context, staffed_months(context, plan)).rows()
            rows = completed(cash, inputs.approved, context.settings)
            sums = rows.groupby("month")[["total", "approved"]].sum(skipna=False)
            parts.append(sums.reset_index().assign(plan=name))
    return pd.concat(parts, ignore_index=True)[WAGE_BILL.columns]


def past_plans(workload: SiteWorkload, inputs: PlannerInputs) -> pd.DataFrame:
    origin = str(workload.minutes.index[-1])
    over = [plan for plan in standing(inputs.published) if plan.month <= origin][-LAST_PLANS:]
    if not over:
        return PAST_PLANS.frame()
    rows = review_site(workload, over).tables["review_plans"]
    return rows.dropna(subset="actual")[PAST_PLANS.columns]
