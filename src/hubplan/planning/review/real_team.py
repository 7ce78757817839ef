"""The team that was really there, beside the published one, in the months that both have."""

import numpy as np
import pandas as pd

from hubplan.core.phrasing import counted, hours
from hubplan.core.table_spec import TableSpec
from hubplan.planning.record import PublishedPlan, standing
from hubplan.staffing.costs import cover, month_costs
from hubplan.workload.site import SiteWorkload

REVIEW_REAL_TEAM = TableSpec(
    "review_real_team",
    "With `fte` in `data.worked`: the real team and the published one, each priced as one pool "
    "against the work that came, without hires and releases.",
    "month",
    "month actual:minutes fte,published_fte:FTE missed_minutes,idle_minutes:minutes "
    "cost,published_cost:minutes_of_pay",
)


def review_real_team(
    workload: SiteWorkload, plans: tuple[PublishedPlan, ...]
) -> tuple[pd.DataFrame, list[str]]:
    total = workload.total.iloc[:-1] if workload.last_month_in_doubt else workload.total
    real = workload.payroll.total("fte").rename(index=str) if workload.payroll else pd.Series()
    actuals, rows = total.dropna().rename(index=str), {}
    for plan in standing(plans):
        record, month = plan.record, plan.month
        if month in real and month in actuals and (entry := record.at(month)):
            teams, each = (
                np.array([real[month], record.commitment.fte]),
                np.array(entry.minutes_per_fte),
            )
            met = cover(np.full(2, actuals[month]), teams, each, record.prices)
            costs = np.zeros(2) + sum(month_costs(met, teams, each, record.prices).values())
            rows[month] = (month, actuals[month], *teams, met.missed[0], met.idle[0], *costs)
    table = REVIEW_REAL_TEAM.frame(rows.values())
    table.insert(0, "site", workload.site)
    if table.empty:
        return table, []
    sums, mean = table.sum(numeric_only=True), table.mean(numeric_only=True)
    extra = sums["cost"] - sums["published_cost"]
    against = f"{hours(abs(extra))} of pay {'more' if extra > 0 else 'less'} than"
    return table, [
        f"In {counted(len(table), 'committed month')} the payroll shows a real team of "
        f"{mean['fte']:.1f} on average, where {mean['published_fte']:.1f} was published. By the "
        f"norms it left {hours(sums['missed_minutes'])} of work undone and "
        f"{hours(sums['idle_minutes'])} idle, which cost "
        f"{against if abs(extra) >= 1 else 'the same as'} the published team."
    ]
