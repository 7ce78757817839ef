"""The parts that need a look before their level or their order is trusted."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Ints
from hubplan.core.phrasing import counted
from hubplan.parts.history import ratio
from hubplan.parts.stock.case import StockCase, StockHistory
from hubplan.parts.stock.freaks import Freaks
from hubplan.tables.names import quoted

STALE_MONTHS = 3
SILENT_MONTHS, MISSED_DEMANDS = 6, 8  # so many are missed by chance about once in 3,000 times
MOST_NAMED = 3


def checks(case: StockCase, levels: Ints, *, cuts_freaks: bool) -> tuple[list[str], list[str]]:
    """For each part what to check, or nothing; and the same as warnings, the most money first."""
    texts, warnings = [""] * len(case), []
    if case.history is None:
        return texts, []
    money = levels * case.column("unit_price", 1)
    for what, found in {
        "A freak month": _freaks(case.history, levels, cuts_freaks),
        "No recent figures": _stale(case.history, levels),
    }.items():
        for row, text in found.items():
            texts[row] = f"{texts[row]} {text}".strip()
        first = sorted(found, key=lambda row: -money[row])[:MOST_NAMED]
        if named := [f"{quoted(case.parts.index[row])}: {found[row]}" for row in first]:
            more = " The column check of stock_levels.csv has all." * (len(found) > len(first))
            warnings.append(f"{what} ({counted(len(found), 'part')}). {' '.join(named)}{more}")
    return texts, warnings


def _freaks(history: StockHistory, levels: Ints, cuts_freaks: bool) -> dict[int, str]:
    demand = history.monthly.quantity
    freaks, found = Freaks.of(demand), {}
    cut = np.asarray(freaks.dominant(demand).any(axis=1) & cuts_freaks)
    for row in np.flatnonzero(freaks.months.any(axis=1) & (levels > freaks.ordinary) | cut):
        months = " and ".join(
            f"{demand[row, at]:,.0f} units in {history.months[at]}"
            for at in np.flatnonzero(freaks.months[row])
        )
        effect = "Planned as an ordinary month" if cut[row] else "It raises the level"
        found[int(row)] = f"{months}, else at most {freaks.ordinary[row]:,.10g}. {effect}."
    return found


def _stale(history: StockHistory, levels: Ints) -> dict[int, str]:
    demand, months = history.monthly.quantity, pd.Index(history.months.astype(str))
    known, busy = ~np.isnan(demand), demand > 0
    unknown_for, idle_for = known[:, ::-1].argmax(axis=1), busy[:, ::-1].argmax(axis=1)
    since = known & (np.arange(len(months)) >= len(months) - idle_for[:, None])
    silent = since.sum(axis=1)
    missed = silent * ratio(busy.sum(axis=1), known.sum(axis=1) - silent, 0)
    stopped = (silent >= SILENT_MONTHS) & (missed >= MISSED_DEMANDS) & (levels > 0)
    found = {
        int(row): f"No demand since {months[-1 - idle_for[row]]}." for row in stopped.nonzero()[0]
    }
    for row in np.flatnonzero(~busy.any(axis=1) & (levels > 0)):
        found[int(row)] = "Stocked without any demand on record."
    for row in np.flatnonzero(unknown_for >= STALE_MONTHS):
        found[int(row)] = f"No figures after {months[-1 - unknown_for[row]]}."
    return found
