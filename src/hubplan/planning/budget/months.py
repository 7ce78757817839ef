"""A budget's rows: the payroll's actuals, the planned team in cash, and the approved figures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import Setting, SettingsError
from hubplan.core.phrasing import month_name
from hubplan.planning.budget.tables import BUDGET, PARTS
from hubplan.planning.context import PlanningContext
from hubplan.planning.staffed import StaffedMonths
from hubplan.settings import Settings
from hubplan.settings.budget import MOST_MONTHS, BudgetSettings
from hubplan.staffing.by_month import monthly_pay
from hubplan.staffing.costs import Cover
from hubplan.tables.names import WHOLE, quoted
from hubplan.workload.payroll import Payroll

ACTUAL = "actual"


def year_of(month: pd.Period, rules: BudgetSettings) -> str:
    """Such as `2027`, or `2027/28` for a year that does not start in January."""
    year = (month - (rules.year_starts - 1)).year
    return str(year) if rules.year_starts == 1 else f"{year}/{(year + 1) % 100:02}"


def budget_months(
    origin: pd.Period, rules: BudgetSettings
) -> tuple[pd.PeriodIndex, pd.PeriodIndex]:
    """The months of the running budget year that are over, and those to budget."""
    over = ((origin + 1).month - rules.year_starts) % 12
    ahead = pd.period_range(origin + 1, periods=rules.months or MOST_MONTHS - over)
    return pd.period_range(end=origin, periods=over), ahead


def pay_by_team(settings: Settings, months: pd.PeriodIndex) -> pd.DataFrame:
    """Months by teams; NaN where no pay is set. `settings` hold their tables inline."""
    rules = {name: team.rules(settings.staffing) for name, team in settings.teams.by_name.items()}
    by_team = (rules or {WHOLE: settings.staffing}).items()
    return pd.DataFrame(
        {name: monthly_pay(own.fte_month_cost, months) for name, own in by_team}, months
    )


def check_pay(settings: Settings, origin: pd.Period) -> None:
    for team, pay in pay_by_team(settings, budget_months(origin, settings.budget)[1]).items():
        if pay.isna().any():
            whose = "" if team == WHOLE else f" of the team {quoted(str(team))}"
            when = "" if pay.isna().all() else f" in {month_name(pay.isna().idxmax())}"
            raise SettingsError(
                f"A budget needs the pay{whose}{when}. Set ", Setting("staffing.fte_month_cost"),
                " to what one FTE costs a month, such as 4500.",
            )  # fmt: skip


@dataclass(frozen=True)
class Cash:
    """The planned team at its prices. Arrays are shaped (teams, months)."""

    context: PlanningContext
    staffed: StaffedMonths

    def flexible(self, met: Cover) -> dict[str, Floats]:
        """Overtime and temporary staff, paid in full. `met` may have a last axis of paths."""
        rules = self.context.rules
        rate = self.staffed.pay / self.context.position.minutes_per_fte
        rate = rate[..., None] if met.overtime.ndim > rate.ndim else rate
        return {
            "overtime": met.overtime * rate * (1 + (rules.overtime_cost or 0)),
            "temps": met.temp * rate * (1 + (rules.temp_cost or 0)),
        }

    def rows(self) -> pd.DataFrame:
        """A row for each team and month. Published hires and releases are paid for too."""
        staffed, rules = self.staffed, self.context.rules
        hired, released = staffed.hires.astype(float), staffed.releases.astype(float)
        moved = staffed.moved_in.astype(float)
        for plan in self.context.committed:
            decided = plan.record.commitment
            for team, own in (decided.by_team or {WHOLE: decided}).items():
                at = (
                    staffed.teams.index(team)
                    if team in staffed.teams
                    else staffed.fte[:, 0].argmax()
                )
                hired[at] += own.hires * (np.array(staffed.months) == decided.month)
                moved[at] += own.moved_in * (np.array(staffed.months) == decided.month)
                released[at] += own.releases * (np.array(staffed.months) == decided.release_month)
        columns = {
            "fte": staffed.fte,
            "pay": staffed.pay,
            "hired": hired,
            "released": released,
            "wages": staffed.fte * staffed.pay,
            **self.flexible(staffed.expected),
            "hiring": (hired * rules.train_cost + moved * (rules.transfer_cost or 0)) * staffed.pay,
            "releases": released * rules.release_cost * staffed.pay,
        }
        index = pd.MultiIndex.from_product(
            [staffed.teams, pd.PeriodIndex(staffed.months, freq="M")], names=["team", "month"]
        )
        table = pd.DataFrame(
            {name: one.ravel() for name, one in columns.items()}, index, dtype=float
        )
        return table.assign(status=self.context.statuses * len(staffed.teams)).reset_index()


def actual_rows(
    payroll: Payroll | None, months: pd.PeriodIndex, settings: Settings
) -> pd.DataFrame:
    """The payroll's amount, or else its FTE × pay, in the months for which every team has one."""
    if payroll is None:
        return pd.DataFrame()
    pay = pay_by_team(settings, months)
    fte, amount = (payroll.by_team(figure).reindex(months) for figure in ("fte", "amount"))
    if set(fte) != set(pay):
        usual = pay.mean(axis=1)
        amount = amount.fillna(fte.mul(usual, axis=0))
        fte, amount = (one.sum(axis=1, skipna=False).to_frame(WHOLE) for one in (fte, amount))
        pay = usual.to_frame(WHOLE)
    wages = amount.fillna(fte * pay)
    columns = {"fte": fte, "pay": pay, "wages": wages.dropna()}
    table = pd.DataFrame({name: one.T.stack() for name, one in columns.items()})
    table = table.dropna(subset="wages").rename_axis(["team", "month"]).reset_index()
    return table.assign(status=ACTUAL, **dict.fromkeys(PARTS[1:], 0.0))


def completed(
    rows: pd.DataFrame, approved: pd.DataFrame | None, settings: Settings
) -> pd.DataFrame:
    """With totals, years and the approved figures.

    A figure for the whole site is shared among its teams as their cost or FTE is.
    """
    rows = rows.assign(total=rows[PARTS].sum(axis=1), approved=np.nan, approved_fte=np.nan)
    if approved is not None:
        teams, months = (approved.index.get_level_values(level) for level in (0, 1))
        pay = (
            pay_by_team(settings, pd.PeriodIndex(months.unique())).T.stack().reindex(approved.index)
        )
        approved = approved.assign(amount=approved["amount"].fillna(approved["fte"] * pay))
        whole = (
            approved.groupby(months).sum(skipna=False).reindex(rows["month"]).set_axis(rows.index)
        )
        own = approved.reindex(pd.MultiIndex.from_frame(rows[["team", "month"]])).set_axis(
            rows.index
        )
        shared = (rows["team"] == WHOLE) | (WHOLE in teams)
        for name, figure, weight in (
            ("approved_fte", "fte", "fte"),
            ("approved", "amount", "total"),
        ):
            sizes = rows[weight].fillna(0) + 1e-9
            share = sizes / sizes.groupby(rows["month"]).transform("sum")
            rows[name] = own[figure].mask(shared, whole[figure] * share)
        rows["approved"] = rows["approved"].fillna(rows["approved_fte"] * rows["pay"])
    rows = rows.sort_values(["team", "month"], ignore_index=True)
    years = [year_of(month, settings.budget) for month in rows["month"]]
    rows = rows.assign(variance=rows["total"] - rows["approved"], year=years)
    return rows.astype({"month": str}).reindex(columns=BUDGET.columns).round(6)
