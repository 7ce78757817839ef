"""Read the warehouses, the lanes between them and today's levels."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from hubplan.core.errors import InputError, SettingsError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.inputs.columns import (
    PART,
    Source,
    optional,
    refuse,
    refuse_above,
    refuse_fractions,
    refuse_negative,
    refuse_repeats,
    refuse_unknown,
    yes_or_no,
)
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import LARGEST, PartsTable
from hubplan.parts.stock.network.layout import Lane, Network, Warehouse
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import name_key, quoted

MOST_IN_POOL, LONGEST_DAYS, HIGHEST_LEVEL = 30, 365, 100_000
WAREHOUSE = Column("warehouse", "text", aliases=("location", "site"))
AMOUNTS = (
    Column("replenishment_days", "number"),
    Column("emergency_hours", "number"),
    Column("emergency_cost", "number"),
    optional("target_wait_hours", "number"),
    optional("target_downtime", "number", "target_dtwp"),
    optional("machines", "number"),
)
WAREHOUSES = (WAREHOUSE, optional("is_main", "text"), optional("main_warehouse", "text"), *AMOUNTS)
LANES = (
    Column("from_warehouse", "text", aliases=("from", "sender")),
    Column("to_warehouse", "text", aliases=("to", "receiver")),
    Column("lateral_hours", "number", aliases=("hours",)),
    Column("lateral_cost", "number", aliases=("cost",)),
    Column("preference", "number", required=False),
)
LEVELS = {
    "base_stock": optional("base_stock", "number", "level", "current_level"),
    "reorder_point": optional("reorder_point", "number"),
}


@dataclass(frozen=True)
class NetworkInputs:
    path: Path
    network: Network
    table: pd.DataFrame
    """A row for each warehouse in the network's order, with every optional column."""


def known_warehouses(
    source: Source, table: pd.DataFrame, column: str, warehouses: pd.Series, path: Path
) -> pd.Series:
    """A column of warehouses, spelt as the table of warehouses at `path` spells them."""
    spelling = dict(zip(warehouses.map(name_key), warehouses, strict=True))
    typed = table[column]
    names = typed.map({text: spelling.get(name_key(text), text) for text in typed.unique()})
    refuse_unknown(source, table.assign(**{column: names}), column, warehouses, path)
    return names


def read_network(settings: Settings, notes: Notes) -> NetworkInputs:
    if (path := settings.parts.warehouses) is None:
        raise SettingsError(
            "The model network needs the warehouses. Set parts.warehouses to a table of warehouse, "
            "replenishment_days, emergency_hours, emergency_cost and target_wait_hours."
        )
    table = _warehouses(path, settings, notes)
    asks = _lanes(path, table, settings, notes)
    network = Network(
        tuple(
            Warehouse(
                row.warehouse,
                row.replenishment_days,
                row.emergency_hours,
                row.emergency_cost,
                lanes,
                is_main=row.main_warehouse == row.warehouse,
            )
            for row, lanes in zip(table.itertuples(), asks, strict=True)
        )
    )
    if (largest := max(map(len, network.pools))) > MOST_IN_POOL:
        raise InputError(
            f"{largest} warehouses share the same mains, and the model takes up to "
            f"{MOST_IN_POOL}. Split them into regions with no lanes between them.",
            file=path,
        )
    groups = counted(len(network.pools), "group")
    notes.understood.append(f"{path}: {counted(len(table), 'warehouse')}, lending within {groups}.")
    return NetworkInputs(path, network, table)


def _warehouses(path: Path, settings: Settings, notes: Notes) -> pd.DataFrame:
    """`main_warehouse` is filled in: a main, or a warehouse that stands alone, names itself."""
    table = read_table(path, WAREHOUSES, settings.data, warn=notes.warnings.append)
    amounts = [column.name for column in AMOUNTS]
    table = table.assign(**{name: np.nan for name in amounts if name not in table})
    refuse_negative(path, table, *amounts)
    refuse_above(path, table, LONGEST_DAYS, "Give it in days", "replenishment_days")
    refuse_above(path, table, 1, "Write 0.5% as 0.005", "target_downtime")
    refuse_above(path, table, LARGEST, "Correct the cell", *amounts)
    refuse_repeats(path, table.assign(warehouse=table["warehouse"].map(name_key)), "warehouse")

    names, main = table["warehouse"], table.get("main_warehouse", table["warehouse"])
    table["main_warehouse"] = main.where(main != "", names)
    table["main_warehouse"] = main = known_warehouses(path, table, "main_warehouse", names, path)
    table["is_main"] = yes_or_no(path, table, "is_main") if "is_main" in table else np.nan
    refuse(
        path,
        table[table["is_main"].eq(1) & (main != names)],
        "{warehouse!q} is a main and also has one. Clear one of the two.",
    )
    table["is_main"] = (main == names) & table["is_main"].ne(0)
    refuse(
        path,
        table[(main != names) & ~main.isin(names[table["is_main"]])],
        "{main_warehouse!q} is not a main warehouse. Name one that is.",
    )
    return table


def _lanes(
    warehouses: Path, table: pd.DataFrame, settings: Settings, notes: Notes
) -> list[tuple[Lane, ...]]:
    """For each warehouse, the lanes to it in the order in which it asks."""
    names, path = pd.Index(table["warehouse"]), settings.parts.lanes
    given: list[dict[int, Lane]] = [{} for _ in names]
    if path is not None:
        for row in _lane_rows(path, warehouses, table, settings, notes).itertuples():
            lane = Lane(names.get_loc(row.from_warehouse), row.lateral_hours, row.lateral_cost)
            given[names.get_loc(row.to_warehouse)][lane.sender] = lane
    elif len(names) > 1:
        notes.warnings.append("parts.lanes is unset, so no warehouse helps another.")

    main = names.get_indexer(table["main_warehouse"]).tolist()
    linked = np.zeros((len(names), len(names)), bool)
    for place, lanes in enumerate(given):
        linked[place, [main[place], *lanes]] = True
    pool = connected_components(linked, directed=False)[1]
    for place, lanes in enumerate(given):
        mains = np.flatnonzero((pool == pool[place]) & table["is_main"])
        if missing := [quoted(names[one]) for one in mains if one not in (place, *lanes)]:
            raise InputError(
                f"{path or 'parts.lanes'} has no lane from {listing(missing)} to "
                f"{quoted(names[place])}. Warehouses that are linked share all their mains, so "
                "each needs a lane from every one of those. Add the lanes, or split the group."
            )

    asked = [[main[place], *given[main[place]]] for place in range(len(names))]
    asked = [[one for one in senders if one != place] for place, senders in enumerate(asked)]
    if differ := [quoted(names[at]) for at, own in enumerate(asked) if own != list(given[at])]:
        notes.warnings.append(
            "A regular warehouse asks its own main first and then follows that main's order, so "
            f"the order of the lanes to {listing(differ)} is not used."
        )
    return [tuple(given[place][one] for one in senders) for place, senders in enumerate(asked)]


def _lane_rows(
    path: Path, warehouses: Path, table: pd.DataFrame, settings: Settings, notes: Notes
) -> pd.DataFrame:
    lanes = read_table(path, LANES, settings.data, empty_ok=True, warn=notes.warnings.append)
    names = table["warehouse"]
    refuse_negative(path, lanes, "lateral_hours", "lateral_cost")
    refuse_above(path, lanes, LARGEST, "Correct the cell", "lateral_hours", "lateral_cost")
    for end in ("from_warehouse", "to_warehouse"):
        lanes[end] = known_warehouses(path, lanes, end, names, warehouses)
    refuse_repeats(path, lanes, "from_warehouse", "to_warehouse")
    refuse(
        path,
        lanes[lanes["from_warehouse"] == lanes["to_warehouse"]],
        "the lane from {from_warehouse!q} ends there too. Remove it.",
    )
    refuse(
        path,
        lanes[~lanes["from_warehouse"].isin(names[table["is_main"]])],
        "{from_warehouse!q} is not a main warehouse, so it cannot send. A lane "
        "runs from the warehouse that has the part to the one that needs it.",
    )
    limit = table.set_index("warehouse")["emergency_hours"][lanes["to_warehouse"]].to_numpy()
    if (slow := lanes["lateral_hours"] > limit).any():
        rows = listing(lanes["row"][slow])
        notes.warnings.append(f"{path}, row {rows}: slower than an emergency, yet asked first.")
    order = filter(lanes.__contains__, ("preference", "lateral_hours", "from_warehouse"))
    return lanes.sort_values(list(order))


def read_levels(
    path: Path, name: str, parts: PartsTable, settings: Settings, notes: Notes
) -> pd.DataFrame:
    """The rows of today's levels in which `name` is filled in. One table may serve both models."""
    place = replace(WAREHOUSE, required=name == "base_stock", blank_ok=True)
    table = read_table(
        path, [PART, place, *LEVELS.values()], settings.data, warn=notes.understood.append
    )
    if not LEVELS.keys() & set(table):
        raise InputError(f"{path} has no column {' or '.join(map(repr, LEVELS))}. Add that column.")
    table[name] = table.get(name, np.nan)
    table = table[table[name].notna()]
    refuse_negative(path, table, name)
    refuse_fractions(path, table, name)
    refuse_above(path, table, HIGHEST_LEVEL, "Correct the cell", name)
    parts.require(table["part"], str(path))
    return table
