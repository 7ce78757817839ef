"""`parts stock --model lost-sales`, `emergency` or `backorders`."""

from dataclasses import replace

import numpy as np

from hubplan.core.errors import SettingsError
from hubplan.parts.inputs.columns import Source, optional
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import (
    CURRENT_LEVEL,
    MAX_DEMAND,
    MIN_LEVEL,
    ORDERING,
    PartsTable,
    read_parts,
)
from hubplan.parts.stock.case import StockCase
from hubplan.parts.stock.reader import MOST_UNITS, read_case, with_machines
from hubplan.parts.stock.result import StockResult
from hubplan.parts.stock.robust.models import BACKORDERS, EMERGENCY, LOST_SALES, RobustModel
from hubplan.parts.stock.robust.study import study
from hubplan.settings import Settings

SHARED = (
    optional("min_demand_lt", "number"),
    MAX_DEMAND,
    MIN_LEVEL,
    CURRENT_LEVEL,
    *ORDERING,
    replace(optional("ifr_per_machine_year", "number", "ifr"), under_thousand=True),
)
COLUMNS = {
    LOST_SALES: (),
    EMERGENCY: (optional("emergency_cost", "number"), optional("emergency_days", "number")),
    BACKORDERS: (
        optional("backorder_cost", "number"),
        optional("min_demand_2lt", "number"),
        optional("max_demand_2lt", "number"),
    ),
}


def plan(
    model: str, source: Source, demand: Source | None, settings: Settings, notes: Notes
) -> tuple[PartsTable, StockResult]:
    parts = read_parts(source, settings, notes, [*SHARED, *COLUMNS[model]])
    case = read_case(parts, demand, settings, notes, by_day=True)
    if machines := settings.parts.base_size:
        case = with_machines(case, machines, settings, notes)
    _check_bounds(parts, case)
    estimated = ~np.isnan(case.column("ifr_per_machine_year"))
    if estimated.any() and not machines:
        notes.warnings.append(
            "ifr_per_machine_year is not used, because parts.base_size names no table of machines."
        )
    if demand is None:
        known = ~np.isnan(case.column("max_demand_lt")) | (estimated & bool(machines))
        parts.refuse(
            ~known & (case.column("lead_time_days") > 0),
            "has no max_demand_lt. Add --demand FILE, or give every part its bounds",
        )
        if settings.parts.demand_set not in ("box", "two-lead-time"):
            raise SettingsError(
                f"The set {settings.parts.demand_set} ties parts together by their past demand. "
                "Add --demand FILE, or set parts.demand_set to box."
            )
    result = study(RobustModel(model, case, settings.parts), parts.currency)
    return parts, replace(result, files=[machines] if machines else [])


def _check_bounds(parts: PartsTable, case: StockCase) -> None:
    low, high = case.column("min_demand_lt"), case.column("max_demand_lt")
    low_two, high_two = case.column("min_demand_2lt"), case.column("max_demand_2lt")
    for wrong, fault in (
        (~np.isnan(low) & np.isnan(high), "has a min_demand_lt but no max_demand_lt. Give both"),
        (low > high, "has a min_demand_lt above its max_demand_lt. Correct one"),
        (np.fmax(high, case.column("min_level")) > MOST_UNITS, "has too many units. Correct it"),
        (low_two > np.fmin(high_two, 2 * high), "has a min_demand_2lt above its upper bounds. "
         "Lower it"),
        (high_two < np.nan_to_num(low) + high, "has a max_demand_2lt below min_demand_lt plus "
         "max_demand_lt. Raise it"),
        (case.column("emergency_days") == 0, "has an emergency_days of 0. Give the wait in days, "
         "such as 0.25 for six hours"),
    ):  # fmt: skip
        parts.refuse(wrong, fault)
