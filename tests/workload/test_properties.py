"""Any mix of forms reads the same, every row is accounted for, and no bytes crash."""

import csv
import io
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload
from tests.workload.exports import lines, write

quick = settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])

MONTHS = [date(2023 + n // 12, n % 12 + 1, 1) for n in range(9, 15)]
SITES, FLOWS = ["Köln", "Venlo"], ["Kitting", "Out, urgent"]
DATES = [
    lambda day: day.isoformat(),
    lambda day: f"{day:%d/%m/%Y}",
    lambda day: f"{day:%m/%d/%Y}",
    lambda day: f"{day:%d-%b-%y}",
    lambda day: f"{day:%b-%y}",
    lambda day: f"{day:%B %Y}",
    lambda day: f"{day:%Y%m}",
    lambda day: f"{(day + timedelta(31)).replace(day=1) - timedelta(1):%d.%m.%Y}",
    lambda day: f"{day}T00:30:00+02:00",
    lambda day: str((day - date(1899, 12, 30)).days),
    lambda day: day,
]
NUMBERS = [
    lambda x: x,
    lambda x: f"{x:.2f}".replace(".", ","),
    lambda x: f"{x:,.2f}",
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.1f}".replace(",", "\u00a0"),
]
CASES = [str, str.upper, str.lower, lambda text: f" {text}  "]


def laid_out(draw, minutes):
    """The header and rows of one table in a drawn layout and drawn spellings."""
    spell, number = draw(st.sampled_from(DATES)), draw(st.sampled_from(NUMBERS))
    case, total = draw(st.sampled_from(CASES)), draw(st.booleans())
    layout = draw(st.sampled_from(["long", "year and month", "by flow", "pivot"]))

    def amounts(keys):
        values = [minutes[key] for key in keys]
        return [number(value) for value in values + [sum(values)] * total]

    if layout == "pivot":
        header = [case("Site"), case("Flow"), *map(spell, MONTHS), *["Grand Total"] * total]
        rows = [[s, f, *amounts((s, m, f) for m in MONTHS)] for s in SITES for f in FLOWS]
    elif layout == "by flow":
        header = [case("Month"), case("Site"), *FLOWS, *["Total"] * total]
        rows = [[spell(m), s, *amounts((s, m, f) for f in FLOWS)] for s in SITES for m in MONTHS]
    else:
        split = layout == "year and month"
        header = [case(name) for name in ["Year"] * split + ["Month", "Site", "Flow", "Minutes"]]
        rows = [
            [*([m.year, m.month] if split else [spell(m)]), s, f, number(value)]
            for (s, m, f), value in minutes.items()
        ]
        rows[0][-3:-1] = map(case, rows[0][-3:-1])
    rows = draw(st.permutations(rows))
    if total:
        rows.append(["Total", *[""] * (len(header) - 2), number(sum(minutes.values()))])
    return header, rows


def decorated(draw, header, rows):
    titles = draw(
        st.sampled_from(
            [[], [["Workload report"], []], [["Site:", "all"], ["Date:", "2024-04-02"]]]
        )
    )
    rows = [header, *rows]
    if draw(st.booleans()):
        rows = [["", *row[:2], "", *row[2:], ""] for row in rows]
    if draw(st.booleans()):
        rows[3:3] = [[], [""] * len(rows[0])]
    return titles + rows


def as_text(draw, grid):
    separator, end = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text = io.StringIO(newline="")
    text.write(f"sep={separator}{end}" * draw(st.booleans()))
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(grid)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def as_workbook(grid, kind):
    content = io.BytesIO()
    if kind == "xls":
        book = xlwt.Workbook()
        book.add_sheet("Read me").write(0, 0, "The data is on the next sheet")
        sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
        for r, row in enumerate(grid):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, *[dated] * isinstance(cell, date))
        book.save(content)
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        book.active.append(["The data is on the next sheet"])
        sheet = book.create_sheet()
        for row in grid:
            sheet.append(row)
        book.save(content)
    else:
        width = max(map(len, grid))
        grid = [row + [None] * (width - len(row)) for row in grid]
        pd.DataFrame(grid, dtype=object).to_excel(content, engine="odf", header=False, index=False)
    return content.getvalue()


def as_parquet(header, rows):
    frame = pd.DataFrame(rows, columns=list(map(str, header)))
    mixed = [name for name in frame if frame[name].map(type).nunique() > 1]
    return frame.astype(dict.fromkeys(mixed, str)).to_parquet(index=False)


@quick
@given(st.data())
def test_any_mix_of_forms_gives_the_same_workload(check, data):
    draw, keys = data.draw, [(s, m, f) for s in SITES for m in MONTHS for f in FLOWS]
    seed = draw(st.integers(1, 10**6))
    minutes = {key: seed * (n + 3) ** 3 % 199_999 / 2 for n, key in enumerate(keys)}
    header, rows = laid_out(draw, minutes)
    kind = draw(st.sampled_from(["text", "text", "text", "xlsx", "xls", "ods", "parquet"]))
    if kind == "parquet":
        content = as_parquet(header, rows)
    else:
        grid = decorated(draw, header, rows)
        content = as_text(draw, grid) if kind == "text" else as_workbook(grid, kind)
    Path("export").write_bytes(content)
    expected = {(s, f"{m:%Y-%m}", f): value for (s, m, f), value in minutes.items()}
    assert check.table("export", "data.norm_minutes=1") == expected


DIRT = st.tuples(
    st.sampled_from(["A2024-01-02", "B", ""]),
    st.integers(0, 2),
    st.dates(date(2023, 11, 1), date(2024, 5, 31))
    | st.sampled_from(["", "1900-01-01", "2099-01-01", "Total"]),
    st.sampled_from([10, 0, -3, 99_999, ""]),
)


@settings(quick, max_examples=40)
@given(st.lists(DIRT, max_size=12), st.integers(0, 130))
def test_rows_read_are_rows_used_plus_rows_excluded(hubplan, dirt, split):
    rows = [*map(list, dirt), *lines("2024-01-01", "2024-03-31", 3)]
    parts = {"a.csv": rows[: split + 20], "b.csv": rows[split:]}
    paths = [write(name, "Order,Line,Date,Minutes", part) for name, part in parts.items()]
    workload = read_workload(paths, Settings())
    excluded = list(zip(workload.excluded["file"], workload.excluded["row"], strict=True))
    read = {(name, n): row for name, part in parts.items() for n, row in enumerate(part, 2)}
    used = [row for place, row in read.items() if place not in excluded]
    assert len(used) + len(excluded) == len(read)
    assert sum(row[3] for row in used) == workload.table["minutes"].sum()
    assert f"{len(read)} read, {len(used)} used" in workload.understood[-1]


GRID = [
    ["Month", "Flow", "Minutes"],
    *([datetime(2024, n, 1), "Out", 1.5 * n] for n in range(1, 6)),
]
SAMPLES = [
    b"month,site,flow,minutes\n" + b"".join(b"2024-0%d,A,Out,1.5\n" % n for n in range(1, 6)),
    b"Flow;Jan-24;Feb-24;Mar-24;Total\nOut;1,5;2;3;6,5\nIn;1;2;3;6\n",
    b"Week,Out,In\n" + b"".join(b"2024-W%02d,5,6\n" % n for n in range(1, 16)),
    b"Order,Line,Date,Qty\n" + b"".join(b"7,1,15/%d/2024,2\n" % n for n in range(1, 8)),
    as_workbook(GRID, "xlsx"),
    as_parquet(GRID[0], GRID[1:]),
]
SPLICES = st.binary(max_size=4) | st.text(',;"\n\r\t-/.0 9eW', max_size=4).map(str.encode)


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(SPLICES) + content[start + draw(st.integers(0, 12)) :]
    return content


@pytest.mark.filterwarnings("error", "ignore:It looks like `register_random`")  # on Python 3.15
@settings(quick, max_examples=250)
@given(st.binary(max_size=200) | damaged() | damaged())
def test_any_bytes_end_in_a_result_or_a_refusal(hubplan, content):
    Path("export").write_bytes(content)
    outcome = hubplan("check", "export")
    assert outcome.code == 0 or (outcome.code == 2 and outcome.err.startswith("Error: export"))


@pytest.mark.parametrize("count", [127, 128, 129, 257])
def test_sites_and_flows_stay_apart_whatever_the_width_of_their_codes(count):
    names = [f"n{number:03}" for number in range(count)]
    rows = [
        (month, site, flow, number + 1)
        for month in ("2024-01", "2024-02", "2024-03")
        for number, name in enumerate(names)
        for site, flow in ((name, "one flow"), ("one site", name))
    ]
    frame = pd.DataFrame(rows, columns=["month", "site", "flow", "minutes"])
    table = read_workload(frame, Settings()).table.astype({"month": str})
    assert sorted(table[frame.columns].itertuples(index=False, name=None)) == sorted(rows)
