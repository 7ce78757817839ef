"""The days on which a team falls short although its month as a whole may not."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.deciles import MEDIAN
from hubplan.core.phrasing import counted, listing, month_name
from hubplan.core.table_spec import TableSpec
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.phrases import DAY_NAMES
from hubplan.planning.weeks.people import FULL_TIME
from hubplan.planning.what_if import DIFFERENCES
from hubplan.settings.monthly import plain_number
from hubplan.staffing.costs import NEGLIGIBLE_MINUTES, cover
from hubplan.staffing.demand import Demand, outcomes_from_deciles

PEAK_DAYS = TableSpec(
    "peak_days",
    "With an export by day: on how many days a team is expected to fall short if no work may wait, "
    "and the chance of that by weekday. The decided month has other team sizes too.",
    "month fte",
    "month fte:FTE recommended shortage_chance:share open_days,short_days:days "
    f"{','.join(day.lower() for day in DAY_NAMES)}:share",
)
OPEN = 0.2  # of the month's average day: with less work, a day counts as shut


def peak_days(
    context: PlanningContext, load: Demand, plan: Plan, day_shares: Floats | None
) -> pd.DataFrame:
    """`day_shares` are deciles of each day's share of its month, from the first day of step 1."""
    rows: list[tuple[object, ...]] = []
    if day_shares is None:
        return PEAK_DAYS.frame(rows)
    days = pd.date_range(context.months[0], periods=len(day_shares))
    steps = days.to_period("M").asi8 - days[0].to_period("M").ordinal
    for step, planned in enumerate(context.by_month(load, plan).fte.tolist()[: steps[-1] + 1]):
        shares, weekday = day_shares[steps == step], days.day_of_week.to_numpy()[steps == step]
        is_open = shares[:, MEDIAN] > OPEN / len(shares)
        if not is_open.any():
            continue
        shares, weekday = shares[is_open], weekday[is_open]
        outcomes, prices = load.outcomes[step], plan.problem.prices.in_month(context.flexible, step)
        work = outcomes_from_deciles(shares)[:, 2::5, None] * outcomes[2::5]
        capacity = context.capacity[step] * _time_by_day(shares[:, MEDIAN], weekday)
        others = DIFFERENCES if step == context.fixed else [0]
        for fte in (np.array(planned + one) for one in others if planned + one >= 0):
            missed = cover(work, fte, capacity[:, None, None], prices).missed
            chance = (missed > NEGLIGIBLE_MINUTES).mean(axis=(1, 2))
            in_all = (
                cover(outcomes, fte, context.capacity[step], prices).missed > NEGLIGIBLE_MINUTES
            )
            by_weekday = [
                chance[weekday == day].mean() if day in weekday else np.nan for day in range(7)
            ]
            team = context.months[step], plain_number(fte.item()), bool(fte == planned)
            rows.append((*team, in_all.mean(), len(chance), chance.sum(), *by_weekday))
    return PEAK_DAYS.frame(rows)


def _time_by_day(shares: Floats, weekday: np.ndarray) -> Floats:
    """Each open day's share of a person's month: equal, or by the usual work in a longer week."""
    time = np.ones(len(shares))
    if len(np.unique(weekday)) > FULL_TIME:
        time = np.array([shares[weekday == day].mean() for day in weekday])
    return time / time.sum()


def about_peak_days(table: pd.DataFrame, month: str) -> Iterator[str]:
    """For the decided month, where a day or more is expected to overflow."""
    for row in table[table["recommended"].astype(bool) & (table["month"] == month)].to_dict(
        "records"
    ):
        if short := round(row["short_days"]):
            chances = {day: row[day.lower()] for day in DAY_NAMES if not np.isnan(row[day.lower()])}
            usual = row["short_days"] / row["open_days"]
            worst = [f"{day}s" for day, chance in chances.items() if chance >= 1.3 * usual]
            yield (
                f"Day by day, the work is likely to be more than this team can do on {short} of "
                f"{counted(row['open_days'], 'working day')} in {month_name(month)}"
                f"{f', above all on {listing(worst)}' if worst else ''}."
            )
