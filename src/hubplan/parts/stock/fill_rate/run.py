"""`parts stock --model fill-rate`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hubplan.core.errors import File, InputError, Setting, SettingsError
from hubplan.parts.demand.methods import Methods
from hubplan.parts.demand.reader import ForecastFiles, with_fleet
from hubplan.parts.history import PartsDemand
from hubplan.parts.inputs.columns import Source, name_of, optional
from hubplan.parts.inputs.demand_file import DemandFile
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import (
    CURRENT_LEVEL,
    MIN_LEVEL,
    ORDERING,
    PartsTable,
    read_parts,
)
from hubplan.parts.phrases import money
from hubplan.parts.stock.fill_rate.model import FillRateModel
from hubplan.parts.stock.fill_rate.study import study
from hubplan.parts.stock.reader import MOST_UNITS, read_case
from hubplan.parts.stock.result import StockResult
from hubplan.settings import Settings

COLUMNS = (CURRENT_LEVEL, MIN_LEVEL, optional("weight", "number"), *ORDERING)


def plan(
    source: Source, demand: Source | None, settings: Settings, notes: Notes
) -> tuple[PartsTable, StockResult]:
    if demand is None:
        raise InputError("The model fill-rate needs past demand: add --demand FILE.")
    if settings.parts.target_fill_rate == 1:
        raise SettingsError(
            Setting("parts.target_fill_rate"),
            " is 1, which is unreachable: no level rules out every shortage. Lower it, to 0.999 "
            "for example.",
        )
    parts = read_parts(source, settings, notes, COLUMNS)
    case = read_case(parts, demand, settings, notes, by_day=True)
    parts.refuse(case.column("min_level") > MOST_UNITS, "has too large a min_level. Correct it")
    parts.refuse(case.column("weight") == 0, "has a weight of 0. Give one above 0; 1 is ordinary")
    history = PartsDemand(parts.table.index, case.past.months, case.past.monthly.quantity)
    inputs = with_fleet(DemandFile(history, None, [], []), ForecastFiles(demand), settings)
    notes.understood += inputs.notes.understood
    notes.warnings += inputs.notes.warnings
    own = inputs.assortment.take(inputs.assortment.demand.parts.get_indexer(history.parts))
    methods = Methods(own, settings.parts)
    methods.refuse_unloadable()
    notes.warnings += methods.faults
    model = FillRateModel(case, methods, settings.parts)
    _check_choices(model, parts)
    if "weight" in parts.table and np.nanmedian(case.column("weight", 1)) != 1:
        notes.warnings.append(
            f"Most parts in {name_of(source)} have a weight other than 1. It is read as a part's "
            "importance: if it is a mass, rename the column."
        )
    files = [one for one in inputs.read[1:] if isinstance(one, Path)]
    return parts, replace(study(model, parts.currency), files=files)


def _check_choices(model: FillRateModel, parts: PartsTable) -> None:
    budget, least = model.settings.budget, float(model.price @ model.floor)
    if budget is not None and least > budget:
        raise SettingsError(
            Setting("parts.budget"),
            f" is {money(budget, parts.currency)}, but the minimum levels in ",
            File(name_of(parts.source)),
            f" are worth {money(least, parts.currency)}. Raise it, or lower min_level.",
        )
    if (method := model.settings.method) and method not in model.forecasts.available:
        raise SettingsError(
            Setting("parts.method"),
            f" is {method}, for which there are too few parts or months. Leave the setting out.",
        )
    if model.settings.fill_by == "value" and not model.price.any():
        raise SettingsError(
            Setting("parts.fill_by"),
            " is value, but every price is 0. Give prices, or count units.",
        )
