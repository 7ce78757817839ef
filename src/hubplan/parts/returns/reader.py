"""Read the order lines that engineers drew from stock, with what became of each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.ewma import QUARTER
from hubplan.parts.inputs.base_file import read_base
from hubplan.parts.inputs.calendar import (
    MISSING_LINES,
    months_of_lines,
    unknown_months,
    without_other_demand,
)
from hubplan.parts.inputs.columns import (
    DATE,
    DEMAND_TYPE,
    PART,
    QUANTITY,
    Source,
    name_of,
    one_spelling,
    optional,
    refuse,
    refuse_negative,
    yes_or_no,
)
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.returns.rates import DISPOSITIONS, Issues, local_rates, places
from hubplan.settings import Settings
from hubplan.settings.parts import ReturnSettings
from hubplan.tables import Column, read_table
from hubplan.tables.names import WHOLE, quoted, squeezed

OPEN = "open"
SPELLINGS = {name: name for name in (*DISPOSITIONS, OPEN)} | {
    "": OPEN,
    "pending": OPEN,
    "repacked": "repack",
    "requalified": "requalify",
    "requalification": "requalify",
    "deadonarrival": "doa",
}
MANY_OPEN = 0.1
COLUMNS = (
    PART,
    Column("warehouse", "text", required=False, aliases=("location", "site")),
    replace(DATE, name="issue_date", aliases=("date", *DATE.aliases, "month")),
    QUANTITY,
    Column("disposition", "text", blank_ok=True),
    optional("scrapped", "text"),
    optional("return_date", "date"),
    optional("region", "text"),
    optional("machine_type", "text"),
    optional("shipment_type", "text"),
    optional("emergency_cost", "number"),
    DEMAND_TYPE,
)


@dataclass(frozen=True)
class IssuesFile:
    issues: Issues
    understood: list[str]
    warnings: list[str]


def read_issues(
    source: Source, settings: Settings, prices: pd.DataFrame | None = None
) -> IssuesFile:
    """`prices` (part, unit_price, perhaps critical) decide what is scrapped, if no line says."""
    notes = Notes()
    table = read_table(source, COLUMNS, settings.data, warn=notes.understood.append)
    table = _checked(source, table.rename(columns={"issue_date": "date"}))
    table, months = months_of_lines(source, table, settings, notes)
    unknown = unknown_months(table, months, settings, notes)
    if not settings.data.start and (short := -len(months) % QUARTER):
        # Where rows are this few, the first one says little about when the export starts.
        natural = short * len(table) / len(months) < MISSING_LINES
        months = pd.period_range(months[0] - short * natural, months[-1])
    table = without_other_demand(source, table[table["month"].isin(months)], settings, notes)
    lines = _closed(source, table, months, notes)

    rules = settings.parts
    assumed_back = lines["date"] + pd.Timedelta(days=rules.return_days)
    back = lines["return_date"].fillna(assumed_back) if "return_date" in lines else assumed_back
    lines = lines.assign(
        warehouse=one_spelling(lines["warehouse"]) if "warehouse" in lines else WHOLE,
        scrapped=lines["quantity"] * _scrapped_share(lines, prices, rules, notes),
        return_month=back.dt.to_period("M"),
    )
    for label in filter(lines.__contains__, ("region", "machine_type")):
        lines[label] = one_spelling(lines[label])
    if "shipment_type" in lines:
        lines["emergency"] = lines["shipment_type"].str.match("emergency", case=False)
    span = f"{counted(len(lines), 'order line')}, {months[0]} to {months[-1]}"
    understood = [f"{name_of(source)}: {span}.", *notes.understood]
    return IssuesFile(Issues(lines, months, unknown), understood, notes.warnings)


def _checked(source: Source, table: pd.DataFrame) -> pd.DataFrame:
    refuse_negative(source, table, "quantity", "emergency_cost")
    typed = table["disposition"]
    known = typed.map({text: SPELLINGS.get(squeezed(text)) for text in typed.unique()})
    refuse(
        source,
        table[known.isna()],
        lambda row: (
            f"the disposition {quoted(row['disposition'])} is unknown. Use one of "
            f"{listing(DISPOSITIONS)}, or leave it empty while the line is open."
        ),
    )
    if "return_date" in table:
        refuse(
            source,
            table[table["return_date"] < table["date"]],
            "the return on {return_date:%Y-%m-%d} lies before the issue on "
            "{date:%Y-%m-%d}. Correct one of the dates.",
        )
    scrapped = yes_or_no(source, table, "scrapped") if "scrapped" in table else np.nan
    table = table.assign(disposition=known, scrapped=scrapped)
    refuse(
        source,
        table[table["disposition"].eq("serviceable") & table["scrapped"].eq(1)],
        "the line is serviceable and also scrapped. Correct one; a part that was opened "
        "is `repack`.",
    )
    return table


def _closed(
    source: Source, table: pd.DataFrame, months: pd.PeriodIndex, notes: Notes
) -> pd.DataFrame:
    still_open = table["disposition"] == OPEN
    if still_open.all():
        raise InputError(f"{name_of(source)} has no line with a disposition. Fill in that column.")
    if still_open.any():
        notes.understood.append(f"Left out as still open: {counted(still_open.sum(), 'line')}.")
        recent = still_open[table["month"].isin(months[-QUARTER:])]
        for share, which in ((recent.mean(), "last quarter's "), (still_open.mean(), "")):
            if share > MANY_OPEN:
                notes.warnings.append(
                    f"{share:.0%} of the {which}lines are still open and left out, so the rates "
                    "are too low. Fill in their disposition, or set data.last_month to a month "
                    "whose lines are closed."
                )
                break
    return table[~still_open].reset_index(drop=True)


def _scrapped_share(
    lines: pd.DataFrame, prices: pd.DataFrame | None, rules: ReturnSettings, notes: Notes
) -> pd.Series:
    """As the line says; or else by the part's price; or else the usual share."""
    kind, share = lines["disposition"], lines["scrapped"]
    if share.notna().any():  # in a column that is in use, an empty cell means no
        return share.fillna(0)
    if prices is not None:
        items = prices.set_index("part").reindex(lines["part"]).set_index(lines.index)
        below = {"repack": rules.scrap_repack_below, "requalify": rules.scrap_requalify_below}
        cheap = (items["unit_price"] < kind.map(below)) & (items.get("critical", 0) != 1)
        share = cheap.astype(float).where(items["unit_price"].notna())
        notes.understood.append("No line says what was scrapped, so the part's price decides.")
    usual = kind.map({"repack": rules.scrap_repack_share, "requalify": rules.scrap_requalify_share})
    if guessed := int((share.isna() & usual.notna()).sum()):
        notes.warnings.append(
            f"For {counted(guessed, 'line')} neither `scrapped` nor a price is known, so "
            f"{rules.scrap_repack_share:.0%} of repacks and {rules.scrap_requalify_share:.0%} of "
            "requalifications are taken as scrapped."
        )
    return share.fillna(usual).fillna(0)


def rates_with_base(issues: Issues, settings: Settings, notes: Notes) -> pd.DataFrame:
    """`local_rates`, following the installed base if `parts.base_size` names one."""
    if not (path := settings.parts.base_size):
        return local_rates(issues, settings.parts)
    months = pd.period_range(issues.months[0], issues.months[-1] + 1)
    base = read_base(path, settings, places(issues.lines), months, notes)
    if lacking := int(np.isnan(base[:, -2]).sum()):
        notes.warnings.append(
            f"{path} gives no base up to {issues.months[-1]} for {lacking:,} of "
            f"{counted(len(base), 'pair')} of part and warehouse, so theirs is taken as steady."
        )
    return local_rates(issues, settings.parts, base)
