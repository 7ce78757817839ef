"""Which statuses count as work. One that hubplan does not know would do so unnoticed."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from hubplan.core.phrasing import counted, listing
from hubplan.settings.data import DataSettings
from hubplan.tables.names import name_key, quoted
from hubplan.workload.cleaning.findings import Finding
from hubplan.workload.reading.filters import is_one_of
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reading.vocabulary import names_people, names_status, role_of
from hubplan.workload.records import code_counts

FREE_TEXT = 25  # different values; such a column may name people, so none is shown
SAMPLED_ROWS = 1000


def rows_by_status(ledger: Ledger) -> dict[str, Counter[str]]:
    """For the header of each status or type column, the rows in use with each of its values."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    live, end = ledger.records.live, 0
    for export in ledger.exports:
        sheet, width = export.sheet, export.amounts_per_row
        start, end = end, end + width * len(sheet)
        used = live[start:end].reshape(width, len(sheet)).any(axis=0)
        for column in export.layout.statuses:
            if role_of(sheet.headers[column]) != "flag":
                cells = sheet.cells(column)
                counts = code_counts(cells.codes[used], len(cells.distinct))
                for code in np.flatnonzero(counts):
                    found[cells.header][cells.texts[code]] += int(counts[code])
    return {header: counts for header, counts in found.items() if len(counts) <= FREE_TEXT}


def about_statuses(rows: dict[str, Counter[str]]) -> Iterator[str]:
    for header, counts in rows.items():
        named = (
            f"{quoted(text) if text else 'none'} ({counted(count, 'row')})"
            for text, count in counts.most_common()
        )
        yield f"Counted as work, by {quoted(header)}: {listing(named)}."


def status_doubts(
    ledger: Ledger, rows: dict[str, Counter[str]], data: DataSettings
) -> Iterator[Finding]:
    """Nothing is asked about a column on which the planner has already decided."""
    filtered = {name_key(header) for header in (*data.only, *data.exclude)}
    decided = "non_production" in data.model_fields_set or "status" in filtered
    for header, counts in rows.items():
        several = len({name_key(text) for text in counts}) > 1
        if several and names_status(header) and not decided and name_key(header) not in filtered:
            values = listing(quoted(text) for text, _ in counts.most_common())
            message = (
                f"The statuses {values} all count as work. If one means cancelled, add it to "
                "data.non_production."
            )
            yield Finding("", "status", message)
    for header, word in _marks_in_unused_columns(ledger, data).items():
        if name_key(header) not in filtered:
            message = (
                f"Rows with {quoted(word)} under {quoted(header)} count as work. To leave them "
                "out, name that column in data.columns.status or data.exclude."
            )
            yield Finding("", "status", message)


def _marks_in_unused_columns(ledger: Ledger, data: DataSettings) -> dict[str, str]:
    """A word such as `cancelled` by header. Only the setting's own words reach a message."""
    marks: dict[str, str] = {}
    if data.columns.status == "":
        return marks
    for export in ledger.exports:
        sample, layout = export.sheet.sample(SAMPLED_ROWS), export.layout
        used = {*layout.roles.values(), *layout.amounts, *layout.statuses}
        for column, header in enumerate(sample.headers):
            if header and column not in used and not names_people(header):
                texts = sample.cells(column).texts
                found = [text for text in texts if is_one_of(data.non_production, text)]
                for word in data.non_production:
                    if found and is_one_of([word], found[0]):
                        marks[header] = word
    return marks
