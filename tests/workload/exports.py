"""Small exports, and what `hubplan check` makes of them."""

import csv
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hubplan.core.errors import InputError
from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload


def write(name, header, rows):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])
    return path


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return Path("book.xlsx")


def months(count, start="2022-01"):
    return [str(month) for month in pd.period_range(start, periods=count, freq="M")]


def totals(values, start="2022-01", name="totals.csv"):
    return write(name, "month,minutes", zip(months(len(values), start), values, strict=True))


def weekdays(first, last):
    return list(pd.bdate_range(first, last).strftime("%Y-%m-%d"))


def lines(first, last, per_day=2, minutes=10):
    """Rows for the header LINES, the same ones for a day in any range."""
    return [
        [f"A{day}", line, day, minutes] for day in weekdays(first, last) for line in range(per_day)
    ]


LINES = "Order,Line,Ship date,Minutes"


def options(settings):
    return [part for setting in settings for part in ("--set", setting)]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


class Checker:
    def __init__(self, hubplan):
        self.hubplan = hubplan

    def run(self, path, settings, *flags):
        outcome = self.hubplan("check", path, *options(settings), *flags)
        assert outcome.code == 0, outcome.err
        return outcome.out

    def text(self, path, *settings):
        return self.run(path, settings)

    def table(self, path, *settings):
        rows = rows_of(self.run(path, settings, "--monthly"))
        return {(row["site"], row["month"], row["flow"]): float(row["minutes"]) for row in rows}

    def monthly(self, path, *settings):
        by_month = {}
        for (_, month, _), minutes in self.table(path, *settings).items():
            by_month[month] = by_month.get(month, 0) + minutes
        return by_month

    def excluded(self, path, *settings):
        rows = rows_of(self.run(path, settings, "--excluded"))
        return {int(row["row"]): row["reason"] for row in rows}

    def refusal(self, path, *settings):
        outcome = self.hubplan("check", path, *options(settings))
        assert (outcome.code, outcome.out) == (2, "")
        return outcome.err


def read(header, rows, *, run=None, **data):
    """The workload of a table, read without the command line, which is quicker."""
    tree = {"data": data, "run": {"as_of": "2030-01-01", **(run or {})}}
    path = header if isinstance(header, Path) else write("export.csv", header, rows)
    return read_workload([path], Settings.from_tree(tree), need_minutes=False)


def by_month(header, rows=(), **data):
    table = read(header, rows, **data).table
    return {str(month): one for month, one in table.groupby("month")["minutes"].sum().items()}


def question(header, rows=(), **data):
    with pytest.raises(InputError) as caught:
        read(header, rows, **data)
    return caught.value
