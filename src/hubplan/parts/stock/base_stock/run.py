"""`parts stock --model base-stock`."""

import numpy as np

from hubplan.core.errors import InputError, SettingsError
from hubplan.parts.history import DAYS_PER_MONTH
from hubplan.parts.inputs.columns import Source, optional
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import (
    CURRENT_LEVEL,
    ORDERING,
    TARGET_VALUE,
    PartsTable,
    read_parts,
)
from hubplan.parts.stock.base_stock.distributions import Targets
from hubplan.parts.stock.base_stock.study import study
from hubplan.parts.stock.case import StockCase
from hubplan.parts.stock.reader import read_case
from hubplan.parts.stock.result import StockResult
from hubplan.settings import Settings
from hubplan.settings.parts import PartsSettings
from hubplan.tables.names import name_key

COLUMNS = (CURRENT_LEVEL, *ORDERING, optional("target_type", "text"), TARGET_VALUE)


def plan(
    source: Source, demand: Source | None, settings: Settings, notes: Notes
) -> tuple[PartsTable, StockResult]:
    if demand is None:
        raise InputError(
            "The model base-stock needs past demand: add --demand FILE. To plan from bounds in "
            "the parts table alone, choose lost-sales, emergency or backorders with --model."
        )
    parts = read_parts(source, settings, notes, COLUMNS, ["lead_time_days"])
    if "unit_price" in parts.table:
        parts.refuse(parts.table["unit_price"].isna(), "has no unit_price. Fill it in")
    else:
        notes.warnings.append("The parts table has no unit_price, so stock is counted in units.")
    case = read_case(parts, demand, settings, notes, by_day=False)
    history = case.past.monthly
    lead = history.periods(parts.table["lead_time_days"] + settings.parts.review_days)
    parts.refuse(
        lead > len(history),
        f"has a lead time longer than the {len(history)} months of demand. Give more months, or "
        "correct the lead time",
    )
    return parts, study(case, _targets(parts, case, settings.parts, notes), settings.parts)


def _targets(parts: PartsTable, case: StockCase, settings: PartsSettings, notes: Notes) -> Targets:
    """A part's own target where it has one, and else that of the settings."""
    table, wait = parts.table, settings.target_wait_days
    if wait is not None and settings.target_cycle_service is not None:
        raise SettingsError(
            "parts.target_wait_days and parts.target_cycle_service are both set, but base-stock "
            "takes one target. Remove the other."
        )
    share = settings.target_cycle_service or settings.target_fill_rate
    if wait == 0 or (wait is None and share == 1):
        key = "target_wait_days is 0" if wait == 0 else "target_fill_rate is 1"
        raise SettingsError(
            f"parts.{key}, which is unreachable: no level rules out every shortage. Loosen the "
            "target, or use the model backorders, which plans for bounded demand."
        )
    kind = table.reindex(columns=["target_type"], fill_value="")["target_type"].map(name_key)
    own = table.reindex(columns=["target_value"])["target_value"]
    for wrong, fault in (
        (~kind.isin(["", "csl", "ewt"]), "has an unknown target_type. Write csl or ewt"),
        (kind.eq("") != own.isna(), "needs both a target_type and a target_value, or neither"),
        (kind.eq("csl") & ~own.between(0, 1, "neither"), "has an unreachable target. Give a "
         "cycle service level between 0 and 1, such as 0.95"),
        (kind.eq("ewt") & own.eq(0), "has an unreachable target. Give a wait above 0, in months"),
    ):  # fmt: skip
        parts.refuse(wrong, fault)
    borrowed = wait is None and settings.target_cycle_service is None and kind.eq("").any()
    if borrowed and "target_fill_rate" in settings.model_fields_set:
        notes.warnings.append(
            "base-stock takes parts.target_fill_rate as a cycle service level, which can serve far "
            "fewer units. For a fill rate, use the model fill-rate."
        )
    value = case.column("target_value", share if wait is None else wait / DAYS_PER_MONTH)
    return Targets(value, np.where(kind.eq(""), wait is not None, kind.eq("ewt")))
