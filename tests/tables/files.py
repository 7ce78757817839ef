"""Files in every format, and the plain table that the reader makes of them."""

import io
import zipfile

import openpyxl
import pytest

from hubplan.core.errors import InputError
from hubplan.settings.data import DataSettings
from hubplan.tables.reading import read_sheets
from hubplan.workload.reading.sources import search_for


def xlsx(rows, merges=(), **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    for merge in merges:
        book.active.merge_cells(merge)
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def lines_of(sheet):
    columns = [sheet.cells(n) for n in range(len(sheet.headers))]
    rows = ([cells.texts[cells.codes[n]] for cells in columns] for n in range(len(sheet)))
    return [",".join(row) for row in (sheet.headers, *rows)]


class Reader:
    def __init__(self, folder):
        self.path = folder / "export.xls"

    def sheets(self, content, **data):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheets(self.path, search_for(DataSettings(**data)))[0]

    def sheet(self, content, **data):
        (sheet,) = self.sheets(content, **data)
        return sheet

    def lines(self, content, **data):
        return lines_of(self.sheet(content, **data))

    def refusal(self, content):
        with pytest.raises(InputError, match=r"export\.xls") as caught:
            self.sheets(content)
        return str(caught.value)
