"""`parts stock --model network`: levels for local warehouses that help each other."""

from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd

from hubplan.deciles import Floats
from hubplan.errors import InputError
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.returns.rates import Issues, local_rates, places
from hubplan.parts.stock.network import wording
from hubplan.parts.stock.network.history import METHODS, Rates, before, real_stream
from hubplan.parts.stock.network.study import (
    HOURS_A_YEAR,
    LOWEST_PRICE,
    TODAY,
    Study,
    promise_table,
    replay_curve,
    warehouse_table,
)
from hubplan.parts.stock.result import Service, StockResult
from hubplan.runs.parts.inputs.base_file import read_base
from hubplan.runs.parts.inputs.calendar import Notes
from hubplan.runs.parts.inputs.checks import refuse_repeats
from hubplan.runs.parts.inputs.columns import Source, name_of, refuse
from hubplan.runs.parts.inputs.network_files import ReadNetwork, named, read_levels, read_network
from hubplan.runs.parts.inputs.parts_table import PartsTable
from hubplan.runs.parts.stock.issues import listed, read_parts_and_issues, replay_start
from hubplan.settings import Settings
from hubplan.tables.names import quoted
from hubplan.tables.sheet import Ints
from hubplan.workload.records import WHOLE

WAIT_HOURS = Service("mean wait", "hours")
MOST_A_YEAR, MOST_OF_ONE_PART = 1_000_000, 5000


def plan(
    parts: Source, demand: Source | None, settings: Settings
) -> tuple[PartsTable, StockResult]:
    notes, rules = Notes(), settings.parts
    read = read_network(settings, notes)
    table, issues = read_parts_and_issues(parts, demand, settings, notes)
    assert demand is not None
    issues, names = _in_the_network(issues, demand, read), table.table.index
    rate_table = _rates(issues, settings)
    rates, price = Rates.of(rate_table, names, read.network), table.table["unit_price"].to_numpy()
    _refuse_size(rates, names, demand)
    study = Study(read.network, rates, price, _targets(read, rates, settings), rules)

    both = {method: study.levels(method, (1, inf)) for method in METHODS}
    plans = _today(table, read, settings, notes) | {name: two[0] for name, two in both.items()}
    views = {method: study.views(method, levels) for method, levels in plans.items()}
    promises = promise_table(study, plans, views)
    by_warehouse = warehouse_table(study, plans, views, read.table["machines"].to_numpy())
    levels = wording.level_table(study, names, plans, both[study.method][1], rate_table)

    curve, (start, evidence) = None, replay_start(issues, settings)
    if start is not None:
        earlier = Rates.of(_rates(before(issues, start), settings), names, read.network)
        later = real_stream(issues, start, names, read.network, rules.return_days, rules.seed)
        curve = replay_curve(replace(study, rates=earlier), later, study.target)
    free = listed(f"Planned at a price of {LOWEST_PRICE}, as theirs is 0", names, price == 0)
    return table, StockResult(
        levels,
        wording.summary(study, promises, table.currency),
        WAIT_HOURS,
        study.target,
        curve,
        evidence,
        {"stock_promises": promises, "stock_warehouses": by_warehouse},
        [*notes.understood, *wording.assumptions(study)],
        [*wording.missed_targets(by_warehouse), *notes.warnings, *free],
        {"method": study.method, "realistic": study.realistic},
        [*filter(None, (read.path, rules.lanes, rules.current_levels, rules.base_size))],
    )


def _in_the_network(issues: Issues, source: Source, read: ReadNetwork) -> Issues:
    lines, names = issues.lines, read.table["warehouse"]
    if lines["warehouse"].eq(WHOLE).all() and WHOLE not in set(names):
        if len(names) > 1:
            raise InputError(f"{name_of(source)} does not say which warehouse. Add that column.")
        lines = lines.assign(warehouse=names.iloc[0])
    return replace(
        issues, lines=lines.assign(warehouse=named(source, lines, "warehouse", names, read.path))
    )


def _rates(issues: Issues, settings: Settings) -> pd.DataFrame:
    base = None
    if settings.parts.base_size:
        months = pd.period_range(issues.months[0], issues.months[-1] + 1)
        base = read_base(settings.parts.base_size, settings, places(issues.lines), months)
    return local_rates(issues, settings.parts, base)


def _refuse_size(rates: Rates, parts: pd.Index, source: Source) -> None:
    yearly = rates.daily["gross_rate"].sum(axis=1) * DAYS_PER_YEAR
    if not yearly.any():
        raise InputError(f"{name_of(source)} has no demand in its last three years to plan on.")
    if yearly.max() > MOST_OF_ONE_PART or yearly.sum() > MOST_A_YEAR:
        raise InputError(
            f"{name_of(source)} comes to {yearly.sum():,.0f} units a year, {yearly.max():,.0f} of "
            f"them of {quoted(parts[yearly.argmax()])}. The model network takes {MOST_A_YEAR:,}, "
            f"and {MOST_OF_ONE_PART:,} of one part. Plan the fast movers with base-stock."
        )


def _targets(read: ReadNetwork, rates: Rates, settings: Settings) -> Floats:
    """Hours: the stricter of a warehouse's own two targets, or else the setting."""
    table, days = read.table, settings.parts.target_wait_days
    refuse(
        read.path,
        table,
        table["target_downtime"].notna() & ~(table["machines"] > 0),
        lambda row: f"{quoted(row['warehouse'])} has a target_downtime. Give its machines too.",
    )
    allowed = (table["target_downtime"] * table["machines"]).to_numpy() * HOURS_A_YEAR
    usage = rates.daily["usage_only"].sum(axis=0) * DAYS_PER_YEAR
    by_downtime = np.where(np.isnan(allowed), np.nan, ratio(allowed, usage, HOURS_A_YEAR))
    hours = np.fmin(table["target_wait_hours"], by_downtime)
    hours = hours.fillna(np.nan if days is None else 24 * days)
    faults = {
        "has no target. Fill in target_wait_hours, or set parts.target_wait_days": hours.isna(),
        "has a target wait of 0, which no amount of stock meets. Allow some wait": hours < 1e-6,
    }
    for fault, wrong in faults.items():

        def sentence(row: pd.Series, fault: str = fault) -> str:
            return f"{quoted(row['warehouse'])} {fault}."

        refuse(read.path, table, wrong, sentence)
    return hours.to_numpy()


def _today(
    parts: PartsTable, read: ReadNetwork, settings: Settings, notes: Notes
) -> dict[str, Ints]:
    if (path := settings.parts.current_levels) is None:
        return {}
    table, names = read_levels(path, "base_stock", parts, settings), read.table["warehouse"]
    if table.empty:
        notes.warnings.append(f"{path} gives no base_stock, so today's levels are unknown.")
        return {}
    table["warehouse"] = named(path, table, "warehouse", names, read.path)
    refuse_repeats(path, table, "part", "warehouse")
    levels = table.pivot(index="part", columns="warehouse", values="base_stock")
    notes.understood.append(f"{path}: today's levels. A part and warehouse without one has 0.")
    return {TODAY: levels.reindex(index=parts.table.index, columns=names).fillna(0).to_numpy(int)}
