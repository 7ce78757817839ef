"""A simulated spare-parts hub, to try hubplan on. None of its data is real."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import StorageError
from hubplan.settings.calendar import CalendarSettings
from hubplan.tables import write_csv
from hubplan.workload.workdays import is_working_day

SITE = "Simulated hub"
COUNTRY = "NL"
ORDERS_FILE = "simulated_orders.csv"
MONTHS = 25
MINUTES_PER_FTE = 8400
PLAN_MONTHS_AHEAD = 12
PAY = 4500
INBOUND_SHARE = 0.31
SLACK, FIXED_HOURS = 1.06, 60  # of the hours worked, over what the norms give
WEEKDAYS = (1.22, 1.05, 0.97, 0.93, 0.83)  # the weekend's breakdowns are ordered on Monday
YEAR_END_PEAK = 1.25  # customers spend what is left of their budget


class Flow(NamedTuple):
    name: str
    norm_minutes: float
    lines_per_day: float
    yearly_growth: float
    monthly_noise: float


FLOWS = (
    Flow("Outbound", 18, 116, 0.14, 0.035),
    Flow("Inbound", 14, 72, 0.09, 0.04),
    Flow("Kitting", 45, 18, 0.20, 0.07),
    Flow("Returns", 25, 16, 0.05, 0.08),
)


def write_demo(
    folder: Path, seed: int = 0, last_month: pd.Period | str | None = None, teams: bool = False
) -> tuple[Path, Path]:
    """Write the hub's order lines, yearly plan, payroll, budget and settings.

    Returns the paths of the order lines and of the settings.
    The history ends with `last_month`. By default it ends yesterday, so with a month so far.
    With `teams` its people work in two teams, and otherwise in one pool.
    """
    last = pd.Period(last_month, "M") if last_month else pd.Period(date.today(), "M") - 1
    rng = np.random.default_rng(seed)
    days = _working_days(last - MONTHS + 1, last + 1)
    lines = _order_lines(days, rng)
    until = (last + 1).start_time if last_month else pd.Timestamp(date.today())
    complete, lines = lines[lines["Ship date"] <= last.end_time], lines[lines["Ship date"] < until]
    minutes = complete["Flow"].map({flow.name: flow.norm_minutes for flow in FLOWS}).sum()
    # The team was sized for the average of the history, and the hub has grown since.
    team = round(minutes / MONTHS / MINUTES_PER_FTE) + 1
    orders, config = folder / ORDERS_FILE, folder / "hubplan.toml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        config.write_text(_settings_text(seed, team, teams), encoding="utf-8")
    except OSError as error:
        raise StorageError(f"{error.strerror}. Choose another folder.", file=folder) from None
    write_csv(_with_dirt(lines, rng), orders)
    write_csv(_yearly_plan(days[0], last + PLAN_MONTHS_AHEAD, rng), folder / "simulated_plan.csv")
    write_csv(_payroll(complete, team, rng), folder / "simulated_payroll.csv")
    write_csv(_budget(last, team), folder / "simulated_budget.csv")
    return orders, config


def _working_days(first: pd.Period, last: pd.Period) -> pd.DatetimeIndex:
    days = pd.date_range(first.start_time, last.end_time.normalize())
    calendar = CalendarSettings(country=COUNTRY)
    return days[is_working_day(days.to_numpy("datetime64[D]"), calendar)]


def _trend(flow: Flow, years: Floats) -> Floats:
    return flow.lines_per_day * (1 + flow.yearly_growth) ** years


def _order_lines(days: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    years = (days - days[0]).days.to_numpy() / 365.25
    months = days.to_period("M").asi8 - days[0].to_period("M").ordinal
    # Maintenance peaks in spring and autumn.
    season = 1 + 0.06 * np.cos(4 * np.pi * (days.day_of_year.to_numpy() - 100) / 365.25)
    season *= np.take(WEEKDAYS, days.day_of_week)
    season *= np.where((days.month == 12) & (days.day >= 7) & (days.day <= 22), YEAR_END_PEAK, 1)
    parts = []
    for flow in FLOWS:
        swings = rng.lognormal(0, flow.monthly_noise, MONTHS + 1)[months]
        counts = rng.poisson(_trend(flow, years) * season * swings)
        parts.append(pd.DataFrame({"Ship date": days.repeat(counts), "Flow": flow.name}))
    lines = pd.concat(parts).sort_values("Ship date", kind="stable", ignore_index=True)
    opens_order = (rng.random(len(lines)) < 0.4) | lines["Flow"].ne(lines["Flow"].shift())
    orders = opens_order.cumsum()
    return pd.DataFrame(
        {
            "Order": 400_000 + orders,
            "Line": orders.groupby(orders).cumcount() + 1,
            "Ship date": lines["Ship date"],
            "Warehouse": SITE,
            "Flow": lines["Flow"],
            "Status": "Shipped",
            "Qty": rng.geometric(0.35, len(lines)),
        }
    )


def _with_dirt(lines: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Add rows of the kinds that cleaning removes, and misspell some that it keeps."""

    def some(share: float) -> pd.DataFrame:
        return lines.sample(frac=share, random_state=rng)

    def extra(share: float, **changes: object) -> pd.DataFrame:
        rows = some(share)
        return rows.assign(Line=rows["Line"] + 100, **changes)

    lines = lines.copy()
    shouted = some(0.002).index
    lines.loc[shouted, "Flow"] = lines.loc[shouted, "Flow"].str.upper()
    dirt = [
        some(0.004),
        extra(0.01, Status="Cancelled"),
        extra(0.001, Status="Test"),
        extra(0.002, Qty=0),
        extra(0.001, Qty=-1),
        extra(0.0005, **{"Ship date": pd.NaT}),
        extra(0.00003, **{"Ship date": pd.Timestamp("1900-01-01")}),
    ]
    return pd.concat([lines, *dirt]).sort_index(kind="stable")


def _yearly_plan(start: pd.Timestamp, last: pd.Period, rng: np.random.Generator) -> pd.DataFrame:
    """Order lines per week: one level for each year, which misses the season and the holidays."""
    mondays = pd.date_range(start - pd.Timedelta(days=start.weekday()), last.end_time, freq="7D")
    year = np.maximum((mondays - start).days.to_numpy() // 365, 0)
    weeks = []
    for flow in FLOWS:
        misjudged = rng.lognormal(0, 0.05, year.max() + 1)[year]
        lines = (5 * _trend(flow, year + 0.25) * misjudged).round().astype(int)
        weeks.append(
            pd.DataFrame({"Week": mondays.strftime("%G-W%V"), "Flow": flow.name, "Lines": lines})
        )
    return pd.concat(weeks).sort_values("Week", kind="stable")


def _payroll(lines: pd.DataFrame, team: int, rng: np.random.Generator) -> pd.DataFrame:
    """The team followed the growth late, and made up the rest in overtime."""
    norms = lines["Flow"].map({flow.name: flow.norm_minutes for flow in FLOWS})
    work = norms.groupby(lines["Ship date"].dt.to_period("M")).sum()
    hours = (SLACK * work / 60 + FIXED_HOURS) * rng.lognormal(0, 0.01, len(work))
    fte = np.linspace(team - 2, team, len(work)).round()
    paid_for = np.maximum(fte, 60 * hours / SLACK / MINUTES_PER_FTE)
    columns = {"Hours": hours.round(), "FTE": fte, "Amount": (PAY * paid_for).round()}
    return pd.DataFrame(columns).rename(index=str).rename_axis("Month").reset_index()


def _budget(last: pd.Period, team: int) -> pd.DataFrame:
    """Finance allows one more person next year."""
    year = (last + 1).year
    months = pd.period_range(f"{year}-01", periods=24, freq="M")
    fte = team + np.asarray(months.year) - year
    return pd.DataFrame({"Month": months.astype(str), "FTE": fte, "Amount": PAY * fte})


def _teams_text(team: int) -> str:
    inbound = round(INBOUND_SHARE * team)
    return f"""
[teams.Outbound]
flows = ["Outbound", "Kitting"]
current_fte = {team - inbound}
helps = {{ Inbound = 0.8 }}  # an hour lent does 0.8 hours of Inbound's work

[teams.Inbound]
flows = ["Inbound", "Returns"]
current_fte = {inbound}
helps = {{ Outbound = 0.8 }}
"""


def _settings_text(seed: int, team: int, teams: bool) -> str:
    size = "" if teams else f"current_fte = {team}\n"
    norms = "\n".join(f"{flow.name} = {flow.norm_minutes:g}" for flow in FLOWS)
    return f"""\
# A SIMULATED hub (seed {seed}). Its orders, yearly plan, payroll and costs are all made up.

format_version = 1

[data]
benchmark = "simulated_plan.csv"  # the yearly plan, in order lines per week
worked = "simulated_payroll.csv"  # hours, FTE and pay; remove the norms to use fitted ones

[data.norm_minutes]  # per order line
{norms}

[calendar]
country = "{COUNTRY}"

[staffing]
{size}minutes_per_fte = {MINUTES_PER_FTE}
fte_month_cost = {PAY}
currency = "EUR"
{_teams_text(team) if teams else ""}
[budget]  # for `hubplan budget`
approved = "simulated_budget.csv"
"""
