"""`parts stock`: run one of the models, and put its levels, money and evidence into a run."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.inputs.calendar import Notes
from hubplan.parts.inputs.columns import Source
from hubplan.parts.inputs.parts_table import PartsTable
from hubplan.parts.phrases import money
from hubplan.parts.result import PartsRun, narrowed, parts_run
from hubplan.parts.stock.base_stock import run as base_stock
from hubplan.parts.stock.network import run as network
from hubplan.parts.stock.reorder_point import run as reorder_point
from hubplan.parts.stock.result import CURVE, LEVELS, Service, StockResult, with_money
from hubplan.parts.stock.robust import run as robust
from hubplan.parts.stock.unused_settings import unused_settings
from hubplan.settings import Settings
from hubplan.tables.names import nearest, quoted

Planner: TypeAlias = Callable[
    [Source, Source | None, Settings, Notes], tuple[PartsTable, StockResult]
]
MODELS: dict[str, Planner] = {
    "base-stock": base_stock.plan,
    "lost-sales": partial(robust.plan, "lost-sales"),
    "emergency": partial(robust.plan, "emergency"),
    "backorders": partial(robust.plan, "backorders"),
    "network": network.plan,
    "reorder-point": reorder_point.plan,
}


def stock(parts: Source, demand: Source | None, model: str, settings: Settings) -> PartsRun:
    if model not in MODELS:
        raise SettingsError(
            f"There is no stock model {quoted(model)}. Did you mean "
            f"{nearest(model, MODELS)}? The models are {listing(MODELS)}."
        )
    notes = Notes(warnings=unused_settings(model, settings.parts))
    table, result = MODELS[model](parts, demand, settings, notes)
    levels = with_money(result.levels, table.table)
    currency = table.currency
    tables = {narrowed(LEVELS, levels, "warehouse", "order_now"): levels}
    if result.curve is not None:
        tables[CURVE] = result.curve
    facts = {
        "model": model,
        "currency": currency,
        "service": result.service.name,
        "service_unit": result.service.unit,
        "target": result.target,
        "evidence": result.evidence,
    }
    return parts_run(
        "stock",
        settings,
        [parts, demand, *result.files],
        tables | result.tables,
        summary=[
            headline(levels, result, currency),
            *replay_outcome(result, currency),
            *result.summary,
        ],
        understood=[*notes.understood, *result.understood],
        warnings=[*notes.warnings, *result.warnings],
        facts=facts | result.facts,
    )


def headline(levels: pd.DataFrame, result: StockResult, currency: str) -> str:
    held = levels.loc[levels["level"] > 0, "part"].nunique()
    text = f"Hold {counted(int(levels['level'].sum()), 'unit')} of {counted(held, 'part')}"
    if levels["stock_value"].notna().all():
        text += f", worth {money(levels['stock_value'].sum(), currency)}"
    if levels["value_change"].notna().all():
        change = levels["value_change"].sum()
        differs = f"{money(abs(change), currency)} {'more' if change > 0 else 'less'} than"
        text += f" ({differs if change else 'as much as'} today's levels)"
    if np.isnan(result.target):
        return f"{text}, for each part's own target."
    return f"{text}, for a target {result.service.name} of {result.service.text(result.target)}."


def replay_outcome(result: StockResult, currency: str) -> list[str]:
    """How the proposed method did, and the least stock with which any did meet the target."""
    curve, service, target = result.curve, result.service, result.target
    if curve is None or not curve["recommended"].any():
        return [result.evidence] if result.evidence else []
    chosen = curve[curve["recommended"]].iloc[0]
    if np.isnan(chosen["achieved"]):
        return [
            f"The months kept back were too few to measure a {service.name}, so this plan is "
            "untested. Raise parts.replay_months, or give more months."
        ]
    achieved = f"This method achieved a {service.name} of {service.text(chosen['achieved'])}"
    if np.isnan(target):
        return [f"{achieved}. {result.evidence}"]
    if service.meets(chosen["achieved"], target):
        return [f"{achieved}, which meets the target. {result.evidence}"]
    missed = f"{achieved}: it missed the target by {_miss(service, chosen['achieved'], target)}."
    enough = curve[service.meets(curve["achieved"], target)]
    if enough.empty:
        best = curve["achieved"].min() if service.unit else curve["achieved"].max()
        advice = f"No plan that was tried met it; the best reached {service.text(best)}."
    else:
        row = enough.loc[enough["stock_value"].idxmin()]
        other = not np.isnan(row["target"]) and row["target"] != target
        aimed = f" aimed at {service.text(row['target'])}" * bool(other)
        times = row["stock_value"] / chosen["stock_value"] if chosen["stock_value"] else None
        size = f"{times:.2f} times the stock" if times else money(row["stock_value"], currency)
        advice = f"Of the plans tried, the cheapest to meet it was {row['method']}{aimed}: {size}."
        advice += " That is hindsight."
    return [f"{missed} {result.evidence}", advice]


def _miss(service: Service, achieved: float, target: float) -> str:
    if service.unit:
        return service.text(achieved - target)
    points = 100 * (target - achieved)
    return f"{points:.{1 if points >= 0.1 else 2}f} points"
