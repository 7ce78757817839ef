"""`parts stock --model reorder-point`: when the central warehouse orders."""

from dataclasses import replace

from hubplan.core.arrays import Ints
from hubplan.parts.inputs.columns import Source, optional, refuse, refuse_above, refuse_fractions
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import CURRENT_LEVEL, LONGEST_LEAD_DAYS, ORDERING, PartsTable
from hubplan.parts.phrases import naming
from hubplan.parts.stock.greedy import UnreachableTargetError
from hubplan.parts.stock.network.reader import read_levels
from hubplan.parts.stock.orders import Lots
from hubplan.parts.stock.reader import read_parts_and_issues
from hubplan.parts.stock.reorder_point.pipeline import Supply
from hubplan.parts.stock.reorder_point.study import CentralWarehouse, study
from hubplan.parts.stock.result import StockResult
from hubplan.settings import Settings

SHARES = ("failed_return_fraction", "failed_scrap_fraction")
COLUMNS = (
    *(optional(name, "number") for name in ("repair_lead_days", *SHARES)),
    optional(CURRENT_LEVEL.name, "number", "reorder_point"),
    *ORDERING,
)


def plan(
    source: Source, demand: Source | None, settings: Settings, notes: Notes
) -> tuple[PartsTable, StockResult]:
    if settings.parts.target_fill_rate == 1:
        raise UnreachableTargetError(
            "No reorder point serves all Poisson demand. Set parts.target_fill_rate below 1."
        )
    needed = ("unit_price", "lead_time_days")
    parts, issues = read_parts_and_issues(source, demand, settings, notes, COLUMNS, needed)
    if settings.parts.demand_rate.startswith("kelle-silver"):
        notes.warnings.append(
            f"The rate {settings.parts.demand_rate} is for local warehouses. The central one is "
            "planned on every unit that did not come back."
        )
    price, supply = parts.table["unit_price"].to_numpy(), _supply(parts, settings, notes)
    central = CentralWarehouse(
        parts.table.index, price, supply, settings.parts, Lots.of(parts.table)
    )
    result = study(central, issues, _current(parts, settings, notes), parts.currency)
    return parts, replace(result, files=[*filter(None, [settings.parts.current_levels])])


def _supply(parts: PartsTable, settings: Settings, notes: Notes) -> Supply:
    source, table = parts.source, parts.table
    refuse_above(source, table, 1, "Write 80% as 0.8", *SHARES)
    refuse_above(source, table, LONGEST_LEAD_DAYS, "Give it in days", "repair_lead_days")
    own = table.reindex(columns=["repair_lead_days", *SHARES])
    sent_back, scrapped = (own[name].fillna(0) for name in SHARES)
    refuse(
        source,
        table[(sent_back > 0) & (scrapped < 1) & own["repair_lead_days"].isna()],
        "failed units of {part!q} come back. Give its repair_lead_days.",
    )
    unsaid = own[SHARES[0]].isna()
    notes.understood += naming(f"Without a {SHARES[0]}, never repaired", table.index[unsaid])
    return Supply(
        table["lead_time_days"].to_numpy(),
        own["repair_lead_days"].fillna(0).to_numpy(),
        sent_back.to_numpy(),
        scrapped.to_numpy(),
        settings.parts.requalify_days,
    )


def _current(parts: PartsTable, settings: Settings, notes: Notes) -> Ints | None:
    """Today's reorder points, if all are known. The parts table gets them as `current_level`."""
    table = parts.table
    if (path := settings.parts.current_levels) is not None and "current_level" in table:
        notes.warnings.append(
            f"{path} is not used, as the parts table gives today's reorder points."
        )
    elif path is not None:
        rows = read_levels(path, "reorder_point", parts, settings, notes)
        if rows.empty:
            notes.warnings.append(f"{path} gives no reorder_point, so today's are unknown.")
            return None
        rows = rows.drop_duplicates(["part", "reorder_point"])
        refuse(
            path,
            rows[rows["part"].duplicated()],
            "an earlier row gives {part!q} another reorder_point. Keep one.",
        )
        table["current_level"] = (
            rows.set_index("part")["reorder_point"].reindex(table.index).fillna(0)
        )
        notes.understood.append(f"{path}: today's reorder points. A part without one has 0.")
    refuse_fractions(parts.source, table, "current_level")
    known = "current_level" in table and table["current_level"].notna().all()
    return table["current_level"].to_numpy(int) if known else None
