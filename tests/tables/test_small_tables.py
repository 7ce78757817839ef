from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubplan.core.errors import InputError
from hubplan.settings.data import DataSettings
from hubplan.tables import Column, csv_text, read_table, safe_name, write_csv

COLUMNS = [
    Column("month", "month", aliases=("date",)),
    Column("minutes", "number"),
    Column("reason", "text", required=False, blank_ok=True),
]


@pytest.fixture
def read(tmp_path):
    def run(text, columns=COLUMNS, data=None, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode())
        return read_table(path, columns, DataSettings(**data or {}), **options)

    return run


def numbers(read, cells, separator=";", **data):
    rows = "".join(f'2024-{n:02}{separator}"{cell}"\n' for n, cell in enumerate(cells, 1))
    return read(f"month{separator}minutes\n{rows}", data=data)["minutes"].tolist()


def days(read, cells, header="day", **data):
    text = f"{header};x\n" + "".join(f"{cell};1\n" for cell in cells)
    found = read(text, [Column("day", "date", aliases=(header,))], data)
    return found["day"].dt.strftime("%Y-%m-%d").tolist()


def test_rows_are_numbered_as_lines_of_the_file(read):
    table = read(
        'Overrides\r\n\r\n DATE ;Minutes;Reason\r\nJan-24;1,5;"two\r\nlines"\r\n\r\n'
        "Feb-24;2\r\nMar-24;1.200;NA\r\nTotal;3;\r\nPrinted on Monday"
    )
    assert table.to_dict("list") == {
        "month": list(pd.period_range("2024-01", "2024-03", freq="M")),
        "minutes": [1.5, 2, 1200],
        "reason": ["two lines", "", "NA"],
        "row": [4, 7, 8],
    }


def test_optional_columns_are_absent_and_others_kept_on_request(read):
    text = "month,minutes,Machines,Remarks\n2024-01,5,,none yet\n2024-02,6,30,\n"
    assert list(read(text)) == ["month", "minutes", "row"]
    np.testing.assert_equal(read(text, other="number")["Machines"].to_numpy(), [np.nan, 30])


def test_year_and_month_columns_make_a_month(read):
    assert str(read("Year,Month,Minutes\n2024,March,5\n")["month"][0]) == "2024-03"


def test_headers_alone_are_an_empty_table_only_on_request(read):
    assert read("month,minutes\n", empty_ok=True).shape == (0, 3)
    with pytest.raises(InputError, match="no rows"):
        read("month,minutes\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("month,hours\n2024-01,5\n", "no column 'minutes'"),
        ("month,minutes\n2024-01,5\n2024-02,lots\n", "row 3.*'lots'.*not a number"),
        ("month,minutes\n2024-01,5\n2024-02,1e999\n", "row 3.*impossibly large"),
        ("month,minutes\n2024-01,5\n2024-02,\n", "row 3.*'minutes' is empty"),
        ("month,minutes\n2024-01,5\n2024-13,5\n", "row 3.*not a date"),
        ("month,minutes\n2024-01,5\n2024-02,1,234\n2024-03,5\n", "row 3.*3 cells"),
        ("month,minutes,reason\n2024-01,5,\n2024-02,1,234,\n2024-03,5,\n", "row 3.*4 cells"),
        ("month,minutes,reason\n2024-01,5,a\n2024-02\n2024-03,5,c\n", "row 3.*ends before"),
        ('month,minutes,reason\n2024-01,5,"a\n2024-02,6,b\n', "row 2.*quote"),
        ("month,minutes,Minutes\n2024-01,5,6\n", "2 columns named"),
        ("<html><table></table></html>", "without a table"),
    ],
)
def test_a_fault_names_file_row_and_cause(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert str(caught.value.file).endswith("table.csv")


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1,234", "2.5"], ";", [1234, 2.5]),
        (["1.234", "1.234.567"], ";", [1234, 1234567]),
        (["1.234,5", "0,125"], ";", [1234.5, 0.125]),
        (["1 234,5", "1\u00a0000", "1'000"], ";", [1234.5, 1000, 1000]),
        (["1,23,456", "7"], ";", [123456, 7]),
        (["84,000", "91,250"], ",", [84000, 91250]),
        (["6.811E+03"], ";", [6811]),
        (["987", "1.230"], ";", [987, 1230]),
        (["(5)", "5-", "−5", "+5", "1.5E+3"], ";", [-5, -5, -5, 5, 1500]),
    ],
)
def test_numbers_are_read_by_what_their_column_proves(read, cells, separator, expected):
    assert numbers(read, cells, separator) == expected


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ";"), ("1.234", ";"), ("1.234", ",")])
def test_a_number_that_reads_both_ways_is_a_question(read, cell, separator):
    with pytest.raises(InputError, match=cell) as caught:
        numbers(read, [cell], separator)
    assert (caught.value.row, caught.value.settings) == (2, ["data.decimal"])
    assert numbers(read, [cell], separator, decimal=cell[1]) == [1.234]
    assert numbers(read, [cell], separator, decimal=",."[cell[1] == ","]) == [1234]


def test_two_decimal_marks_in_a_column_are_refused(read):
    with pytest.raises(InputError, match=r"row 4.*row 2"):
        numbers(read, ["1.5", "2.5", "3,5"])


@pytest.mark.parametrize(
    "cell",
    [
        "2006-06-02", "2006/6/2 3:01", "02-Jun-06", "2 June 2006", "June 2nd, 2006", "20060602",
        "38870", "38870.75", "2006-06-02T23:30:00-05:00", "Fri 2 Jun 2006 11:15 PM", "2 juni 2006",
    ],
)  # fmt: skip
def test_spellings_of_one_day(read, cell):
    assert days(read, [cell]) == ["2006-06-02"]


@pytest.mark.parametrize(
    "cell", ["Oct-24", "October 2024", "202410", "10/2024", "2024M10", "okt 24"]
)
def test_spellings_of_one_month(read, cell):
    assert days(read, [cell]) == ["2024-10-01"]


def test_a_week_header_makes_weeks_of_bare_numbers(read):
    assert days(read, ["2024-W05", "202405", "2020-53"], "Week") == ["2024-01-29"] * 2 + [
        "2020-12-28"
    ]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "03/04/2024"], "data.date_order"),
        (["24-01-15", "24-01-02", "24-01-28"], "data.date_order"),
        (["30/04/2024", "29/04/2024", "04/30/2024"], "row 4.*other way round"),
        ([f"Jan-{day:02}" for day in range(1, 20)], "lacks its year"),
        (["2024.1"], "not a date"),
        (
            ["2024-01-01", "2024-02-01", "2024-01-02", *(f"{d}/01/2024" for d in range(13, 20))],
            "swapped",
        ),
    ],
)
def test_dates_that_could_be_misread_are_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        days(read, cells)


def test_date_order_settles_only_what_reads_both_ways(read):
    assert days(read, ["01/02/24"], date_order="month-first") == ["2024-01-02"]
    assert days(read, ["13/02/2024"], date_order="month-first") == ["2024-02-13"]


def test_a_stored_number_needs_no_decimal_mark(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in (["Month", "Minutes"], [date(2024, 1, 31), 1.234], ["Feb-24", "2,5"]):
        sheet.append(row)
    book.save(tmp_path / "misnamed.csv")
    table = read_table(tmp_path / "misnamed.csv", COLUMNS, DataSettings())
    assert table["minutes"].tolist() == [1.234, 2.5]


def test_text_is_guarded_and_numbers_are_not():
    frame = pd.DataFrame(
        {
            "=name": ["=1+1", "-x", "@a", None],
            "mixed": [-1, "+b", pd.Period("2024-01", "M"), None],
            "month": pd.PeriodIndex(["2024-01", None, "2024-03", "2024-03"], freq="M"),
            "change": [-1.5, 2, np.nan, 0],
        },
        index=[7, 7, 8, 9],
    )
    assert csv_text(frame).splitlines() == [
        "'=name,mixed,month,change",
        "'=1+1,-1,2024-01,-1.5",
        "'-x,'+b,,2.0",
        "'@a,2024-01,2024-03,",
        ",,2024-03,0.0",
    ]


@given(
    st.lists(
        st.tuples(
            st.text("'=+-@\",;aé1", min_size=1, max_size=5),
            st.floats(-1e9, 1e9) | st.integers(-9999, 9999).map(lambda n: n / 1000),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_what_is_written_reads_back(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    frame = pd.DataFrame(rows, columns=["reason", "minutes"]).assign(
        month=pd.Period("2024-01", "M")
    )
    write_csv(frame, path)
    pd.testing.assert_frame_equal(read_table(path, COLUMNS, DataSettings())[list(frame)], frame)


def test_safe_names_are_harmless_and_distinct_whatever_the_case():
    names = [
        "../x",
        "x",
        "X",
        "x/",
        "",
        ".",
        "con",
        "007",
        "7",
        "東京",
        "大阪",
        "a" * 300,
        "a" * 301,
    ]
    safe = [safe_name(name) for name in names]
    assert len({name.lower() for name in safe}) == len(names)
    assert all(name.replace("-", "").isalnum() and len(name) < 60 for name in safe)
    assert "con" not in safe
