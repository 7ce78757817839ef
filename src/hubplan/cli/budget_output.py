"""What the terminal shows after `budget`."""

import sys
import textwrap
from pathlib import Path

import typer

from hubplan.cli.common import warn
from hubplan.cli.output import MOST_SITES, MOST_WARNINGS, SOME_SITES_FAILED, show_doubt
from hubplan.core.folders import RECORD, REPORT
from hubplan.core.phrasing import counted
from hubplan.reports.budget.view import WORKBOOK, budget_views
from hubplan.results.record import Run


def finish(run: Run, folder: Path) -> None:
    """Show the years and where the files are, and exit 3 if some sites failed."""
    record, sites = run.record, budget_views(run)
    for warning in record.warnings[:MOST_WARNINGS]:
        warn(warning)
    if (more := len(record.warnings) - MOST_WARNINGS) > 0:
        warn(f"{more} more are in {folder / RECORD}.")
    if record.simulated:
        print("This hub is simulated: its orders, plan and costs are made up.\n")
    several = len(sites) > 1
    for site in sites[:MOST_SITES]:
        for doubt in site.record.doubts:
            show_doubt(doubt, site.name * several)
        for sentence in site.sentences("summary"):
            print(textwrap.fill(f"{site.name}: {sentence}" if several else sentence, 100))
        for note in () if several else (*site.sentences("decision"), *site.sentences("assumption")):
            print(textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  "))
    if len(sites) > MOST_SITES:
        print(f"The report has the other {counted(len(sites) - MOST_SITES, 'site')}.")
    print(f"\nReport:   {folder / REPORT}\nWorkbook: {folder / WORKBOOK}\nTables:   {folder}")
    if failed := record.with_status("failed"):
        for name, one in failed.items():
            print(f"Error: site {name} failed. {one.reason}", file=sys.stderr)
        raise typer.Exit(SOME_SITES_FAILED)
