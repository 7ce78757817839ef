"""`parts stock --model network`: levels for local warehouses that help each other."""

from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.core.errors import InputError
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.returns.rates import Issues, local_rates, places
from hubplan.parts.stock.evidence import CURRENT
from hubplan.parts.stock.issues import before, replay_start
from hubplan.parts.stock.network import wording
from hubplan.parts.stock.network.rates import METHODS, Rates
from hubplan.parts.stock.network.simulation import real_stream
from hubplan.parts.stock.network.study import HOURS_A_YEAR, LOWEST_PRICE, Study, replay_curve
from hubplan.parts.stock.network.tables import level_table, promise_table, warehouse_table
from hubplan.parts.stock.result import Service, StockResult
from hubplan.parts.wording import naming
from hubplan.runs.parts.inputs.base_file import read_base
from hubplan.runs.parts.inputs.calendar import Notes
from hubplan.runs.parts.inputs.checks import refuse_repeats
from hubplan.runs.parts.inputs.columns import Source, name_of, refuse
from hubplan.runs.parts.inputs.network_files import ReadNetwork, named, read_levels, read_network
from hubplan.runs.parts.inputs.parts_table import PartsTable
from hubplan.runs.parts.stock.issues import read_parts_and_issues
from hubplan.settings import Settings
from hubplan.tables.names import WHOLE, quoted

WAIT_HOURS = Service("mean wait", "hours")
MOST_A_YEAR, MOST_OF_ONE_PART = 1_000_000, 5000


def plan(
    source: Source, demand: Source | None, settings: Settings, notes: Notes
) -> tuple[PartsTable, StockResult]:
    rules = settings.parts
    read = read_network(settings, notes)
    parts, issues = read_parts_and_issues(source, demand, settings, notes)
    assert demand is not None
    issues, names = _in_the_network(issues, demand, read), parts.table.index
    rate_table = _rates(issues, settings)
    rates, price = Rates.of(rate_table, names, read.network), parts.table["unit_price"].to_numpy()
    _refuse_size(rates, names, demand)
    study = Study(read.network, rates, price, _targets(read, rates, settings, notes), rules)

    both = {method: study.levels(method, (1, inf)) for method in METHODS}
    plans = _current(parts, read, settings, notes) | {name: two[0] for name, two in both.items()}
    views = {method: study.views(method, levels) for method, levels in plans.items()}
    promises = promise_table(study, plans, views)
    by_warehouse = warehouse_table(study, plans, views, read.table["machines"].to_numpy())
    levels = level_table(study, names, plans, both[study.method][1], rate_table)

    curve, (start, evidence) = None, replay_start(issues, rules)
    if start is not None:
        earlier = Rates.of(_rates(before(issues, start), settings), names, read.network)
        later = real_stream(issues, start, names, read.network, rules.return_days, rules.seed)
        curve = replay_curve(replace(study, rates=earlier), later, study.target)
    free = naming(f"A price of zero is planned as {LOWEST_PRICE}", names[price == 0])
    return parts, StockResult(
        levels,
        wording.summary(study, promises, parts.currency),
        WAIT_HOURS,
        study.target,
        curve,
        evidence,
        {"stock_promises": promises, "stock_warehouses": by_warehouse},
        wording.assumptions(study),
        [*wording.missed_targets(by_warehouse), *free],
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


def _targets(read: ReadNetwork, rates: Rates, settings: Settings, notes: Notes) -> Floats:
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
    if days is not None and hours.notna().all():
        notes.warnings.append(
            "parts.target_wait_days is not used: each warehouse has its own target."
        )
    hours = hours.fillna(np.nan if days is None else 24 * days)
    refuse(
        read.path,
        table,
        hours.isna(),
        lambda row: (
            f"{quoted(row['warehouse'])} has no target. Fill in target_wait_hours, or set "
            "parts.target_wait_days."
        ),
    )
    refuse(
        read.path,
        table,
        hours < 1e-6,
        lambda row: (
            f"{quoted(row['warehouse'])} has a target wait of 0, which no amount of stock meets. "
            "Allow some wait."
        ),
    )
    return hours.to_numpy()


def _current(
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
    return {CURRENT: levels.reindex(index=parts.table.index, columns=names).fillna(0).to_numpy(int)}
