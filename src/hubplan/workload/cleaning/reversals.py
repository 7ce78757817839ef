"""Negative lines that take back an earlier booking, as in +10, -10, +10."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.settings.data import DataSettings
from hubplan.workload.cleaning.repeats import shared_codes
from hubplan.workload.reading.amounts import counts_rows, quantities
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reasons import Reason
from hubplan.workload.records import Records, combined_key, joined

MOST_REVERSALS = 0.34
"""Correcting every line once makes a third of the rows negative. More are movements of stock."""


def net_reversals(ledger: Ledger, data: DataSettings) -> None:
    """Keep each negative line that takes back work of its site, flow and month; drop the others.

    It takes back a line of the same size, whatever its order, or else a part of its own order.
    """
    records = ledger.records
    negative = records.live & (records.amount < 0)
    if not negative.any():
        return
    may_net = negative & (records.is_line | (data.shape == "totals"))
    if 0 < may_net.sum() <= MOST_REVERSALS * len(records):
        by_row = np.array(
            [
                counts_rows(export.layout, shape, data)
                for export, shape in zip(ledger.exports, ledger.shapes, strict=True)
            ]
        )
        sizes = np.abs(_quantities(ledger, by_row, data))
        booked = records.live & (records.amount > 0)
        paired, partners = _of_the_same_size(records, may_net, booked, sizes)
        early = records.day[paired] < records.day[partners]
        netted = _marked(paired[~early], len(records))
        rest = may_net & ~netted & ~by_row[records.export]
        if rest.any() and any("order" in export.layout.roles for export in ledger.exports):
            netted |= _within_their_order(ledger, rest, booked | netted)
        # One that precedes its line counts from that line's day, so no row alters an earlier day.
        early &= ~netted[paired]
        records.day[paired[early]] = records.day[partners[early]]
        negative &= ~netted & ~_marked(paired, len(records))
    records.leave_out(negative, Reason.NEGATIVE)


def _quantities(ledger: Ledger, by_row: Mask, data: DataSettings) -> Floats:
    """The amounts as written, also where each row counts as one."""
    return joined(
        [
            quantities(export.sheet, export.layout, data)
            if by_row[number]
            else ledger.records.amount[ledger.records.export == number]
            for number, export in enumerate(ledger.exports)
        ]
    )


def _of_the_same_size(
    records: Records, negative: Mask, booked: Mask, sizes: Floats
) -> tuple[Ints, Ints]:
    """Pair the first reversal with the first such line, the second with the second, and so on."""
    size = pd.Index(np.unique(sizes[negative])).get_indexer(pd.Index(sizes, copy=False))
    key = combined_key(records.site, records.flow, records.month, size)
    reversals = np.flatnonzero(negative)
    lines = np.flatnonzero(booked & np.isin(key, key[reversals]))
    if not len(lines):
        return lines, lines
    reversals, lines = (
        own[np.argsort(combined_key(key[own], records.day[own]), kind="stable")]
        for own in (reversals, lines)
    )
    wanted, offered = key[reversals], key[lines]
    turn = np.arange(len(wanted)) - np.searchsorted(wanted, wanted)
    partner = np.searchsorted(offered, wanted) + turn
    found = partner < np.searchsorted(offered, wanted, side="right")
    return reversals[found], lines[partner[found]]


def _within_their_order(ledger: Ledger, negative: Mask, others: Mask) -> Mask:
    records = ledger.records
    orders, has_order = shared_codes(ledger, "order")
    among = np.flatnonzero((negative | others) & has_order & np.isin(orders, orders[negative]))
    among = among[np.lexsort((negative[among], records.day[among]))]
    own = records.take(among)
    key = combined_key(orders[among], own.site, own.flow, own.month)
    balance = pd.Series(own.amount).groupby(key, sort=False).cumsum().to_numpy()
    return _marked(among[negative[among] & (balance > -1e-9)], len(records))


def _marked(positions: Ints, count: int) -> Mask:
    mask = np.zeros(count, bool)
    mask[positions] = True
    return mask
