"""`parts returns`: the demand rates that remain once unused parts have come back."""

import pandas as pd

from hubplan.core.phrasing import counted, listing
from hubplan.parts.ewma import QUARTER, QUARTERS
from hubplan.parts.inputs.columns import Source, optional, refuse_negative
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import read_part_facts
from hubplan.parts.result import PartsRun, narrowed, parts_run
from hubplan.parts.returns.pareto import MOST_OF_THEM, UNUSED_ORDERS, unused_orders, vital_few
from hubplan.parts.returns.rates import (
    CENTRAL_RATES,
    LOCAL_RATES,
    THIN_BELOW,
    central_rates,
)
from hubplan.parts.returns.reader import rates_with_base, read_issues
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import name_key, quoted


def returns(source: Source, settings: Settings) -> PartsRun:
    rules, notes = settings.parts, Notes()
    facts = read_part_facts(settings, notes)
    found = read_issues(source, settings, facts if "unit_price" in facts else None)
    issues = found.issues
    rates = rates_with_base(issues, settings, notes)
    recent = issues.lines[issues.lines["month"].isin(issues.months[-QUARTER * QUARTERS :])]
    pareto = unused_orders(_with_warehouse_facts(recent, settings, notes))
    return parts_run(
        "returns",
        settings,
        [source, rules.table, rules.base_size, rules.warehouses],
        {
            LOCAL_RATES: rates,
            CENTRAL_RATES: central_rates(issues, rules),
            narrowed(UNUSED_ORDERS, pareto, "unused_emergencies", "unused_emergency_cost"): pareto,
        },
        summary=_summary(rates, pareto[pareto["by"] == "part"], recent["month"].min()),
        understood=found.understood + notes.understood,
        warnings=found.warnings + notes.warnings,
    )


def _with_warehouse_facts(lines: pd.DataFrame, settings: Settings, notes: Notes) -> pd.DataFrame:
    """The region and an emergency's cost from `parts.warehouses`, where the lines lack them."""
    if not (path := settings.parts.warehouses):
        return lines
    facts = [optional("region", "text"), optional("emergency_cost", "number")]
    table = read_table(path, [Column("warehouse", "text"), *facts], settings.data)
    refuse_negative(path, table, "emergency_cost")
    table = table.groupby(table["warehouse"].map(name_key)).first()
    own = table.reindex(lines["warehouse"].map(name_key)).set_index(lines.index)
    if "region" in own and "region" not in lines:
        lines = lines.assign(region=own["region"].fillna(""))
    if "emergency_cost" in own and "emergency" in lines and "emergency_cost" not in lines:
        lines = lines.assign(emergency_cost=own["emergency_cost"] * lines["emergency"])
        if len(unpriced := lines["warehouse"][lines["emergency"] & own["emergency_cost"].isna()]):
            notes.warnings.append(
                f"{path} has no emergency_cost for {listing(map(quoted, unpriced.unique()))}, so "
                "the cost of unused orders leaves those shipments out."
            )
    return lines


def _summary(rates: pd.DataFrame, parts: pd.DataFrame, since: pd.Period) -> list[str]:
    net, usage, gross = rates[["net", "usage_only", "gross_rate"]].sum()
    sentences = [
        f"Net demand is {net:,.1f} units a quarter, against {usage:,.1f} used and "
        f"{gross:,.1f} issued."
    ]
    if net > usage:
        sentences.append(
            f"Planning on usage alone overlooks {1 - usage / net:.0%} of it: parts that were "
            "scrapped, sent for testing or dead on arrival."
        )
    if unused := parts["unused_lines"].sum():
        sentences.append(
            f"{unused / parts['order_lines'].sum():.0%} of the order lines went unused, and "
            f"{vital_few(parts):,} of {counted(len(parts), 'part')} account for "
            f"{MOST_OF_THEM:.0%} of those."
        )
    if "unused_emergency_cost" in parts:
        cost = parts["unused_emergency_cost"].sum()
        sentences.append(f"Since {since}, emergency shipments of unused parts cost {cost:,.0f}.")
    if thin := rates["thin"].sum():
        sentences.append(
            f"{thin:,} of {counted(len(rates), 'row')} rest on fewer than {THIN_BELOW} order "
            "lines, and are marked thin."
        )
    return sentences
