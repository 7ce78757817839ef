"""A budget in sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hubplan.backtesting.origins import Backtest
from hubplan.core.phrasing import counted, hours, listing, month_name
from hubplan.planning.budget.months import ACTUAL
from hubplan.planning.context import PlanningContext
from hubplan.planning.events import allowed_for
from hubplan.tables.names import WHOLE


def summary(years: pd.DataFrame) -> Iterator[str]:
    for year in years.itertuples():
        yield " ".join(_about(year))


def _about(year: Any) -> Iterator[str]:
    def money(amount: float) -> str:
        return f"{year.currency} {amount:,.0f}"

    name = year.year if year.months == 12 else f"{counted(year.months, 'month')} of {year.year}"
    text = f"Expect {money(year.total)} for {name}"
    text += "" if np.isnan(year.fte) else f", with {year.fte:,.1f} FTE on average"
    if year.so_far:
        text += f": {money(year.so_far)} so far, and {money(year.total - year.so_far)} to come"
    yield f"{text}."
    if not np.isnan(year.variance):
        side = f"{money(abs(year.variance))} {'over' if year.variance > 0 else 'under'}"
        side = side if abs(year.variance) >= 0.5 else "level with"
        whole = abs(year.total - year.approved - year.variance) < 0.5
        yield (
            f"{'That is' if whole else 'The months that have a figure are'} "
            f"{side} the approved {year.approved:,.0f}."
        )
    if year.high - year.low >= 1:
        yield (
            "With this team, the chance is four in five that the cost lies between "
            f"{year.low:,.0f} and {year.high:,.0f}."
        )
    if abs(year.held_saving) >= 0.5 or year.held_missed_minutes >= 1:
        yield (
            f"Holding to the approved FTE would leave {hours(year.held_missed_minutes)} more work "
            f"undone, and {'save' if year.held_saving > 0 else 'add'} "
            f"{money(abs(year.held_saving))} in wages, overtime and temporary staff."
        )
    elif year.held_saving == 0:
        flexible = year.overtime + year.temps
        yield "The months that can still change stay within the approved FTE" + (
            f", but overtime and temporary staff add {money(flexible)}." if flexible >= 0.5 else "."
        )


def assumptions(
    context: PlanningContext,
    rows: pd.DataFrame,
    past: pd.PeriodIndex,
    approved: pd.DataFrame | None,
    backtest: Backtest,
) -> Iterator[str]:
    yield (
        f"Only the team for {month_name(context.months[context.fixed])} is decided now. Each later "
        "month is what hubplan would decide when its turn comes, if the forecast holds."
    )
    yield from allowed_for(context.forecast.events, context.months[0])
    if rows[["overtime", "temps"]].to_numpy().any():
        yield (
            "The range keeps the planned team and lets the work vary, so it is the range of "
            "overtime and temporary staff. A year that goes very differently will change the team."
        )
    else:
        yield (
            "Without overtime or temporary staff, the planned team costs the same whatever the "
            "work. The cost then has no range, and the risk is work left undone."
        )
    known = set(rows.loc[rows["status"] == ACTUAL, "month"])
    if known:
        yield (
            "Past months are the payroll's amount, or else its FTE at your pay, shown as wages. "
            "Overtime, hiring and releases count there only if that amount holds them."
        )
    if lacking := [month_name(month) for month in past if str(month) not in known]:
        months = listing(lacking) if known or len(lacking) < 3 else f"{lacking[0]} to {lacking[-1]}"
        yield (
            f"There are no actuals for {months}, so the year is without them. They come from "
            "`fte` or `amount` in data.worked."
        )
    if approved is not None and rows["approved"].isna().all():
        yield "budget.approved has none of these months, so nothing is set against it."
    elif approved is not None and WHOLE in approved.index and rows["team"].nunique() > 1:
        yield "The approved budget names no teams, so it is shared among them as their cost is."
    # A budget looks further ahead than the plan whose backtest it has.
    scored = min(context.backtested_steps, backtest.actual.shape[1])
    if rows["month"].max() > str(last := context.forecast.origin + scored):
        yield f"The backtest scored no forecast as far ahead as those after {month_name(last)}."
