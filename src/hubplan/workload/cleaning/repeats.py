"""The same work recorded twice, within an export or in two that overlap."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import InputError, Setting
from hubplan.core.phrasing import counted
from hubplan.settings.data import DataSettings
from hubplan.tables.threads import map_in_threads
from hubplan.workload.cleaning.findings import Finding
from hubplan.workload.reading.layout import ID_ROLES
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reasons import Reason
from hubplan.workload.records import (
    Records,
    combined_key,
    has_twin,
    joined,
    month_text,
    seen_before,
)


def leave_out_repeats(ledger: Ledger, data: DataSettings) -> list[Finding]:
    """Count repeated records once, and report the equal ones that may be real work.

    Only records of one day are ever compared, so no row changes an earlier month.
    """
    records = ledger.records
    identity, identified = _identities(ledger)
    line_ids = np.array([export.layout.has_line_ids for export in ledger.exports])
    has_line_id = identified & line_ids[records.export] & records.is_line
    findings = list(_within_exports(ledger, identity, has_line_id, data))
    if len(ledger.exports) > 1 and data.overlap != "add":
        _refuse_mixed_overlap(ledger)
        _overlapping_totals(ledger, data)
        if data.duplicates != "keep":
            _overlapping_lines(ledger, identity, identified, has_line_id, data)
        findings += _still_overlapping(ledger, identified)
    return findings


def _identities(ledger: Ledger) -> tuple[Ints, Mask]:
    """A number for each record's order, line and part, and whether it has an order or id."""
    columns: list[Ints] = [np.zeros(len(ledger.records), np.int8)]
    identified = np.zeros(len(ledger.records), bool)
    if len(ledger.exports) == 1 and not ledger.exports[0].layout.has_line_ids:
        return columns[0], identified  # nothing would be matched by them
    present = {role for export in ledger.exports for role in export.layout.roles}
    roles = [role for role in (*ID_ROLES, "item") if role in present]
    coded = map_in_threads(lambda role: shared_codes(ledger, role), roles, len(identified))
    for role, (codes, filled) in zip(roles, coded, strict=True):
        columns.append(codes)
        if role in ("order", "id"):
            identified |= filled
    return combined_key(*columns), identified


def shared_codes(ledger: Ledger, role: str) -> tuple[Ints, Mask]:
    """A number for each record's cell in the column of a role, and whether it is filled."""
    numbers = [
        joined([whole] * export.amounts_per_row)
        for export in ledger.exports
        if role in export.layout.roles
        and (whole := export.sheet.integers(export.layout.roles[role])) is not None
    ]
    if len(numbers) == len(ledger.exports):
        return joined(numbers), np.ones(len(ledger.records), bool)
    codes: list[Ints] = []
    texts: list[pa.Array] = []
    for export in ledger.exports:
        own: Ints = np.zeros(len(export.sheet), np.int32)
        distinct = pa.array([""])
        if role in export.layout.roles:
            cells = export.sheet.cells(export.layout.roles[role])
            own, distinct = cells.codes, cells.distinct
        codes.append(np.tile(own, export.amounts_per_row) + sum(map(len, texts)))
        texts.append(distinct)
    shared, raw = np.concatenate(codes), pa.concat_arrays(texts)
    trimmed = pc.utf8_trim_whitespace(raw)
    filled = pc.not_equal(trimmed, "").to_numpy(zero_copy_only=False)[shared]
    if len(texts) > 1 or not trimmed.equals(raw):
        shared = pc.dictionary_encode(trimmed).indices.to_numpy()[shared]
    return shared, filled


def _within_exports(
    ledger: Ledger, identity: Ints, has_line_id: Mask, data: DataSettings
) -> Iterator[Finding]:
    records = ledger.records
    equal = np.zeros(len(records), bool)
    if has_line_id.any():
        # Few lines share an id, so the full comparison is made for those alone.
        twins = has_line_id & has_twin(identity)
        equal[twins] = _copies(records.take(twins), identity[twins])
    for number, export in enumerate(ledger.exports):
        own_records = records.export == number
        if not has_line_id[own_records].all():
            equal[own_records] |= export.copies & ~has_line_id[own_records]
    certain = has_line_id | (~records.is_line & (data.shape is None))
    if data.duplicates != "keep":
        records.leave_out(equal & (certain | (data.duplicates == "drop")), Reason.DUPLICATE)
    if (kept := equal & records.live).any() and data.duplicates == "by-id":
        yield Finding(
            "",
            "equal rows",
            f"Rows that equal an earlier row were kept, since without a line id they may be real "
            f"work: {kept.sum():,}, the first in {ledger.place(int(kept.argmax()))}. "
            'Set data.duplicates to "drop" to count them once.',
        )


def _copies(lines: Records, identity: Ints) -> Mask:
    """Equal lines, except one that is booked again after its reversal."""
    place = (lines.export, lines.site, lines.flow, lines.day, lines.reason)
    key, reverses = combined_key(identity, *place, np.abs(lines.amount)), lines.amount < 0
    copies = seen_before(combined_key(key, reverses))
    again = copies & ~reverses & np.isin(key, key[reverses])
    copies[again] = seen_before(key[again])
    return copies


def _recency(ledger: Ledger) -> Ints:
    """Each record's export, ranked by the last day in it and then by the order given."""
    records = ledger.records
    dated = records.dated
    ends = np.full(len(ledger.exports), np.iinfo(np.int64).min)
    np.maximum.at(ends, records.export[dated], records.day[dated].astype(np.int64))
    return np.argsort(np.argsort(ends, kind="stable"))[records.export]


def _superseded(key: Ints, recency: Ints) -> Mask:
    return recency < pd.Series(recency).groupby(key, sort=False).transform("max").to_numpy()


def _on_shared_days(records: Records, among: Mask) -> Mask:
    """Those of the records whose site and day are in more than one export."""
    exports = pd.Series(records.export[among])
    days = exports.groupby(combined_key(records.site[among], records.day[among]), sort=False)
    shared = among.copy()
    shared[among] = (days.transform("min") != days.transform("max")).to_numpy()
    return shared


def _refuse_mixed_overlap(ledger: Ledger) -> None:
    """Lines and totals, or weeks and months, of the same work cannot be matched row by row."""
    records, live = ledger.records, np.flatnonzero(ledger.records.live)
    with_flows = np.array(
        ["flow" in one.layout.roles or one.layout.across == "flow" for one in ledger.exports]
    )
    own = records.take(live)
    kind = combined_key(own.is_line, own.span, with_flows[own.export])
    if not kind.any():
        return
    work = combined_key(own.site, own.month, own.flow * with_flows.all())
    firsts = np.flatnonzero(~seen_before(combined_key(work, kind)))
    for second in firsts[seen_before(work[firsts])][:1]:
        first = int((work == work[second]).argmax())
        raise InputError(
            _both(ledger, live[[first, second]]),
            f" both hold work of {month_text(own.month[second])}, in different shapes. Remove it "
            "from one of them, or set ", Setting("data.overlap"),
            ' to "add" if it is different work.',
        )  # fmt: skip


def _both(ledger: Ledger, records: Ints) -> InputError:
    """The opening of an error about two rows."""
    (file, row), (other_file, other_row) = map(ledger.locate, records)
    return InputError(file, f", row {row} and ", other_file, f", row {other_row}", row=row)


def _overlapping_totals(ledger: Ledger, data: DataSettings) -> None:
    records = ledger.records
    shared = _on_shared_days(records, records.live & ~records.is_line)
    own, recency = records.take(shared), _recency(ledger)[shared]
    key = combined_key(own.site, own.flow, own.day)
    older = _superseded(key, recency)
    minutes_apart = np.where(own.in_minutes, own.amount, -own.amount)
    totals = pd.Series(minutes_apart).groupby([key, recency]).transform("sum")
    latest = totals.where(~older).groupby(key).transform("first")
    differs = ~np.isclose(totals, latest, rtol=1e-9, atol=0)
    if differs.any() and data.overlap == "stop":
        one = int(differs.argmax())
        other = int(((key == key[one]) & ~older).argmax())
        raise InputError(
            _both(ledger, np.flatnonzero(shared)[[one, other]]),
            f" give different totals for {own.day[one]}: "
            f"{abs(totals[one]):g} and {abs(totals[other]):g}. Set ", Setting("data.overlap"),
            ' to "latest" to trust the later export, or to "add" if they are different work.',
        )  # fmt: skip
    shared[shared] = older
    records.leave_out(shared, Reason.IN_ANOTHER_FILE)


def _overlapping_lines(
    ledger: Ledger, identity: Ints, identified: Mask, has_line_id: Mask, data: DataSettings
) -> None:
    """The export that runs furthest wins, so a line that was cancelled since stays cancelled."""
    records = ledger.records
    shared = _on_shared_days(records, records.is_line & (records.reason != Reason.DUPLICATE))
    own, recency, exact = records.take(shared), _recency(ledger)[shared], has_line_id[shared]
    key = combined_key(
        identity[shared], own.site, own.flow, own.day, np.where(exact, 0, own.amount)
    )
    # Equal lines of one order may all be real: the second in one export is the second in another.
    turn = pd.Series(key).groupby([key, own.export], sort=False).cumcount().to_numpy()
    older = _superseded(combined_key(key, np.where(exact, 0, turn)), recency)
    older &= identified[shared] | (data.duplicates == "drop")
    if data.overlap == "latest":
        older |= ~identified[shared] & _superseded(combined_key(own.site, own.day), recency)
    records.reason[np.flatnonzero(shared)[older]] = Reason.IN_ANOTHER_FILE


def _still_overlapping(ledger: Ledger, identified: Mask) -> Iterator[Finding]:
    records = ledger.records
    id_columns = {
        frozenset(one.layout.roles.keys() & {*ID_ROLES, "item"}) for one in ledger.exports
    }
    unmatched = records.live & records.is_line & (~identified | (len(id_columns) > 1))
    shared = _on_shared_days(records, unmatched)
    own = records.take(shared)
    twice = _superseded(combined_key(own.site, own.flow, own.day, own.amount), own.export)
    if twice.any():
        first = ledger.place(int(np.flatnonzero(shared)[twice.argmax()]))
        yield Finding(
            "",
            "overlap",
            f"Another file has a line just like {counted(int(twice.sum()), 'line')} (the first: "
            f"{first}). No common id shows that they are the same, so both were kept. If the "
            'exports overlap, that work counts twice: set data.overlap to "latest".',
        )
