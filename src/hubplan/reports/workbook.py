"""plan.xlsx: the report's tables, as numbers and dates."""

import math
from collections.abc import Callable, Iterator, Sequence
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from hubplan.render import figures as fig
from hubplan.render.blocks import Table, TableColumn
from hubplan.render.excel import Book, SheetRange, write_tables
from hubplan.render.formats import TEXT
from hubplan.reports import columns as col
from hubplan.reports.page import MOST_SITES_IN_FULL, titled
from hubplan.reports.sections import (
    accuracy,
    alternatives,
    forecast,
    hours_worked,
    model_components,
    overview,
    reading,
    robustness,
    scenarios,
    shap_values,
    team,
    teams,
    track_record,
)
from hubplan.reports.sections.decision import cautions
from hubplan.reports.sections.explanation import explanation_table
from hubplan.reports.sections.peak_days import peak_days_table
from hubplan.reports.sections.tuning import tuning_table
from hubplan.reports.site_view import SiteView
from hubplan.results.record import Run

MONTHLY = "Monthly plan"
SITE_SHEETS: dict[str, Callable[[SiteView], Table]] = {
    MONTHLY: team.monthly_table,
    "Teams": teams.team_plan_table,
    "Cross-training": teams.cross_training_table,
    "Peak days": peak_days_table,
    "Forecast": forecast.forecast_table,
    "Causes": explanation_table,
    "Flows": forecast.flows_table,
    "People by flow": team.flow_people_table,
    "Adjustments": forecast.adjustments_table,
    "Disagreeing": alternatives.disagreeing_table,
    "Own plan": team.own_plan_table,
    "Without last month": team.doubted_plan_table,
    "Sensitivity": alternatives.sensitivity_table,
    "Scenarios": scenarios.scenarios_table,
    "Scenario months": scenarios.scenario_months_table,
    "Strategies": alternatives.strategies_table,
    "Track record": track_record.track_record_table,
    "Norms": hours_worked.norms_table,
    "Hours worked": hours_worked.hours_table,
    "History": forecast.history_table,
    "Demand": reading.demand_table,
}
EVIDENCE_SHEETS: dict[str, Callable[[SiteView], Table]] = {
    "Deciles": accuracy.deciles_table,
    "Scores": accuracy.scores_table,
    "Scores by step": accuracy.steps_table,
    "Differences": accuracy.differences_table,
    "Simulation": track_record.simulation_table,
    "Tuning": tuning_table,
    "Members": model_components.members_table,
    "Structural parts": model_components.components_table,
    "Importance": shap_values.importance_table,
    "Balance": shap_values.balance_table,
    "Jitter": robustness.jitter_table,
    "Mix": robustness.mix_table,
}
COVER_WIDTH = 110


def write_workbook(run: Run, sites: list[SiteView], path: Path) -> None:
    content = BytesIO()
    # Many sites stream through temporary files, so that memory does not grow with the cells.
    mode = "in_memory" if len(sites) <= MOST_SITES_IN_FULL else "constant_memory"
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        workbook = xlsxwriter.Workbook(content, {mode: True, "tmpdir": scratch})
        _fill(Book(workbook), run, sites)
        try:
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which callers word for the user
    path.write_bytes(content.getvalue())


def _fill(book: Book, run: Run, sites: Sequence[SiteView]) -> None:
    cover, several = book.sheet("Decision"), len(sites) > 1
    written, contents = {}, []
    for name, tables in _sheets(run, sites):
        leads = ((table, {"Site": site} if site and several else {}) for site, table in tables)
        written[name] = write_tables(book, name, leads)
        if first := next((table for _, table in tables if table), None):
            contents.append({"name": name, "title": first.title, "note": first.note})
    columns = [
        TableColumn("name", "Sheet"),
        TableColumn("title", "Holds"),
        TableColumn("note", "Note"),
    ]
    write_tables(book, "Contents", [(Table("Contents", columns, contents), {})])
    _write_cover(book, cover, run, sites, written["Totals" if several else MONTHLY])


def _sheets(run: Run, sites: Sequence[SiteView]) -> Iterator[tuple[str, list[tuple[str, Table]]]]:
    """Each sheet's name and tables. A table of the whole run has no site."""
    if len(sites) > 1:
        yield "Sites", [("", overview.sites_table(sites))]
        yield "Totals", [("", overview.totals_table(sites))]
        yield "Sentences", [(site.name, _sentences(site)) for site in sites]
    yield "Sites without a plan", [("", reading.unplanned_table(run))]
    evidence = EVIDENCE_SHEETS if len(sites) <= MOST_SITES_IN_FULL else {}
    for name, make in (SITE_SHEETS | evidence).items():
        yield name, [(site.name, make(site)) for site in sites]
    understood = [{"text": text} for text in run.record.understood]
    columns = [TableColumn("text", reading.TITLE)]
    yield "Understood", [("", Table(reading.TITLE, columns, understood))]
    yield "Left out", [("", reading.rows_left_out(run.tables.get("excluded")))]
    yield "Worth a look", [("", reading.findings_table(run))]


def _sentences(site: SiteView) -> Table:
    kinds = {
        "Decision": site.decision.sentences,
        "Watch out": cautions(site),
        "Assumed": site.decision.assumptions,
    }
    rows = [{"kind": kind, "text": text} for kind, texts in kinds.items() for text in texts]
    columns = [TableColumn("kind", "Kind"), TableColumn("text", "Sentence")]
    return Table("Each decision in words, with its alerts and assumptions", columns, rows)


def _write_cover(
    book: Book, sheet: Any, run: Run, sites: Sequence[SiteView], months: SheetRange
) -> None:
    page = titled(run, sites)
    sheet.hide_gridlines(2)
    sheet.set_portrait()
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, COVER_WIDTH)
    book.write(sheet, 0, 0, page.title, TEXT, bold=True, font_size=16)
    book.write(sheet, 1, 0, ". ".join([*page.labels, page.subtitle]) + ".", TEXT, italic=True)
    sheet.freeze_panes(2, 0)

    row, previous = 2, None
    for kind, text in _cover_sentences(run, sites):
        if kind != previous:
            row += 1
            book.write(sheet, row, 0, kind, TEXT, bold=True, font_color="#00629B")
        book.write(sheet, row, 1, text, TEXT, text_wrap=True, bold=previous is None)
        sheet.set_row(row, min(15 * math.ceil(len(text) / COVER_WIDTH) + 2, 400))
        row, previous = row + 1, kind
    if len(sites) == 1:
        figures = overview.sites_table(sites)
        for column in (one for one in figures.filled if one.format.excel):
            row += 1
            book.write(sheet, row, 0, column.header, TEXT)
            book.write(sheet, row, 1, figures.rows[0][column.key], column.format, align="left")
    if months.rows:
        sheet.insert_chart(row + 2, 0, _team_chart(book, months))


def _cover_sentences(run: Run, sites: Sequence[SiteView]) -> Iterator[tuple[str, str]]:
    if len(sites) == 1:
        yield from ((row["kind"], row["text"]) for row in _sentences(sites[0]).rows)
    else:
        yield "Decision", overview.headline(sites)
        yield "Decision", "The sheet 'Sites' ranks them, and 'Sentences' puts each in words."
        yield from (("Watch out", text) for text in overview.doubts(sites))
    yield from (("Watch out", text) for text in overview.failures(run))
    if any(site.has_history and site.settings.backtest.smoothing == "hindsight" for site in sites):
        yield "Track record", track_record.HINDSIGHT
    if len(sites) > MOST_SITES_IN_FULL and sites[0].has_history:
        yield "Not here", "With this many sites, the models' scores are left to the CSV files."


def _team_chart(book: Book, months: SheetRange) -> Any:
    def series(header: str) -> dict[str, Any]:
        return {"name": header, "categories": months.cells("Month"), "values": months.cells(header)}

    chart = book.workbook.add_chart({"type": "column"})
    labels = {"value": True, "position": "inside_base"}
    bars = {"fill": {"color": fig.PALE_BLUE}, "gap": 60, "data_labels": labels}
    chart.add_series(series(col.PLANNED.header) | bars)
    needed = book.workbook.add_chart({"type": "line"})
    colour = {"color": fig.RED}
    marker = {"type": "circle", "size": 7, "fill": colour, "border": colour}
    needed.add_series(series(col.NEEDED.header) | {"line": colour, "marker": marker})
    chart.combine(needed)
    chart.set_title({"name": "People planned and people needed", "name_font": {"size": 12}})
    chart.set_x_axis({"text_axis": True, "num_format": "mmm yyyy"})
    grid = {"visible": True, "line": {"color": fig.GRID}}
    chart.set_y_axis({"name": "People (full-time)", "min": 0, "major_gridlines": grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 760, "height": 320})
    return chart
