"""`parts stock`: run one of the models, and put its levels, money and evidence into a run."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import TypeAlias

from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import listing
from hubplan.parts.inputs.columns import Source
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import PartsTable
from hubplan.parts.result import PartsRun, narrowed, parts_run
from hubplan.parts.stock import outcome
from hubplan.parts.stock.base_stock import run as base_stock
from hubplan.parts.stock.checks import checks
from hubplan.parts.stock.fill_rate import run as fill_rate
from hubplan.parts.stock.network import run as network
from hubplan.parts.stock.orders import ORDERS, order_summary, order_table, order_warnings
from hubplan.parts.stock.reorder_point import run as reorder_point
from hubplan.parts.stock.result import CURVE, LEVELS, StockResult, with_money
from hubplan.parts.stock.robust import run as robust
from hubplan.parts.stock.unused_settings import unused_settings
from hubplan.settings import Settings
from hubplan.tables.names import nearest, quoted

Planner: TypeAlias = Callable[
    [Source, Source | None, Settings, Notes], tuple[PartsTable, StockResult]
]
MODELS: dict[str, Planner] = {
    "fill-rate": fill_rate.plan,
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
    currency, ordering = table.currency, []
    doubts: list[str] = []
    if result.case is not None:
        cuts = model == outcome.RECOMMENDED
        levels["check"], doubts = checks(result.case, levels["level"].to_numpy(), cuts_freaks=cuts)
    tables = {narrowed(LEVELS, levels, "warehouse", "order_now"): levels}
    if "order_now" in levels:
        today = settings.run.as_of or date.today()
        tables[ORDERS] = orders = order_table(levels, table.table, today)
        ordering = [order_summary(orders, currency)]
        doubts += order_warnings(orders, table.table)
        notes.understood.append(f"An order is due one lead time after {today}.")
    elif idle := [name for name in ("supplier", "on_order", "backorders") if name in table.table]:
        doubts.append(
            f"The parts table has {listing(idle)} but no on_hand, so there is no order list."
        )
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
            outcome.headline(levels, result, currency),
            *outcome.replay_outcome(model, result, currency),
            *outcome.served(model, result),
            *result.summary,
            *outcome.holding(levels, result, settings.parts.holding_rate, currency),
            *ordering,
        ],
        understood=[*notes.understood, *result.understood],
        warnings=[*doubts, *notes.warnings, *result.warnings],
        facts=facts | result.facts,
    )
