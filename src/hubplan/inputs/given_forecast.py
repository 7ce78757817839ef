"""A forecast that the planner brings, for `hubplan staff`."""

from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.deciles import COLUMNS, LEVELS
from hubplan.core.errors import File, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.inputs.columns import FLOW, MONTH, SITE, refuse_repeats
from hubplan.inputs.site_warnings import only_for
from hubplan.inputs.sums import check_flows_complete, netted, sum_of_others, without_total_flows
from hubplan.planning.site_plan import GivenForecast
from hubplan.settings import Settings
from hubplan.staffing.demand import Demand, normal_scores
from hubplan.tables import Column, read_table
from hubplan.tables.names import WHOLE, is_whole, name_key, quoted
from hubplan.tables.small import Warn

AMOUNTS = ("minutes", "hours", *COLUMNS)
NEEDED_DECILES = ("p10", "p50", "p90")
MOST_MONTHS_TO_STAFF = 24
MOST_MINUTES = 1e12


def read_given_forecast(
    source: Path | pd.DataFrame, settings: Settings, warn: Warn = lambda _: None
) -> dict[str, GivenForecast]:
    """Read `month` with `minutes` (or `hours`), or with deciles, for each site.

    Minutes are certain, unless a `scenario` column gives several equally likely ones. Minutes by
    `flow` are summed, and kept for teams. Of several models, `forecast.model` is taken.
    """
    labels = [FLOW, *(Column(name, "text", required=False) for name in ("scenario", "model"))]
    numbers = [Column(name, "number", required=False, roles=(name,)) for name in AMOUNTS]
    weight = Column(
        "probability", "number", required=False, aliases=("weight", "chance"), under_thousand=True
    )
    table = read_table(source, [MONTH, SITE, *labels, *numbers, weight], settings.data, warn=warn)
    path = str(source) if isinstance(source, Path) else "the table"
    amount = _amount(path, table, warn)
    for label in {"site", "flow"} & set(table):  # one spelling for each name
        table[label] = table.groupby(table[label].map(name_key))[label].transform("first")
    if "probability" in table and table["probability"].nunique() > 1:
        raise InputError(
            "the scenarios differ in probability, but hubplan takes them as equally likely. "
            "Repeat a likelier scenario under another name, and remove the column.",
            file=path,
        )
    if "site" not in table:
        table["site"] = WHOLE
    forecasts = {}
    for _, rows in table.groupby(table["site"].map(name_key), sort=True):
        site = rows["site"].iloc[0]
        own = settings.for_site(site)
        if "model" in rows and rows["model"].nunique() > 1:
            rows = _one_model(path, rows, own.forecast.recommended)
        rows = _distinct(path, rows, amount)
        months = _months(path, rows, own.staffing.lead_months)
        if "flow" in rows:
            rows = _of_flows(path, rows, amount, only_for([site], warn))
        forecasts[site] = GivenForecast(
            site, months[0], _demand(path, rows, months, amount), *_by_flow(rows, months, amount)
        )
    _compare_sites(path, forecasts, warn)
    return forecasts


def _amount(path: str, table: pd.DataFrame, warn: Warn) -> str | None:
    """The column of work, or None where deciles give it."""
    deciles = [name for name in COLUMNS if name in table]
    if set(NEEDED_DECILES) <= set(deciles):
        return None
    given = [name for name in ("minutes", "hours", "p50") if name in table]
    if deciles not in ([], ["p50"]) or not given:
        raise InputError(
            File(path),
            f" needs a column `minutes`, or `p10` to `p90` (at least {listing(NEEDED_DECILES)}). "
            "Add or rename the columns.",
        )
    if len(given) > 1:
        warn(f"{path}: the work is taken from {given[0]}, and {listing(given[1:])} is not used.")
    return given[0]


def _distinct(path: str, rows: pd.DataFrame, amount: str | None) -> pd.DataFrame:
    """One row for each month, flow and scenario, once reversals are netted."""
    keys = [name for name in ("month", "flow", "scenario") if name in rows]
    rows = netted(rows, keys, amount) if amount else rows
    for name in [amount] if amount else [name for name in COLUMNS if name in rows]:
        if (wrong := ~rows[name].between(0, MOST_MINUTES)).any():
            row = rows[wrong].iloc[0]
            raise InputError(
                f"{name} is {row[name]:g}, which cannot be a month's workload. Correct it.",
                file=path,
                row=row["row"],
            )
    advice = "Keep one row a month, or tell them apart in a site, flow or scenario column."
    refuse_repeats(rows, keys, path, advice)
    return rows


def _of_flows(path: str, rows: pd.DataFrame, amount: str | None, warn: Warn) -> pd.DataFrame:
    """The rows that make up the site's work. Ranges do not add up, so theirs is the total's."""
    if amount:
        rows = without_total_flows(path, rows, amount, warn)
        check_flows_complete(path, rows, warn)
        return rows
    totals = rows[rows["flow"].map(is_whole) | (rows["flow"] == "")]
    return totals if set(totals["month"]) == set(rows["month"]) else rows


def _compare_sites(path: str, forecasts: dict[str, GivenForecast], warn: Warn) -> None:
    first = min(one.first_month for one in forecasts.values())
    for site, one in forecasts.items():
        if one.first_month > first:
            only_for([site], warn)(
                f"{path}: site {quoted(site)} has no row for {first}, so its plan starts in "
                f"{one.first_month}, later than that of others."
            )
    medians = pd.DataFrame({site: pd.Series(one.demand.median) for site, one in forecasts.items()})
    if total := sum_of_others(medians):
        only_for([total], warn)(
            f"{path}: {quoted(total)} equals the sum of the other sites in every month, and is "
            "staffed as a site of its own. If it is their total, name it Total."
        )


def _one_model(path: str, rows: pd.DataFrame, model: str) -> pd.DataFrame:
    if not (chosen := rows["model"] == model).any():
        raise InputError(
            File(path), f" holds several models ({listing(rows['model'].unique())}) but not "
            f"{quoted(model)}. Choose one with ", Setting("forecast.model"), ".",
        )  # fmt: skip
    return rows[chosen]


def _months(path: str, rows: pd.DataFrame, lead_months: int) -> pd.PeriodIndex:
    site = rows["site"].iloc[0]
    whose = File(path), "" if site == WHOLE else f", site {quoted(site)},"
    months = pd.period_range(rows["month"].min(), rows["month"].max())
    if len(missing := months.difference(pd.PeriodIndex(rows["month"]))):
        raise InputError(*whose, f" has no row for {listing(missing)}. Give every month.")
    if len(months) < lead_months:
        raise InputError(
            *whose, f" ends in {months[-1]}, before the first month that can change "
            f"({months[0] + lead_months - 1}). Add months, or lower ",
            Setting("staffing.lead_months"), ".",
        )  # fmt: skip
    if len(months) > MOST_MONTHS_TO_STAFF:
        raise InputError(
            *whose,
            f" has {len(months)} months; hubplan staffs at most {MOST_MONTHS_TO_STAFF}. "
            "Keep the coming months only, or use `hubplan plan` if this is a history.",
        )
    return months


def _demand(path: str, rows: pd.DataFrame, months: pd.PeriodIndex, amount: str | None) -> Demand:
    if amount is None:
        deciles = [name for name in COLUMNS if name in rows]
        return Demand.from_deciles(_deciles(path, rows.sort_values("month"), deciles))
    rows = rows if "scenario" in rows else rows.assign(scenario="")
    wide = rows.pivot_table(amount, "month", "scenario", "sum").reindex(months)
    if wide.isna().any(axis=None):
        scenario = wide.isna().any().idxmax()
        raise InputError(
            f"scenario {quoted(scenario)} has no row for {wide[scenario].isna().idxmax()}. Give "
            "every scenario every month.",
            file=path,
        )
    return Demand.from_scenarios(wide.to_numpy(float) * (60 if amount == "hours" else 1))


def _by_flow(
    rows: pd.DataFrame, months: pd.PeriodIndex, amount: str | None
) -> tuple[tuple[str, ...], Floats | None]:
    """The flows, and the minutes by month, scenario and flow."""
    if amount is None:
        return (), None
    labels = rows.reindex(columns=["scenario", "flow"], fill_value="")
    (scenario, names), (flow, flows) = (pd.factorize(one, sort=True) for _, one in labels.items())
    minutes = np.zeros((len(months), len(names), len(flows)))
    month = months.get_indexer(pd.PeriodIndex(rows["month"]))
    np.add.at(minutes, (month, scenario, flow), rows[amount] * (60 if amount == "hours" else 1))
    return tuple(flows) if any(flows) else (), minutes


def _deciles(path: str, rows: pd.DataFrame, given: list[str]) -> Floats:
    if (twice := rows.duplicated("month")).any():
        raise InputError(
            "ranges cannot be added over flows or scenarios. Give one row a month, with the range "
            "of the total.",
            file=path,
            row=rows["row"][twice].iloc[0],
        )
    values = rows[given].to_numpy(float)
    if (falling := np.argwhere(np.diff(values) < 0)).size:
        row, column = falling[0]
        raise InputError(
            f"{given[column + 1]} is below {given[column]}. The figures must rise from p10 to p90.",
            file=path,
            row=rows["row"].iloc[row],
        )
    scores = normal_scores(LEVELS)
    known = scores[[COLUMNS.index(name) for name in given]]
    return np.array([np.interp(scores, known, month) for month in values])
