"""What the terminal shows after `budget`."""

from pathlib import Path

from hubplan.cli.common import bullet, paragraph
from hubplan.cli.output import MOST_SITES, ending, show_doubt
from hubplan.core.folders import REPORT
from hubplan.core.phrasing import counted
from hubplan.reports.budget.view import WORKBOOK, budget_views
from hubplan.results.record import Run


def finish(run: Run, folder: Path) -> None:
    with ending(run, folder):
        _show_years(run)
        print(f"\nReport:   {folder / REPORT}\nWorkbook: {folder / WORKBOOK}")


def _show_years(run: Run) -> None:
    sites = budget_views(run)
    several = len(sites) > 1
    for site in sites[:MOST_SITES]:
        for doubt in site.record.doubts:
            show_doubt(doubt, site.name * several)
        for sentence in site.sentences("summary"):
            print(paragraph(f"{site.name}: {sentence}" if several else sentence))
        for note in () if several else (*site.sentences("decision"), *site.sentences("assumption")):
            print(bullet(note))
    if len(sites) > MOST_SITES:
        print(f"The report has {counted(len(sites) - MOST_SITES, 'more site')}.")
