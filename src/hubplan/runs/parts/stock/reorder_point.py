"""`parts stock --model reorder-point`: when the central warehouse orders."""

import numpy as np
import pandas as pd

from hubplan.deciles import Floats
from hubplan.parts.history import ratio
from hubplan.parts.returns.rates import Issues, central_rates, streams
from hubplan.parts.stock.case import curve_targets
from hubplan.parts.stock.greedy import UnreachableTargetError
from hubplan.parts.stock.network.history import before, issue_days
from hubplan.parts.stock.network.study import TODAY
from hubplan.parts.stock.reorder_point import FAST_FROM, USAGE_ONLY, WITH_RETURNS, Pipeline, Supply
from hubplan.parts.stock.replay import replay
from hubplan.parts.stock.result import FILL_RATE, StockResult
from hubplan.parts.stock.wording import money
from hubplan.runs.parts.inputs.calendar import Notes
from hubplan.runs.parts.inputs.checks import refuse_above, refuse_fractions
from hubplan.runs.parts.inputs.columns import Source, optional, refuse
from hubplan.runs.parts.inputs.network_files import read_levels
from hubplan.runs.parts.inputs.parts_table import LONGEST_LEAD_DAYS, PartsTable
from hubplan.runs.parts.stock.issues import listed, read_parts_and_issues, replay_start
from hubplan.settings import Settings
from hubplan.tables.names import counted, quoted
from hubplan.tables.sheet import Ints

SHARES = ("failed_return_fraction", "failed_scrap_fraction")
OWN = (
    *(optional(name, "number") for name in ("repair_lead_days", *SHARES)),
    optional("current_level", "number", "reorder_point"),
)


def plan(
    parts: Source, demand: Source | None, settings: Settings
) -> tuple[PartsTable, StockResult]:
    notes, rules = Notes(), settings.parts
    if rules.target_fill_rate == 1:
        raise UnreachableTargetError(
            "No reorder point serves all Poisson demand. Set parts.target_fill_rate below 1."
        )
    needed = ("unit_price", "lead_time_days")
    table, issues = read_parts_and_issues(parts, demand, settings, notes, OWN, needed)
    supply, names = _supply(table, settings, notes), table.table.index
    price, rates = table.table["unit_price"].to_numpy(), _rates(issues, names, settings)
    pipelines = {name: Pipeline.of(rates, supply, name) for name in (USAGE_ONLY, WITH_RETURNS)}
    method = USAGE_ONLY if rules.return_rate == USAGE_ONLY else WITH_RETURNS
    plans = _today(table, settings, notes) | {
        name: pipeline.reorder_points(rules.target_fill_rate, rules.reorder_minimum)
        for name, pipeline in pipelines.items()
    }

    levels = _levels(plans[method], pipelines[method], pipelines[WITH_RETURNS], rates, settings)
    levels.insert(0, "part", names)
    levels["holding_cost"] = rules.holding_rate * price * levels["mean_on_hand"]
    rough = np.maximum(plans[method] - pipelines[WITH_RETURNS].away / 2, 0)
    levels["holding_cost_by_half_rule"] = rules.holding_rate * price * rough
    levels["level_usage_only"] = plans[USAGE_ONLY]
    promises = _promises(plans, pipelines, price, rules.holding_rate)

    curve, (start, evidence) = None, replay_start(issues, settings)
    if start is not None:
        curve = _curve(issues, start, table, supply, method, settings)
    instant = (pipelines[method].away == 0) & (pipelines[method].daily > 0)
    notes.warnings += listed("With a lead time of 0, these need no stock", names, instant)
    notes.warnings += listed("A price of 0 leaves the level as it is for", names, price == 0)
    notes.understood.append(
        f"Rates are those of the last {counted(rules.central_months, 'month')}, over all "
        "warehouses. Every unit that leaves is replaced one for one, and a shortage waits."
    )
    return table, StockResult(
        levels,
        _summary(promises, method, levels, table.currency),
        FILL_RATE,
        rules.target_fill_rate,
        curve,
        evidence,
        {"stock_promises": promises},
        notes.understood,
        notes.warnings,
        {"method": method},
        [*filter(None, [rules.current_levels])],
    )


def _supply(parts: PartsTable, settings: Settings, notes: Notes) -> Supply:
    source, table = parts.source, parts.table
    refuse_above(source, table, 1, "Write 80% as 0.8", *SHARES)
    refuse_above(source, table, LONGEST_LEAD_DAYS, "Give it in days", "repair_lead_days")
    own = table.reindex(columns=["repair_lead_days", *SHARES])
    sent_back, scrapped = (own[name].fillna(0) for name in SHARES)
    refuse(
        source,
        table,
        (sent_back > 0) & (scrapped < 1) & own["repair_lead_days"].isna(),
        lambda row: f"failed units of {quoted(row['part'])} come back. Give its repair_lead_days.",
    )
    unsaid = own[SHARES[0]].isna()
    notes.understood += listed(f"Without a {SHARES[0]}, never repaired", table.index, unsaid)
    return Supply(
        table["lead_time_days"].to_numpy(),
        own["repair_lead_days"].fillna(0).to_numpy(),
        sent_back.to_numpy(),
        scrapped.to_numpy(),
        settings.parts.requalify_days,
    )


def _rates(issues: Issues, parts: pd.Index, settings: Settings) -> pd.DataFrame:
    return central_rates(issues, settings.parts).set_index("part").reindex(parts, fill_value=0.0)


def _today(parts: PartsTable, settings: Settings, notes: Notes) -> dict[str, Ints]:
    """Today's reorder points, if all are known. The parts table gets them as `current_level`."""
    table = parts.table
    if (path := settings.parts.current_levels) is not None and "current_level" not in table:
        rows = read_levels(path, "reorder_point", parts, settings)
        if rows.empty:
            notes.warnings.append(f"{path} gives no reorder_point, so today's are unknown.")
            return {}
        rows = rows.drop_duplicates(["part", "reorder_point"])
        refuse(
            path,
            rows,
            rows["part"].duplicated(),
            lambda row: (
                f"an earlier row gives {quoted(row['part'])} another reorder_point. Keep one."
            ),
        )
        table["current_level"] = (
            rows.set_index("part")["reorder_point"].reindex(table.index).fillna(0)
        )
    refuse_fractions(parts.source, table, "current_level")
    known = "current_level" in table and table["current_level"].notna().all()
    return {TODAY: table["current_level"].to_numpy(int)} if known else {}


def _levels(
    points: Ints, planned: Pipeline, real: Pipeline, rates: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """Whatever the points were planned on, their service is that with the returns counted."""
    rules, fast = settings.parts, rates["used"].to_numpy() >= FAST_FROM - 1e-12
    reasons = {
        "the minimum reorder point": points > planned.reorder_points(rules.target_fill_rate),
        "no recent demand": planned.daily == 0,
        "no lead time": planned.away == 0,
        "a fast mover, better ordered to its forecast": fast,
    }
    reason = np.select([*reasons.values()], [*reasons], "covers its lead-time demand")
    table = pd.DataFrame({"level": points, "reason": reason}).join(real.service(points))
    return table.assign(cycle_days=rules.reorder_transit_days + table["wait_days"], fast_mover=fast)


def _promises(
    plans: dict[str, Ints], pipelines: dict[str, Pipeline], price: Floats, holding_rate: float
) -> pd.DataFrame:
    rows, real = [], pipelines[WITH_RETURNS]
    for name, points in plans.items():
        believed, service = pipelines.get(name, pipelines[USAGE_ONLY]), real.service(points)
        rows.append(
            {
                "method": name,
                "stock_value": points @ price,
                "promised_fill_rate": believed.fill_rate(points),
                "fill_rate": real.fill_rate(points),
                "promised_stockouts": believed.service(points)["stockouts"].sum(),
                "stockouts": service["stockouts"].sum(),
                "wait_days": float(ratio(service["expected_backorders"].sum(), real.daily.sum())),
                "holding_cost": holding_rate * price @ service["mean_on_hand"].to_numpy(),
            }
        )
    return pd.DataFrame(rows)


def _curve(
    issues: Issues,
    start: pd.Period,
    parts: PartsTable,
    supply: Supply,
    chosen: str,
    settings: Settings,
) -> pd.DataFrame:
    """Day by day, with each part's units away for their mean time."""
    rules, lines, names = settings.parts, issues.lines, parts.table.index
    units, first = streams(lines), issues.months[0]
    daily = np.zeros((len(names), int(sum(issues.months.days_in_month))))
    cells = names.get_indexer(lines["part"]), issue_days(lines, first, rules.seed).astype(int)
    np.add.at(daily, cells, (units["gross"] - units["restocked"]).to_numpy())
    totals = units.groupby(lines["part"]).sum().reindex(names, fill_value=0.0)
    whole = Pipeline.of(totals, supply, WITH_RETURNS)
    lead = np.ceil(ratio(whole.away, whole.daily, 0) - 1e-9).astype(int)
    scored_from = (start.start_time - first.start_time).days

    rows, rates = [], _rates(before(issues, start), names, settings)
    for method in (USAGE_ONLY, WITH_RETURNS):
        pipeline = Pipeline.of(rates, supply, method)
        for target in curve_targets(rules.target_fill_rate, wait=False):
            points = pipeline.reorder_points(target, rules.reorder_minimum)
            rows.append(
                {
                    "method": method,
                    "target": target,
                    "stock_value": points @ parts.table["unit_price"].to_numpy(),
                    "promised": pipeline.fill_rate(points),
                    "achieved": replay(daily, points, lead, "waits", scored_from).fill_rate,
                    "recommended": method == chosen and target == rules.target_fill_rate,
                }
            )
    return pd.DataFrame(rows)


def _summary(promises: pd.DataFrame, method: str, levels: pd.DataFrame, currency: str) -> list[str]:
    rows = promises.set_index("method")
    others = {TODAY: "today's reorder points", USAGE_ONLY: "planning on usage alone"}
    sentences = [
        f"With returns counted, expect {rows['stockouts'][method]:,.1f} stock-outs a year at a "
        f"holding cost of {money(rows['holding_cost'][method], currency)}"
        + "".join(
            f"; {name} would give {rows['stockouts'][other]:,.1f} at "
            f"{money(rows['holding_cost'][other], currency)}"
            for other, name in others.items()
            if other in rows.index and other != method
        )
        + "."
    ]
    if idle := int((levels["lead_time_demand"].eq(0) & levels["level"].eq(0)).sum()):
        sentences.append(
            f"{idle:,} of {counted(len(levels), 'part')} get no stock. A longer "
            "parts.central_months, or parts.reorder_minimum, covers those that move rarely."
        )
    return sentences
