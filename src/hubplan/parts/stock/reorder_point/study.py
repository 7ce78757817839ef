"""The model `reorder-point`: levels with and without the returns counted, and how each does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.core.phrasing import counted
from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.phrases import money, naming
from hubplan.parts.returns.rates import Issues, central_rates, streams
from hubplan.parts.stock.evidence import CURRENT, before, curve_targets, issue_days, replay_start
from hubplan.parts.stock.orders import Lots
from hubplan.parts.stock.reorder_point.pipeline import USAGE_ONLY, WITH_RETURNS, Pipeline, Supply
from hubplan.parts.stock.replay import replay
from hubplan.parts.stock.result import FILL_RATE, ZERO_LEAD_TIME, ZERO_LEAD_TIME_REASON, StockResult
from hubplan.settings.parts import PartsSettings

METHODS = (USAGE_ONLY, WITH_RETURNS)
FAST_FROM = 12 / DAYS_PER_YEAR  # six usages in six months

PROMISES = TableSpec(
    "stock_promises",
    "Planning with and without the returns counted.",
    "method",
    "method stock_value:money promised_fill_rate,fill_rate:share "
    "promised_stockouts,stockouts:units/year wait_days:days holding_cost:money/year",
)


@dataclass(frozen=True)
class CentralWarehouse:
    """The central warehouse: its parts, their prices and their supply."""

    parts: pd.Index
    price: Floats
    supply: Supply
    settings: PartsSettings
    lots: Lots | None = None

    @property
    def method(self) -> str:
        return USAGE_ONLY if self.settings.demand_rate == USAGE_ONLY else WITH_RETURNS

    def pipelines(self, issues: Issues) -> dict[str, Pipeline]:
        rates = central_rates(issues, self.settings).set_index("part")
        rates = rates.reindex(self.parts, fill_value=0.0)
        return {method: Pipeline.of(rates, self.supply, method) for method in METHODS}


def study(
    central: CentralWarehouse, issues: Issues, current: Ints | None, currency: str
) -> StockResult:
    settings, method, pipelines = central.settings, central.method, central.pipelines(issues)
    plans = {} if current is None else {CURRENT: current}
    for name, pipeline in pipelines.items():
        plans[name] = pipeline.reorder_points(settings.target_fill_rate, settings.reorder_minimum)
    levels, promises = _levels(central, plans, pipelines), _promises(central, plans, pipelines)
    start, evidence = replay_start(issues, settings)
    instant = pipelines[method].exposed < pipelines[method].daily
    return StockResult(
        levels,
        _summary(promises, method, levels, currency),
        FILL_RATE,
        settings.target_fill_rate,
        None if start is None else _curve(central, issues, start),
        evidence,
        tables={PROMISES: promises},
        understood=[
            f"Rates are those of the last {counted(settings.central_months, 'month')}, over all "
            "warehouses. Every unit that leaves is replaced one for one, and a shortage waits."
        ],
        warnings=[
            *naming(ZERO_LEAD_TIME, central.parts[instant]),
            *naming("A price of zero changes no level", central.parts[central.price == 0]),
        ],
        facts={"method": method},
    )


def _levels(
    central: CentralWarehouse, plans: dict[str, Ints], pipelines: dict[str, Pipeline]
) -> pd.DataFrame:
    """Whatever the points were planned on, their service is that with the returns counted."""
    settings, points = central.settings, plans[central.method]
    planned, real = pipelines[central.method], pipelines[WITH_RETURNS]
    fast = pipelines[USAGE_ONLY].daily >= FAST_FROM - 1e-12
    reasons = {
        "The minimum reorder point.": points > planned.reorder_points(settings.target_fill_rate),
        "No recent demand.": planned.daily == 0,
        ZERO_LEAD_TIME_REASON: planned.away == 0,
        "A fast mover, better ordered to its forecast.": fast,
    }
    reason = np.select([*reasons.values()], [*reasons], "Covers its demand in a lead time.")
    table = pd.DataFrame({"part": central.parts, "level": points, "reason": reason})
    table, holding = table.join(real.service(points)), settings.holding_rate * central.price
    return table.assign(
        cycle_days=settings.reorder_transit_days + table["wait_days"],
        fast_mover=fast,
        holding_cost=holding * table["mean_on_hand"],
        holding_cost_by_half_rule=holding * np.maximum(points - real.away / 2, 0),
        level_usage_only=plans[USAGE_ONLY],
    )


def _promises(
    central: CentralWarehouse, plans: dict[str, Ints], pipelines: dict[str, Pipeline]
) -> pd.DataFrame:
    """Today's levels are taken to rest on usage."""
    rows, real = [], pipelines[WITH_RETURNS]
    holding = central.settings.holding_rate * central.price
    for name, points in plans.items():
        believed, service = pipelines.get(name, pipelines[USAGE_ONLY]), real.service(points)
        rows.append(
            {
                "method": name,
                "stock_value": points @ central.price,
                "promised_fill_rate": believed.fill_rate(points),
                "fill_rate": real.fill_rate(points),
                "promised_stockouts": believed.service(points)["stockouts"].sum(),
                "stockouts": service["stockouts"].sum(),
                "wait_days": float(ratio(service["expected_backorders"].sum(), real.exposed.sum())),
                "holding_cost": holding @ service["mean_on_hand"].to_numpy(),
            }
        )
    return pd.DataFrame(rows)


def _curve(central: CentralWarehouse, issues: Issues, start: pd.Period) -> pd.DataFrame:
    settings, rows = central.settings, []
    daily, lead = _daily_demand(central, issues)
    scored_from = (start.start_time - issues.months[0].start_time).days
    for method, pipeline in central.pipelines(before(issues, start)).items():
        for target in curve_targets(settings.target_fill_rate, wait=False):
            points = pipeline.reorder_points(target, settings.reorder_minimum)
            outcome = replay(daily, points, lead, "waits", scored_from, central.lots)
            rows.append(
                {
                    "method": method,
                    "target": target,
                    "stock_value": points @ central.price,
                    "promised": pipeline.fill_rate(points),
                    "achieved": outcome.fill_rate,
                    "recommended": method == central.method and target == settings.target_fill_rate,
                }
                | outcome.scores(points, central.price)
            )
    return pd.DataFrame(rows)


def _daily_demand(central: CentralWarehouse, issues: Issues) -> tuple[Floats, Ints]:
    """Units that left, by part and day, and the mean days until a part's are replaced."""
    lines, units = issues.lines, streams(issues.lines)
    day = issue_days(lines, issues.months[0], central.settings.seed).astype(int)
    daily = np.zeros((len(central.parts), int(sum(issues.months.days_in_month))))
    left = (units["gross"] - units["restocked"]).to_numpy()
    np.add.at(daily, (central.parts.get_indexer(lines["part"]), day), left)
    totals = units.groupby(lines["part"]).sum().reindex(central.parts, fill_value=0.0)
    whole = Pipeline.of(totals, central.supply, WITH_RETURNS)
    return daily, np.ceil(ratio(whole.away, whole.daily, 0) - 1e-9).astype(int)


def _summary(promises: pd.DataFrame, method: str, levels: pd.DataFrame, currency: str) -> list[str]:
    rows = promises.set_index("method")
    others = {CURRENT: "today's reorder points", USAGE_ONLY: "planning on usage alone"}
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
