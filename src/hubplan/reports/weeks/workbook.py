"""weeks.xlsx: the report's tables, as numbers and dates."""

from collections.abc import Callable, Iterator
from io import BytesIO
from pathlib import Path

import xlsxwriter

from hubplan.render.blocks import Row, Table, TableColumn
from hubplan.render.excel import Book, write_tables
from hubplan.reports.sections import reading
from hubplan.reports.weeks import evidence, plan
from hubplan.reports.weeks.view import WeeksView, titled, weeks_views
from hubplan.results.record import Run

SHEETS: dict[str, Callable[[WeeksView], Table]] = {
    "Days": plan.days_table,
    "Weeks": plan.weeks_table,
    "Flows": plan.flows_table,
    "Months": plan.months_table,
    **evidence.EVIDENCE,
}
IN_WORDS = TableColumn("kind", "About"), TableColumn("text", "In words")


def write_weeks_workbook(run: Run, path: Path) -> None:
    sites, content = weeks_views(run), BytesIO()
    leads = [{"Site": site.name} if len(run.record.sites) > 1 else {} for site in sites]
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook)
        words = (Table("", IN_WORDS, list(_sentences(run, site))) for site in sites)
        write_tables(book, "The week ahead", zip(words, leads, strict=True))
        write_tables(book, "Sites without a plan", [(reading.unplanned_table(run), {})])
        for name, make in SHEETS.items():
            write_tables(book, name, zip(map(make, sites), leads, strict=True))
        write_tables(book, "Worth a look", [(reading.findings_table(run), {})])
    path.write_bytes(content.getvalue())


def _sentences(run: Run, site: WeeksView) -> Iterator[Row]:
    page = titled(run, [site])
    kinds = {
        "The week ahead": [site.advice.sentence],
        "Before that": [site.advice.sooner],
        "After that": [site.advice.later],
        "Watch out": [*page.labels, *site.cautions],
        "The month": [plan.month_sentence(site) or ""],
        "Track record": evidence.track_record(site),
        "Assumed": list(site.advice.assumptions),
        "Source": [page.subtitle],
    }
    for kind, texts in kinds.items():
        for text in filter(None, texts):
            yield {"kind": kind, "text": text, "recommended": kind == "The week ahead"}
