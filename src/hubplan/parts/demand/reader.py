"""Everything that `parts forecast` and `parts backtest` read, as one assortment."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import InputError, SettingsError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.demand.assortment import Assortment
from hubplan.parts.history import PartsDemand, in_order
from hubplan.parts.inputs.base_file import read_base
from hubplan.parts.inputs.columns import Source, name_of, one_spelling
from hubplan.parts.inputs.demand_file import DemandFile, read_demand
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import read_part_facts
from hubplan.parts.lifetime.reader import fleet_of, read_changes, read_units
from hubplan.parts.lifetime.units import Fleet, base_of, changes_from_base
from hubplan.settings import Settings
from hubplan.tables.names import quoted


@dataclass(frozen=True)
class ForecastFiles:
    """A table that is not given here is the one that the settings name, if any."""

    demand: Source
    installed: Source | None = None
    planned_changes: Source | None = None


@dataclass(frozen=True)
class ForecastInputs:
    assortment: Assortment
    lines: pd.DataFrame | None
    facts: pd.DataFrame
    """From the table of parts, by part."""
    notes: Notes
    read: list[Source | None]


def read_inputs(
    sources: ForecastFiles, settings: Settings, *, ahead: bool = True
) -> ForecastInputs:
    """`ahead` is false for a backtest, which has no use for a plan."""
    return with_fleet(read_demand(sources.demand, settings), sources, settings, ahead=ahead)


def with_fleet(
    found: DemandFile, sources: ForecastFiles, settings: Settings, *, ahead: bool = True
) -> ForecastInputs:
    """Demand that has been read, with the other tables."""
    rules = settings.parts
    demand, notes = found.demand, Notes(found.understood, found.warnings)
    installed = rules.installed if sources.installed is None else sources.installed
    planned = rules.planned_changes if sources.planned_changes is None else sources.planned_changes
    if installed is None and (planned is not None or rules.method == "reliability"):
        wish = "The reliability method" if planned is None else "A table of planned changes"
        raise SettingsError(f"{wish} needs the fitted units. Name their table with --installed.")

    units = changes = None
    if installed is not None:
        cut_off = demand.next_months(1)[0].start_time
        units = read_units(installed, None, settings, notes)
        changes = None if planned is None else read_changes(planned, settings, cut_off, notes)
        demand = _with_fleet_parts(demand, installed, units, changes, notes)
        _note_later_dates(installed, units, cut_off, notes)
    facts = read_part_facts(settings, notes)
    if rules.table and not facts.index.isin(demand.parts).any():
        notes.warnings.append(
            f"{rules.table} has none of the demand table's parts, so it is not used. Write the "
            "part numbers alike in both."
        )
    base = _given_base(rules.base_size, demand, settings, notes) if rules.base_size else None
    fleet = None
    if units is not None:
        if base is not None and changes is None:
            changes = changes_from_base(fleet_of(units, None, facts, settings), demand, base)
        if changes is None and ahead:
            notes.warnings.append(
                "No planned installs or discards are given, so the base is held at today's size. "
                "Name them with --planned-changes if the fleet will grow or shrink."
            )
        fleet = fleet_of(units, changes, facts, settings)
        base = _either(base, fleet, demand, rules.horizon)
    read: list[Source | None] = [sources.demand, installed, planned, rules.base_size, rules.table]
    assortment = Assortment(demand, rules.horizon, fleet, base)
    return ForecastInputs(assortment, _spelled_like(found.lines, fleet), facts, notes, read)


def _given_base(path: Path, demand: PartsDemand, settings: Settings, notes: Notes) -> Floats:
    """The installed base from a file. A part without a size for the last month gets NaN."""
    months = demand.months.append(demand.next_months(settings.parts.horizon))
    base = read_base(path, settings, demand.parts, months, notes)
    lacking = np.isnan(base[:, len(demand.months) - 1])
    if lacking.any():
        notes.warnings.append(
            f"{path} gives no base up to {demand.months[-1]} for {lacking.sum():,} of "
            f"{counted(len(base), 'part')} ({listing(map(quoted, demand.parts[lacking]), 3)}), so "
            "it does not move their forecast. Give each part's present size."
        )
    return np.where(lacking[:, None], np.nan, base)


def _spelled_like(lines: pd.DataFrame | None, fleet: Fleet | None) -> pd.DataFrame | None:
    """The demand's rows, with each location spelled as in the installed base."""
    if lines is None or "location" not in lines:
        return lines
    known = () if fleet is None else fleet.labels.get("location", ())
    return lines.assign(location=one_spelling(lines["location"], known))


def _either(given: Floats | None, fleet: Fleet, demand: PartsDemand, horizon: int) -> Floats:
    counted = base_of(fleet, demand, horizon)
    return counted if given is None else np.where(np.isnan(given[:, -1:]), counted, given)


def _with_fleet_parts(
    demand: PartsDemand,
    source: Source,
    units: pd.DataFrame,
    changes: pd.DataFrame | None,
    notes: Notes,
) -> PartsDemand:
    """A part that is in the field but not in the demand table has an unknown demand."""
    fitted = in_order(pd.concat([units["part"], None if changes is None else changes["part"]]))
    if fitted.intersection(demand.parts).empty:
        raise InputError(
            f"{name_of(source)} has none of the demand table's parts: it has {quoted(fitted[0])}, "
            f"and that has {quoted(demand.parts[0])}. Write the part numbers alike in both."
        )
    if (extra := fitted.difference(demand.parts)).empty:
        return demand
    notes.warnings.append(
        f"The demand table lacks {counted(len(extra), 'part')} of the installed base or its plan "
        f"({listing(map(quoted, extra), 5)}), whose past demand is taken as unknown."
    )
    parts = in_order(demand.parts.append(extra))
    quantity = pd.DataFrame(demand.quantity, demand.parts).reindex(parts).to_numpy()
    return PartsDemand(parts, demand.months, quantity)


def _note_later_dates(
    source: Source, units: pd.DataFrame, cut_off: pd.Timestamp, notes: Notes
) -> None:
    if installs := int((units["install_date"] >= cut_off).sum()):
        notes.warnings.append(
            f"{name_of(source)}: {counted(installs, 'row')} installed on or after "
            f"{cut_off:%Y-%m-%d}, where the demand ends, left out. List new machines as "
            "planned changes."
        )
    if (units["removal_date"] >= cut_off).any():
        notes.understood.append(f"Removals from {cut_off:%Y-%m-%d} on are not yet known.")
