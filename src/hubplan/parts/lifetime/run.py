"""`parts lifetime`: fit lifetime laws."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError, SettingsError
from hubplan.core.phrasing import counted, listing
from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import in_order
from hubplan.parts.inputs.columns import PART, Source, refuse, refuse_negative, yes_or_no
from hubplan.parts.inputs.demand_file import read_demand
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import read_part_facts
from hubplan.parts.lifetime.fitting import LifetimeFit, fit_part, from_lifetimes, records_start
from hubplan.parts.lifetime.law_tables import (
    EFFECTS,
    LAWS,
    effect_table,
    law_table,
    observed_survival,
)
from hubplan.parts.lifetime.reader import INSTALL_DATE, fleet_of, read_units
from hubplan.parts.lifetime.units import month_edges, noon_of
from hubplan.parts.lifetime.weibull import Lifetimes, failure_chance
from hubplan.parts.result import PartsRun, narrowed, parts_run
from hubplan.settings import Settings
from hubplan.tables import Column
from hubplan.tables.names import WHOLE
from hubplan.tables.sheet import Sheet
from hubplan.tables.small import open_sheet, table_of

TIME = Column("time", "number", aliases=("age", "lifetime", "hours", "cycles", "km", "miles"))
FAILED = Column("failed", "text", aliases=("failure", "event"))
COUNT = Column("count", "number", required=False, aliases=("quantity", "units", "n"))
FitsByPart = dict[str, tuple[LifetimeFit, Lifetimes]]

SURVIVAL = TableSpec(
    "survival", "The share still working.", "part age", "part age observed,fitted:share"
)


def lifetime(source: Source, settings: Settings, demand: Source | None = None) -> PartsRun:
    """`source` holds lifetimes, or fitted units, whose demand may stand in for their failures."""
    known = [replace(one, required=False) for one in (PART, TIME, FAILED, COUNT, INSTALL_DATE)]
    sheet, notes = open_sheet(source, known, settings.data), Notes()
    dated = INSTALL_DATE.find(sheet) is not None
    if settings.parts.lifetime_fit == "demand" and demand is None:
        raise SettingsError("parts.lifetime_fit is demand, so name that table with --demand.")
    if dated:
        fitted = _from_units(source, sheet, demand, settings, notes)
    elif TIME.find(sheet) is None or demand is not None:
        raise InputError(
            f"{sheet.source} has no column 'install_date': its headers are {sheet.header_list()}. "
            "Give part, install_date, removal_date and removal_reason; or, without --demand, time, "
            "failed and count."
        )
    else:
        fitted = _from_times(source, sheet, settings, notes)

    fits = {part: fit for part, (fit, _) in fitted.items()}
    laws = law_table(fits)
    tables = {
        narrowed(LAWS, laws, "units_first_month", "units_last_month"): laws,
        SURVIVAL: _survival(fitted),
    }
    if settings.parts.lifetime_covariates:
        tables[EFFECTS] = effect_table(fits)
    notes.warnings += [
        note if part == WHOLE else f"{part}: {note}"
        for part, fit in fits.items()
        for note in fit.notes
    ]
    unit = "months" if dated else "the table's unit of time"
    return parts_run(
        "lifetime",
        settings,
        [source, demand, settings.parts.table],
        tables,
        summary=[_headline(laws), f"Scales and lives are in {unit}."],
        facts={"unit": unit},
        **vars(notes),
    )


def _from_times(source: Source, sheet: Sheet, settings: Settings, notes: Notes) -> FitsByPart:
    for key in ("lifetime_covariates", "lifetime_records_from"):
        if getattr(settings.parts, key):
            raise SettingsError(f"parts.{key} needs a table of fitted units, with dates.")
    table = table_of(sheet, [replace(PART, required=False), TIME, FAILED, COUNT], settings.data)
    if "count" not in table and len(sheet.headers) >= len(table.columns):
        notes.warnings.append(
            f"{sheet.source} has no column 'count' among {sheet.header_list()}, so each row is one "
            "unit. If a column says how many, name it count."
        )
    refuse_negative(source, table, "time", "count")
    failed = yes_or_no(source, table, "failed")
    refuse(source, table[failed.isna()], "failed is empty. Write 1 or 0.")
    table = table.assign(
        part=table.get("part", WHOLE), count=table.get("count", 1.0), failed=failed
    )
    at_once = table["time"].eq(0) & failed.eq(1)
    if not (shortest := table["time"][table["time"] > 0].min()) > 0:
        raise InputError("every time is 0. Enter how long each unit ran.", file=sheet.source)
    if at_once.any():
        table.loc[at_once, "time"] = shortest / 2
        notes.warnings.append(
            f"A failure at time 0 counts at {shortest / 2:g}, half the shortest other time: rows "
            f"{listing(table['row'][at_once], 5)}."
        )
    notes.understood.append(f"{sheet.source}: {table['count'].sum():,.0f} units.")
    fitted, by_part = {}, table.groupby("part")
    for part in in_order(table["part"]):
        rows = by_part.get_group(part)
        lives = Lifetimes.of(
            rows["time"].to_numpy(), rows["failed"].to_numpy(bool), rows["count"].to_numpy()
        )
        fitted[part] = from_lifetimes(lives), lives
    return fitted


def _from_units(
    source: Source, sheet: Sheet, demand_source: Source | None, settings: Settings, notes: Notes
) -> FitsByPart:
    units, by_part = read_units(source, sheet, settings, notes), {}
    fleet = fleet_of(units, None, read_part_facts(settings, notes), settings)
    if demand_source is None:
        edges = noon_of(pd.Series([_cut_off(units, settings, notes)]))
    else:
        found = read_demand(demand_source, settings)
        notes.understood += found.understood
        notes.warnings += found.warnings
        edges = month_edges(found.demand.months)
        by_part = dict(zip(found.demand.parts, found.demand.quantity, strict=True))
        if lacking := [part for part in fleet.units if part not in by_part]:
            notes.warnings.append(f"The demand table lacks {listing(lacking, 5)}.")
    window = records_start(settings.parts), edges[-1]
    return {
        part: (
            fit_part(fleet, part, edges, by_part.get(part), settings.parts),
            own.watched(*window).lifetimes(*window),
        )
        for part, own in fleet.units.items()
    }


def _cut_off(units: pd.DataFrame, settings: Settings, notes: Notes) -> pd.Timestamp:
    if settings.data.last_month:
        day = pd.Period(settings.data.last_month).end_time.normalize()
    elif settings.run.as_of:
        day = pd.Timestamp(settings.run.as_of)
    else:
        # A date to come is a plan, or stands for "still in use".
        dates = pd.concat([units["install_date"], units["removal_date"]])
        past = dates[dates <= (today := pd.Timestamp(date.today()))]
        day = past.max() if len(past) else today
        notes.warnings.append(
            f"Units still in use are counted up to {day:%Y-%m-%d}, where the table's dates end. If "
            "it was exported later, set run.as_of to that day, or the lives come out too short."
        )
    notes.understood.append(f"Nothing after {day:%Y-%m-%d} is used.")
    return day


def _survival(fitted: FitsByPart) -> pd.DataFrame:
    tables = []
    for part, (fit, lives) in fitted.items():
        table, law = observed_survival(lives), fit.free or fit.law
        failing = (
            failure_chance(0, table["age"].to_numpy(), law.shape, law.scale) if law else np.nan
        )
        tables.append(table.assign(part=part, fitted=1 - failing))
    return pd.concat(tables, ignore_index=True)[SURVIVAL.columns]


def _headline(laws: pd.DataFrame) -> str:
    found = laws.dropna(subset="shape")
    if found.empty:
        return "There is no failure to fit a lifetime law to."
    if len(laws) > 1:
        kinds = [f"{count:,} {name}" for name, count in found["pattern"].value_counts().items()]
        return (
            f"Lifetime laws for {len(found):,} of {counted(len(laws), 'part')}: {listing(kinds)}."
        )
    law = found.iloc[0]
    meaning = {
        "wear-out": "It wears out: old units fail more often than new ones.",
        "early failure": "It fails early: new units fail more often than old ones.",
    }.get(law["pattern"], "The data do not show that age matters.")
    return f"The shape is {law['shape']:.3g} and the scale {law['scale']:,.6g}. {meaning}"
