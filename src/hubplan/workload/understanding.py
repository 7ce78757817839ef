"""How the input was read, in plain sentences."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from hubplan.core.arrays import Ints
from hubplan.core.phrasing import counted, listing
from hubplan.settings.data import DataSettings
from hubplan.tables.names import quoted
from hubplan.tables.numbers import all_in_thousandths
from hubplan.workload.cleaning.findings import Finding
from hubplan.workload.reading.amounts import counts_rows
from hubplan.workload.reading.exports import Export
from hubplan.workload.reading.ledger import Ledger
from hubplan.workload.reading.shapes import Shape
from hubplan.workload.reading.vocabulary import counts_periods, names_people
from hubplan.workload.reasons import Reason
from hubplan.workload.records import code_counts

_TOTALS = {
    "day": "daily totals",
    "week": "weekly totals",
    "month": "monthly totals",
    "fiscal": "totals by fiscal period",
}
_ACROSS = {None: "", "flow": " with one column per flow", "date": " with one column per period"}
_MARKS = {".": "point", ",": "comma"}


def about_files(ledger: Ledger, data: DataSettings) -> list[str]:
    """Files that were read in the same way share their sentences."""
    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for export, shape, decimal in zip(ledger.exports, ledger.shapes, ledger.decimals, strict=True):
        alike[tuple(_about_export(export, shape, decimal, data))].append(export.sheet.source)
    return [
        sentence
        for (first, *others), sources in alike.items()
        for sentence in (f"{listing(sources, most=3)}: {first}", *others)
    ]


def doubts(ledger: Ledger, data: DataSettings) -> Iterator[Finding]:
    """Readings that are likely, and that the file does not prove."""
    sources = [
        export.sheet.source
        for export, decimal in zip(ledger.exports, ledger.decimals, strict=True)
        if decimal and not data.decimal and all_in_thousandths(export.sheet, export.layout.amounts)
    ]
    if sources:
        message = (
            f"In {listing(sources, most=3)}, the point in amounts such as 12.345 is read as a "
            'decimal point. Set data.decimal to "." to confirm that, or to "," if it groups '
            "thousands."
        )
        yield Finding("", "decimal mark", message)


def about_rows(reasons: Ints) -> str:
    counts = code_counts(reasons, len(Reason))
    causes = "; ".join(f"{one.text}: {counts[one]:,}" for one in Reason if one and counts[one])
    return (
        f"Rows: {counts.sum():,} read, {counts[Reason.USED]:,} used, "
        f"{counts[1:].sum():,} left out{f' ({causes})' if causes else ''}."
    )


def about_losses(by_site: Iterable[Mapping[Reason, float]], unit: str) -> Iterator[str]:
    lost = Counter[Reason]()
    for own in by_site:
        lost.update(own)
    if lost:
        causes = "; ".join(f"{one.text}: {lost[one]:,.0f}" for one in Reason if one in lost)
        yield f"Work in the rows that are left out, in {unit}: {causes}."


def about_reversals(ledger: Ledger) -> Iterator[str]:
    if count := int((ledger.records.live & (ledger.records.amount < 0)).sum()):
        yield (
            f"Taken off the work of their flow and month, as reversals: "
            f"{counted(count, 'negative line')}."
        )


def about_norms(ledger: Ledger, data: DataSettings, to_minutes: bool) -> Iterator[str]:
    if not to_minutes:
        yield "No norms are set (data.norm_minutes), so the figures are units, not minutes."
    elif not ledger.records.in_minutes.all():
        norms = data.norm_minutes
        if isinstance(norms, dict):
            by_flow = (f"{quoted(flow)} {norm:g}" for flow, norm in norms.items())
            yield f"Minutes per unit: {listing(by_flow, most=20)}."
        elif norms:
            yield f"Minutes per unit: {norms:g}."
        for change in data.norm_changes:
            flow = quoted(change.flow) if change.flow else "every flow"
            yield f"From {change.since}, the norm of {flow} is {change.minutes:g} minutes."
    elif data.norm_minutes:
        yield "The input gives the time itself, so data.norm_minutes is not applied."


def _unused(headers: list[str]) -> str:
    """By name, so that a flow that was passed over shows. Columns about people are only counted."""
    named = [quoted(one) for one in dict.fromkeys(headers) if one and not names_people(one)][:8]
    others = sum(quoted(header) not in named for header in headers)
    return listing([*named, *([counted(others, "other column")] if others else [])], most=9)


def _about_export(
    export: Export, shape: Shape, decimal: str | None, data: DataSettings
) -> Iterator[str]:
    sheet, layout = export.sheet, export.layout
    kind = "order lines" if shape.lines else _TOTALS[shape.span]
    place = f", headers in row {sheet.header_row}" if sheet.header_row > 1 else ""
    yield f"{kind}{_ACROSS[layout.across]}, in {sheet.form}{place}."

    roles = {role: column for role, column in layout.roles.items() if column not in layout.amounts}
    named = [
        f"{role} is {quoted(sheet.headers[n])}"
        for role, n in sorted(roles.items(), key=lambda r: r[1])
    ]
    named += [
        f"status is {quoted(sheet.headers[n])}" for n in layout.statuses if n not in roles.values()
    ]
    amounts = listing((quoted(sheet.headers[n]) for n in layout.amounts), most=12)
    if layout.across == "flow":
        named.append(f"the flows are {amounts}")
    told = {*roles.values(), *layout.amounts, *layout.statuses, *layout.passed_over}
    unused = [header for n, header in enumerate(sheet.headers) if n not in told]
    others = f" Not used: {_unused(unused)}." if unused else ""
    yield f"Columns: {'; '.join(named) or 'periods only'}.{others}"

    if layout.passed_over:
        skipped = listing(quoted(sheet.headers[column]) for column in layout.passed_over)
        yield f"Not taken as a flow: {skipped}. Set data.flow_columns to choose otherwise."

    if export.dates.order:
        yield f"Dates are read {export.dates.order.replace('-', ' ')}."
    yield from sheet.notes
    if export.filled:
        yield f"An empty cell under {listing(map(quoted, export.filled))} takes the value above it."
    yield from export.column.notes
    if shape.span == "week":
        yield "A week that spans two months is split by its working days."
    if shape.span == "fiscal":
        yield "A period is shared over the months by its working days."
        if export.column.lengths is None:
            yield "It lies between two dates, and the outermost continues the pattern of the rest."
    if (
        "year" in layout.roles
        and counts_periods(export.dates.cells.header)
        and not export.column.notes
        and shape.span == "month"
    ):
        yield "Periods 1 to 12 are January to December, unless you set data.fiscal_year_starts."
    if counts_rows(layout, shape, data):
        yield f"Each line counts as one unit{f', whatever its {amounts}' if amounts else ''}."
    else:
        where = "The numbers" if layout.across else f"The numbers under {amounts}"
        mark = f", with a decimal {_MARKS[decimal]}" if decimal else ""
        yield f"{where} are {layout.unit}{mark}."


def about_scope(sites: Collection[str], flows: Collection[str]) -> str:
    return (
        f"{counted(len(sites), 'site')} ({listing(sites, 6)}) "
        f"and {counted(len(flows), 'flow')} ({listing(flows, 6)})"
    )
