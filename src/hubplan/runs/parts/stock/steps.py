"""`parts stock`: run one of the models, and put its levels, money and evidence into a run."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import listing
from hubplan.parts.result import PartsRun
from hubplan.parts.stock.result import StockResult, with_money
from hubplan.parts.stock.wording import headline, replay_outcome
from hubplan.runs.parts.inputs.calendar import Notes
from hubplan.runs.parts.inputs.columns import Source
from hubplan.runs.parts.inputs.parts_table import PartsTable
from hubplan.runs.parts.saving import parts_run
from hubplan.runs.parts.stock import base_stock, network, reorder_point, robust
from hubplan.runs.parts.stock.unused import unused_settings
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
    tables: dict[str, pd.DataFrame] = {"stock_levels": levels}
    if result.curve is not None:
        tables["stock_curve"] = result.curve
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
