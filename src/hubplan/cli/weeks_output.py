"""What the terminal shows after `weeks` and `backtest --by day`."""

from pathlib import Path

import pandas as pd

from hubplan.cli.common import bullet, paragraph
from hubplan.cli.output import MOST_SITES, ending
from hubplan.core.folders import REPORT
from hubplan.core.phrasing import counted
from hubplan.render.blocks import Table
from hubplan.reports.weeks import plan
from hubplan.reports.weeks.view import weeks_views
from hubplan.results.record import Run
from hubplan.store.run_folders import WEEKS_WORKBOOK
from hubplan.tables.names import WHOLE

COLUMNS = 6  # of a plan's table: those that fit a terminal


def finish_by_day(run: Run, folder: Path) -> None:
    with ending(run, folder):
        if run.record.kind == "weeks":
            _show_plan(run)
            print(f"\nReport:   {folder / REPORT}\nWorkbook: {folder / WEEKS_WORKBOOK}")
        else:
            _show_scores(run.tables["day_scores"])


def _show_plan(run: Run) -> None:
    sites = weeks_views(run)
    for site in sites[:MOST_SITES]:
        said = f"{site.advice.sentence} {site.advice.sooner}"
        print(paragraph(said if site.name == WHOLE else f"{site.name}: {said}"))
    if len(sites) > MOST_SITES:
        print(f"The report has {counted(len(sites) - MOST_SITES, 'more site')}.")
    if inactive := run.record.with_status("inactive"):
        print(f"Inactive and not planned: {counted(len(inactive), 'site')}, named in the report.")
    if len(sites) == 1:
        site = sites[0]
        print(f"\n{_as_text(plan.first_week_table(site) or plan.weeks_table(site))}\n")
        notes = [site.advice.later, *(f"Assumed: {text}" for text in site.advice.assumptions)]
        for note in filter(None, notes):
            print(bullet(note))


def _as_text(table: Table) -> str:
    columns = [column for column in table.columns[:COLUMNS] if column in table.shown]
    cells = {one.header: [one.format.text(row[one.key]) for row in table.rows] for one in columns}
    return str(pd.DataFrame(cells).to_string(index=False, col_space={h: len(h) + 1 for h in cells}))


def _show_scores(scores: pd.DataFrame) -> None:
    formats = {"mae": "{:,.0f}", "bias": "{:,.0f}", "wape": "{:.1%}", "coverage80": "{:.1%}"}
    for period, rows in scores.groupby("period"):
        table = rows.groupby("model")[list(formats)].mean().sort_values("mae").rename_axis(None)
        table["forecasts"] = rows.groupby("model")["forecasts"].sum()
        print(f"By {period}: the mean over sites, in minutes.")
        shown = {name: form.format for name, form in formats.items()}
        print(table.to_string(formatters=shown, na_rep="-"), end="\n\n")
