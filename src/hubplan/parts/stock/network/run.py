"""`parts stock --model network`: levels for local warehouses that help each other."""

from dataclasses import replace
from math import inf

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.inputs.columns import Source, name_of, refuse, refuse_repeats
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import PartsTable
from hubplan.parts.phrases import money, naming
from hubplan.parts.returns.rates import Issues
from hubplan.parts.returns.reader import rates_with_base
from hubplan.parts.stock.evidence import CURRENT, before, replay_start
from hubplan.parts.stock.network.layout import FIELD_TIME, METHODS, Rates
from hubplan.parts.stock.network.reader import (
    NetworkInputs,
    known_warehouses,
    read_levels,
    read_network,
)
from hubplan.parts.stock.network.service_tables import (
    PROMISES,
    SERVICE,
    level_table,
    promise_table,
    warehouse_table,
)
from hubplan.parts.stock.network.simulation import real_stream
from hubplan.parts.stock.network.study import HOURS_A_YEAR, LOWEST_PRICE, NetworkStudy, replay_curve
from hubplan.parts.stock.reader import read_parts_and_issues
from hubplan.parts.stock.result import Service, StockResult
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
    rate_table = rates_with_base(issues, settings, notes)
    rates, price = Rates.of(rate_table, names, read.network), parts.table["unit_price"].to_numpy()
    _refuse_size(rates, names, demand)
    study = NetworkStudy(read.network, rates, price, _targets(read, rates, settings, notes), rules)

    both = {method: study.levels(method, (1, inf)) for method in METHODS}
    plans = _current(parts, read, settings, notes) | {name: two[0] for name, two in both.items()}
    views = {method: study.views(method, levels) for method, levels in plans.items()}
    promises = promise_table(study, plans, views)
    by_warehouse = warehouse_table(study, plans, views, read.table["machines"].to_numpy())
    levels = level_table(study, names, plans, both[study.method][1], rate_table)

    curve, (start, evidence) = None, replay_start(issues, rules)
    if start is not None:
        table = rates_with_base(before(issues, start), settings, Notes())
        earlier = Rates.of(table, names, read.network)
        later = real_stream(issues, start, names, read.network, rules.return_days, rules.seed)
        curve = replay_curve(replace(study, rates=earlier), later, study.target)
    free = naming(f"A price of zero is planned as {LOWEST_PRICE}", names[price == 0])
    return parts, StockResult(
        levels,
        _summary(study, promises, parts.currency),
        WAIT_HOURS,
        study.target,
        curve,
        evidence,
        {PROMISES: promises, SERVICE: by_warehouse},
        _assumptions(study),
        [*_missed_targets(by_warehouse), *free],
        {"method": study.method, "realistic": study.realistic},
        [*filter(None, (read.path, rules.lanes, rules.current_levels, rules.base_size))],
    )


def _in_the_network(issues: Issues, source: Source, read: NetworkInputs) -> Issues:
    lines, names = issues.lines, read.table["warehouse"]
    if lines["warehouse"].eq(WHOLE).all() and WHOLE not in set(names):
        if len(names) > 1:
            raise InputError(f"{name_of(source)} does not say which warehouse. Add that column.")
        lines = lines.assign(warehouse=names.iloc[0])
    return replace(
        issues,
        lines=lines.assign(
            warehouse=known_warehouses(source, lines, "warehouse", names, read.path)
        ),
    )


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


def _targets(read: NetworkInputs, rates: Rates, settings: Settings, notes: Notes) -> Floats:
    """Hours: the stricter of a warehouse's own two targets, or else the setting."""
    table, days = read.table, settings.parts.target_wait_days
    refuse(
        read.path,
        table[table["target_downtime"].notna() & ~(table["machines"] > 0)],
        "{warehouse!q} has a target_downtime. Give its machines too.",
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
        table[hours.isna()],
        "{warehouse!q} has no target. Fill in target_wait_hours, or set parts.target_wait_days.",
    )
    refuse(
        read.path,
        table[hours < 1e-6],
        "{warehouse!q} has a target wait of 0, which no amount of stock meets. Allow some wait.",
    )
    return hours.to_numpy()


def _current(
    parts: PartsTable, read: NetworkInputs, settings: Settings, notes: Notes
) -> dict[str, Ints]:
    if (path := settings.parts.current_levels) is None:
        return {}
    table, names = read_levels(path, "base_stock", parts, settings, notes), read.table["warehouse"]
    if table.empty:
        notes.warnings.append(f"{path} gives no base_stock, so today's levels are unknown.")
        return {}
    table["warehouse"] = known_warehouses(path, table, "warehouse", names, read.path)
    refuse_repeats(path, table, "part", "warehouse")
    levels = table.pivot(index="part", columns="warehouse", values="base_stock")
    notes.understood.append(f"{path}: today's levels. A part and warehouse without one has 0.")
    return {CURRENT: levels.reindex(index=parts.table.index, columns=names).fillna(0).to_numpy(int)}


def _summary(study: NetworkStudy, promises: pd.DataFrame, currency: str) -> list[str]:
    rows = promises.set_index(["method", "view"])
    promised, real = rows.loc[study.method, "promised"], rows.loc[study.method, study.realistic]
    sentences = []
    if pd.notna(real["wait_hours"]):
        sentences.append(
            f"The levels promise a mean wait of {promised['wait_hours']:.2f} hours at "
            f"{money(promised['yearly_cost'], currency)} a year. Simulated with every issue and "
            f"its time at the customer, that is {real['wait_hours']:.2f} hours "
            f"(± {real['wait_margin']:.2f}) at {money(real['yearly_cost'], currency)}."
        )
    if study.method != FIELD_TIME and real["wait_hours"] - real["wait_margin"] > study.target:
        other = rows.loc[FIELD_TIME, study.realistic]
        sentences.append(
            f"Set parts.network_field_time to allow for that time: stock worth "
            f"{money(other['stock_value'], currency)} gives {other['wait_hours']:.2f} hours at "
            f"{money(other['yearly_cost'], currency)} a year in the same simulation."
        )
    if CURRENT in rows.index:
        sentences.append(
            _against("today's levels", rows.loc[CURRENT, study.realistic], real, currency)
        )
    if study.method != "usage-only":
        usage = rows.loc["usage-only", study.realistic]
        sentences.append(_against("planning on usage alone", usage, real, currency))
    return sentences


def _against(name: str, other: pd.Series, own: pd.Series, currency: str) -> str:
    extra = own["stock_value"] - other["stock_value"]
    saving = other["yearly_cost"] - own["yearly_cost"]
    if extra == saving == 0:
        return f"Against {name}, neither the stock value nor the yearly cost differs."
    waits = f"a simulated wait of {other['wait_hours']:.2f} hours"
    text = f"Against {name}{f' ({waits})' if pd.notna(other['wait_hours']) else ''}, it takes "
    text += f"{money(abs(extra), currency)} {'more' if extra >= 0 else 'less'} stock and "
    text += f"{'saves' if saving >= 0 else 'costs an extra'} {money(abs(saving), currency)} a year"
    pays_back = extra > 0 and saving > 0
    return f"{text}, which pays back in {extra / saving:.1f} years." if pays_back else f"{text}."


def _missed_targets(warehouses: pd.DataFrame) -> list[str]:
    own = warehouses[warehouses["method"] != CURRENT]
    missed = own[own["simulated_wait_hours"] - own["wait_margin"] > own["target_wait_hours"]]
    where = [
        f"{quoted(row.warehouse)} ({row.simulated_wait_hours:.2f} hours for "
        f"{row.target_wait_hours:.2f})"
        for row in missed.itertuples()
    ]
    return [f"In the simulation these levels miss the target in {listing(where)}."] * bool(where)


def _assumptions(study: NetworkStudy) -> list[str]:
    settings, stream = study.settings, study.stream
    meanwhile = "can serve another repair" if study.shareable else "serves no other repair"
    return [
        f"Planned on the method {study.method}, at a holding rate of {settings.holding_rate:.0%} "
        "a year. The central warehouse never runs out.",
        "Each warehouse is planned to its own target; the one in the headline is their mean, "
        "weighted by usage.",
        f"The simulation scores {(stream.day >= 0).sum():,} issues in {stream.batches} batches. An "
        f"issued unit is away for {settings.return_days:g} days on average and is ordered again "
        f"only then; one that will come back {meanwhile} meanwhile.",
    ]
