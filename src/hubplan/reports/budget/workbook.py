"""budget.xlsx, for finance to work in: wages, totals, variances and years are formulas."""

import math
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from hubplan.planning.budget.months import ACTUAL
from hubplan.render.blocks import Row, Table, TableColumn
from hubplan.render.excel import Book, write_tables
from hubplan.render.formats import TEXT, WHOLE, is_missing
from hubplan.reports import columns as col
from hubplan.reports.budget import page
from hubplan.reports.budget.view import (
    FTE,
    MEAN_FTE,
    MONEY,
    SUMMED,
    BudgetView,
    budget_views,
    records,
)
from hubplan.results.record import Run

_MONEY = [TableColumn(one.key, one.header, one.format) for one in MONEY]
_WHOSE = [TableColumn("site", "Site"), TableColumn("team", "Team"), page.YEAR]
_CURRENCY = TableColumn("currency", "Currency")
# A number, since SUMIFS would read a name such as `>5 kg` or `*` as a condition.
_LINE = TableColumn("line", "Budget line", WHOLE)
_PAY = TableColumn("pay", "Pay per FTE", WHOLE)
MONTH_COLUMNS = [col.MONTH, *_WHOSE, page.STATUS, FTE, _PAY, *_MONEY, _CURRENCY, _LINE]
YEAR_COLUMNS = [*_WHOSE, page.MONTHS, MEAN_FTE, *_MONEY, _CURRENCY, _LINE]
ALL_TEAMS = "All teams"
EDITING = (
    "On the sheet 'Months', change the FTE, the pay or any amount: wages, totals, variances and "
    "the sheet 'Years' follow. These sentences and the other sheets keep hubplan's figures."
)
WIDTH = 120


def write_budget_workbook(run: Run, path: Path) -> None:
    sites, content = budget_views(run), BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook)
        _cover(book, run, sites)
        years, months = _rows(sites)
        _sheet(book, "Years", YEAR_COLUMNS, years)
        _sheet(book, "Months", MONTH_COLUMNS, months)
        by_month = [TableColumn("scenario", "Scenario"), col.MONTH, _WHOSE[1], FTE, *MONEY]
        tables = {
            "Unit costs": map(page.unit_costs_table, sites),
            "Scenarios": map(page.scenarios_table, sites),
            "Scenario months": (Table("", by_month, records(one.scenario_months)) for one in sites),
        }
        leads = [{"Site": site.name} if len(sites) > 1 else {} for site in sites]
        for name, own in tables.items():
            write_tables(book, name, zip(own, leads, strict=True))
    path.write_bytes(content.getvalue())


def _letters(columns: Sequence[TableColumn]) -> dict[str, str]:
    return {column.key: xl_col_to_name(place) for place, column in enumerate(columns)}


def _rows(sites: Sequence[BudgetView]) -> tuple[list[Row], list[Row]]:
    """The rows of both sheets. Each has its `formulas` by key, beside the values that they give."""
    years, months = list[Row](), list[Row]()
    for site in sites:
        label, lines = {"site": site.name, "currency": site.currency}, {}
        by_team = site.team_years
        for whole in site.years:
            first = len(years) + 2
            for own in (own for own in by_team if own["year"] == whole["year"]):
                lines[own["year"], own["team"]] = line = len(years) + 1
                years.append(own | label | {"line": line, "formulas": _of_team(line + 1, own)})
            if site.has_teams:
                formulas = _of_site(first, len(years) + 1, whole)
                years.append(whole | {"team": ALL_TEAMS, "recommended": True, "formulas": formulas})
        for own in records(site.months):
            line, formulas = lines[own["year"], own["team"]], _of_month(len(months) + 2, own)
            months.append(own | label | {"line": line, "formulas": formulas})
    return years, months


def _of_month(number: int, row: Row) -> dict[str, str]:
    at = {key: f"{letter}{number}" for key, letter in _letters(MONTH_COLUMNS).items()}
    formulas = {
        "total": f"SUM({at['wages']}:{at['releases']})",
        "variance": f'IF({at["approved"]}="","",{at["total"]}-{at["approved"]})',
    }
    return formulas if row["status"] == ACTUAL else formulas | {"wages": f"{at['fte']}*{at['pay']}"}


def _of_team(number: int, row: Row) -> dict[str, str]:
    source = {key: f"Months!${at}:${at}" for key, at in _letters(MONTH_COLUMNS).items()}
    where = f"{source['line']},${_letters(YEAR_COLUMNS)['line']}{number}"
    formulas = {key: f"SUMIFS({source[key]},{where})" for key in SUMMED}
    average = f"AVERAGEIFS({source['fte']},{where})"
    return formulas if is_missing(row["fte"]) else formulas | {"fte": average}


def _of_site(first: int, last: int, row: Row) -> dict[str, str]:
    at = _letters(YEAR_COLUMNS)
    formulas = {key: f"SUM({at[key]}{first}:{at[key]}{last})" for key in SUMMED}
    fte, months = (f"{at[key]}{first}:{at[key]}{last}" for key in ("fte", "months"))
    average = f"SUMPRODUCT({fte},{months})/{at['months']}{last + 1}"
    return formulas if is_missing(row["fte"]) else formulas | {"fte": average}


def _sheet(book: Book, name: str, columns: Sequence[TableColumn], rows: Sequence[Row]) -> None:
    write_tables(book, name, [(Table(name, columns, rows), {})])
    sheet = book.workbook.get_worksheet_by_name(name)
    for number, row in enumerate(rows, start=1):
        formulas: Mapping[str, str] = row["formulas"]
        for place, column in enumerate(columns):
            if formula := formulas.get(column.key):
                bold = bool(row.get("recommended")) or column.key == "total"
                style = book.style(num_format=column.format.excel, bold=bold)
                empty: Any = "" if formula.startswith("IF") else 0
                value = empty if is_missing(row[column.key]) else row[column.key]
                sheet.write_formula(number, place, f"={formula}", style, value)


def _cover(book: Book, run: Run, sites: Sequence[BudgetView]) -> None:
    sheet, title = book.sheet("Summary"), page.titled(run, sites)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, WIDTH)
    book.write(sheet, 0, 0, title.title, TEXT, bold=True, font_size=16)
    book.write(sheet, 1, 0, ". ".join([*title.labels, title.subtitle]) + ".", TEXT, italic=True)
    topics = {"Working in this file": [EDITING], page.LEFT_OUT: page.left_out(run)}
    for site in sites:
        name = f"{site.name}: " * (len(sites) > 1)
        topics[f"{name}Settle this first"] = [str(doubt) for doubt in site.record.doubts]
        topics[f"{name}The budget"] = site.sentences("summary")
        topics[f"{name}Assumed"] = [*site.sentences("decision"), *site.sentences("assumption")]
    row = 1
    for heading, texts in (topics | {"Worth a look": run.record.warnings}).items():
        if texts:
            book.write(sheet, row := row + 2, 0, heading, TEXT, bold=True, font_color="#00629B")
        for text in texts:
            book.write(sheet, row := row + 1, 0, text, TEXT, text_wrap=True)
            sheet.set_row(row, min(15 * math.ceil(len(text) / WIDTH) + 2, 400))
