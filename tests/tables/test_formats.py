import gzip
import io
import quopri
import re
import sqlite3
import struct
import tarfile
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
import xlwt

from hubplan.core.errors import InputError
from hubplan.settings.data import DataSettings
from hubplan.tables import Column, limits, read_table
from tests.tables.files import lines_of, unzipped, xlsx, zipped

LINES = ["Month,Hours", "2026-01,500", "2026-02,510"]
ROWS = [line.split(",") for line in LINES]
CSV = "\n".join(LINES).encode()
TR = "".join(f"<tr><td>{month}</td><td>{hours}</td></tr>" for month, hours in ROWS)
PAGE = f"<html><head><title>x</title><style>td {{}}</style></head><table>{TR}</table></html>"
SHEET_PART = "xl/worksheets/sheet1.xml"


def excel_xml(rows, more=""):
    return (
        '<?xml version="1.0" encoding="UTF-16"?><Workbook xmlns="urn:schemas-microsoft-com:office:'
        f'spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">{more}'
        f'<Worksheet ss:Name="R&D"><Table>{rows}</Table></Worksheet></Workbook>'
    )


def data(kind, value, more=""):
    return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'


XML = excel_xml("".join(f"<Row>{data('String', m)}{data('String', h)}</Row>" for m, h in ROWS))
MIME = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: '
    b"text/html\nContent-Transfer-Encoding: quoted-printable\n\n%b\n--b--\n"
)
SAME_TABLE = {
    "html": PAGE,
    "html in UTF-16": PAGE.encode("utf-16"),
    "bare table without end tags": "<TABLE>" + re.sub("</t[dr]>", "", TR).upper().title(),
    "table in a table": f"<table><tr><td>Report<table>{TR}</table></td></tr></table>",
    "header in a table of its own": "<table>" + TR.replace("</tr>", "</tr></table><table>", 1),
    "mhtml": MIME % quopri.encodestring(PAGE.encode()),
    "xml": XML,
    "xml in UTF-16": XML.encode("utf-16"),
    "gzip": gzip.compress(CSV),
    "gzip in two parts": gzip.compress(CSV[:15]) + gzip.compress(CSV[15:]),
    "gzip of a workbook": gzip.compress(xlsx(ROWS)),
    "zip from a Mac": zipped({"d/a.csv": CSV, "__MACOSX/d/._a.csv": "\0", "README.txt": "Hello"}),
    "zip of a gzip": zipped({"../a.csv.gz": gzip.compress(CSV)}),
    "zip of a workbook": zipped({"a.xlsx": xlsx(ROWS), "logo.png": "x"}),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_every_format_gives_the_same_table(reader, form):
    assert reader.lines(SAME_TABLE[form]) == LINES


def test_html_keeps_spans_entities_exact_numbers_and_its_own_encoding(reader):
    page = (
        '<meta charset="windows-1250"><h1>Work (hours)</h1><table><tr><th>Site<th>Ship<br>date'
        '<th>Hours<tr><td rowspan=2>Łódź &amp; co<td x:num="46023">1-1-2026<td x:num="1234.5">1,235'
        "<tr><td>2-1-2026<td>&nbsp;7</table>"
    )
    sheet = reader.sheet(page.encode("cp1250"))
    assert lines_of(sheet)[1:] == ["Łódź & co,1-1-2026,1234.5", "Łódź & co,2-1-2026,7"]
    assert (sheet.headers[1], sheet.titles) == ("Ship date", ("Work (hours)",))


def test_excel_xml_keeps_types_places_and_epoch(reader):
    rows = (
        f"<Row ss:Index='3'>{''.join(data('String', h) for h in ('Date', 'Flow', 'Hours'))}</Row>"
        f"<Row>{data('DateTime', '2026-01-05T00:00:00.000')}"
        + data("Number", "1.250", "ss:Index='3'")
        + f"</Row><Row ss:Index='900000'>{data('String', 'x')}<Cell/>{data('Error', '#REF!')}</Row>"
    )
    sheet = reader.sheet(excel_xml(rows, "<ExcelWorkbook><Date1904/></ExcelWorkbook>"))
    assert lines_of(sheet) == ["Date,Flow,Hours", "2026-01-05,,1.25", "x,,#REF!"]
    assert (sheet.rows.tolist(), sheet.epoch, sheet.name) == ([4, 900_000], "1904", "R&D")


def xlsx_with(cell, *, stray):
    book = openpyxl.load_workbook(io.BytesIO(xlsx([["Title"], *ROWS], B4=cell, **stray)))
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls_with_error():
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("Sheet")
    for row, cells in enumerate([["Title"], *ROWS[:2], ["2026-02"]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(3).set_cell_error(1, "#REF!")
    sheet.write(65_535, 255, "x")
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods_with_error():
    def row(cells):
        texts = (f"<t:table-cell><x:p>{cell}</x:p></t:table-cell>" for cell in cells)
        return f"<t:table-row>{''.join(texts)}</t:table-row>"

    content = (
        '<d xmlns:t="t" xmlns:x="x" xmlns:o="o"><t:null-date t:date-value="1904-01-01"/>'
        f'<t:table t:name="Sheet">{row(["Title"])}{row(ROWS[0])}{row(ROWS[1])}'
        + row(["2026-02", "#REF!"]).replace("cell><x:p>#", 'cell o:string-value=""><x:p>#')
        + '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row><t:table-row>'
        '<t:table-cell t:number-columns-repeated="16000"/><t:table-cell o:value="5"/></t:table-row>'
        "</t:table></d>"
    )
    return zipped({"content.xml": content, "META-INF/manifest.xml": ""})


def xlsb_with_error():
    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind % 128 + 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def row(number, cells, first=0):
        return record(0, struct.pack("<I13x", number)) + b"".join(
            record(6, struct.pack("<I4x", n) + text(cell)) for n, cell in enumerate(cells, first)
        )

    def link(kind, target):
        kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        one = f'<Relationship Id="rId1" Type="{kind}" Target="{target}"/>'
        return f"<Relationships>{one}</Relationships>"

    cells = row(0, ["Title"]) + row(1, ROWS[0]) + row(2, ROWS[1]) + row(3, ["2026-02"])
    cells += record(3, struct.pack("<I4xB", 1, 23)) + row(1_048_575, ["x"], 16_383)
    sheet = record(156, bytes(8) + text("rId1") + text("Sheet"))
    return zipped({
        "xl/workbook.bin": record(153, b"\1" + bytes(11)) + sheet + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": link("worksheet", "worksheets/sheet1.bin"),
        "_rels/.rels": link("officeDocument", "xl/workbook.bin"),
        "xl/worksheets/sheet1.bin": record(148, bytes(16)) + record(145) + cells + record(146),
    })  # fmt: skip


BOOKS = {
    "xlsx": lambda: xlsx_with("#REF!", stray={"XFD1048576": "x"}),
    "xls": xls_with_error,
    "ods": ods_with_error,
    "xlsb": xlsb_with_error,
}


@pytest.mark.parametrize("form", BOOKS)
def test_a_workbook_keeps_errors_and_epoch_and_names_a_stray_cell(reader, form):
    sheet = reader.sheet(BOOKS[form]())
    assert lines_of(sheet) == [*LINES[:2], "2026-02,#REF!"]
    assert (sheet.epoch, sheet.name, sheet.titles) == ("1904", "Sheet", ("Title",))
    assert sheet.rows.tolist() == [3, 4]
    assert re.search(r"in [A-Z]{2,3}\d{5,7}\.", sheet.notes[0])


@pytest.mark.parametrize("dimension", [True, False])
@pytest.mark.parametrize("cell", ['s="0"/>', 's="0"></c>', "><v>7</v></c>"])
def test_a_far_cell_takes_no_room(reader, monkeypatch, cell, dimension):
    monkeypatch.setattr(limits, "SHEET_CELLS", replace(limits.SHEET_CELLS, most=20))
    parts = unzipped(xlsx(ROWS))
    far = f'<row r="1048576"><c r="XFD1048576" {cell}</row></sheetData>'
    stated = '<dimension ref="A1:XFD1048576"/>' * dimension
    part = parts[SHEET_PART].decode().replace("</sheetData>", far)
    assert (
        reader.lines(zipped(parts | {SHEET_PART: re.sub("<dimension.*?>", stated, part)})) == LINES
    )


def test_far_rows_keep_their_numbers_and_merged_labels(reader):
    cells = {"C1": "Site", "C900000": "Alder", "A900000": "2026-03", "A900001": "2026-04"}
    sheet = reader.sheet(xlsx(ROWS, ["C900000:C900001"], **cells))
    assert lines_of(sheet)[-2:] == ["2026-03,,Alder", "2026-04,,Alder"]
    assert sheet.rows.tolist() == [2, 3, 900_000, 900_001]


def test_xls_dates_and_durations_read_as_in_xlsx(reader):
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    sheet.write(0, 0, "Date"), sheet.write(0, 1, "Hours")
    sheet.write(1, 0, date(2026, 1, 5), xlwt.easyxf(num_format_str="d-mmm-yy"))
    sheet.write(1, 1, 5.0625, xlwt.easyxf(num_format_str="[h]:mm"))
    book.save(content := io.BytesIO())
    assert reader.lines(content.getvalue())[1] == "2026-01-05,121:30:00"


def tar_gz():
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return content.getvalue()


def sqlite():
    database = sqlite3.connect(":memory:")
    database.execute("create table lines (day)")
    content = database.serialize()
    database.close()
    return content


def with_password():
    content = bytearray(zipped({"a.csv": CSV}))
    content[content.index(b"PK\1\2") + 8] |= 1
    return bytes(content)


OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504)
REFUSED = {
    "a PDF": b"%PDF-1.7\n%\x81\x8d",
    "a SQLite": sqlite(),
    "a PNG": b"\x89PNG\r\n\x1a\n",
    "a JPEG": b"\xff\xd8\xff\xe0",
    "a Word": zipped({"word/document.xml": "", "[Content_Types].xml": ""}),
    "Word document": OFFICE + "WordDocument".encode("utf-16-le"),
    "encrypted workbook": OFFICE + "EncryptedPackage".encode("utf-16-le"),
    "7-Zip": b"7z\xbc\xaf\x27\x1c",
    "a tar": tar_gz(),
    "JSON": b'[{"month": 1}]',
    "XML of another kind": b'<?xml version="1.0"?><orders><line/></orders>',
    "defines entities": XML.replace("<Workbook", '<!DOCTYPE w [<!ENTITY a "b">]><Workbook'),
    "without a table": "<!DOCTYPE html><html><p>Please sign in</p></html>",
    "'a.pdf' is a PDF": zipped({"a.pdf": "%PDF-1.4"}),
    "holds 'a.pdf' and 'b.png'": zipped({"a.pdf": "", "b.png": ""}),
    "with a password": with_password(),
    "damaged gzip": gzip.compress(CSV)[:-9],
    "damaged workbook or zip": xlsx(ROWS)[:-99],
    "is empty": gzip.compress(b""),
    "archives inside each other, and the limit is 2": zipped(
        {"a.zip": SAME_TABLE["zip of a gzip"]}
    ),
    "nested tags, and the limit is 100": excel_xml("<a>" * 5000),
    "at least 101 levels": "<table><tr><td>" * 5000,
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_called_by_its_name(reader, name):
    assert name in reader.refusal(REFUSED[name])


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_the_unpacked_size_is_limited_for_all_files_together(reader, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_SIZE", replace(limits.UNPACKED_SIZE, most=1))
    half = pack(CSV + b"\n" * 600_000)
    assert len(reader.sheet(half)) == 2
    assert "once unpacked" in reader.refusal(zipped({"a.gz": half, "b.gz": half}))


def test_a_zip_of_exports_is_read_like_a_folder_but_is_no_small_table(reader):
    sheets = reader.sheets(zipped({"b.csv": CSV, "a.xlsx": xlsx(ROWS)}))
    assert [sheet.source.rpartition(" ")[2] for sheet in sheets] == ["'a.xlsx'", "'b.csv'"]
    with pytest.raises(InputError, match=r"several tables.*a\.xlsx.*b\.csv"):
        read_table(reader.path, [Column("month", "month")], DataSettings())
