"""`parts stock`: run one of the models, and put its levels, money and evidence into a run."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

import pandas as pd

from hubplan.errors import SettingsError
from hubplan.parts.result import PartsRun
from hubplan.parts.stock.result import StockResult, with_money
from hubplan.parts.stock.verdict import headline, replay_verdict
from hubplan.runs.parts.inputs.columns import Source
from hubplan.runs.parts.inputs.parts_table import PartsTable
from hubplan.runs.parts.saving import parts_run
from hubplan.runs.parts.stock import robust as stock_robust
from hubplan.settings import Settings
from hubplan.settings.parts_stock import STOCK_MODELS
from hubplan.tables.names import listing, nearest, quoted


def stock(parts: Source, demand: Source | None, model: str, settings: Settings) -> PartsRun:
    if model not in STOCK_MODELS:
        raise SettingsError(
            f"There is no stock model {quoted(model)}. Did you mean "
            f"{nearest(model, STOCK_MODELS)}? The models are {listing(STOCK_MODELS)}."
        )
    table, result = _planner(model)(parts, demand, settings)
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
            *replay_verdict(result, currency),
            *result.summary,
        ],
        understood=[*table.understood, *result.understood],
        warnings=result.warnings,
        facts=facts | result.facts,
    )


def _planner(
    model: str,
) -> Callable[[Source, Source | None, Settings], tuple[PartsTable, StockResult]]:
    """A further model is the module stock_<name> here, with such a function `plan`."""
    if model in stock_robust.COLUMNS:
        return partial(stock_robust.plan, model)
    return import_module(f"{__package__}.{model.replace('-', '_')}").plan
