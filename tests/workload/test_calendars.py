"""Fiscal years and periods, numbered weeks, time zones and epochs."""

import random
from bisect import bisect
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from hubplan.core.errors import InputError
from tests.workload.exports import by_month, months, question, read, weekdays

pytestmark = pytest.mark.usefixtures("hubplan")

APRIL_ON = pd.period_range("2023-04", periods=24, freq="M")
RISING = dict(zip(months(24, "2023-04"), range(100, 124), strict=True))


def fiscal_rows(spell):
    """`spell` takes the year in which a fiscal year starts, the month, and its place in it."""
    return [
        (*spell(2023 + n // 12, month, n % 12 + 1), 100 + n) for n, month in enumerate(APRIL_ON)
    ]


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Year,Month", lambda y, m, p: (f"{y}/{y - 1999}", m.strftime("%b"))),
        ("Year,Month", lambda y, m, p: (f"{y}-{y + 1}", m.month)),
        ("FY,Month", lambda y, m, p: (f"{y - 2000}/{y - 1999}" * (p == 1), m.strftime("%B"))),
        ("Month", lambda y, m, p: (f"{m.strftime('%b')} {y}/{y - 1999}",)),
    ],
)
def test_a_year_with_two_numbers_needs_no_setting(header, spell):
    assert by_month(f"{header},Minutes", fiscal_rows(spell)) == RISING


@pytest.mark.parametrize(
    ("header", "spell", "start"),
    [
        ("Fiscal Year,Month", lambda y, m, p: (y + 1, m.strftime("%b")), None),
        ("Year,Month", lambda y, m, p: (y + 1, m.month), None),
        ("Month", lambda y, m, p: (f"{m.strftime('%b')} FY{y - 1999}",), None),
        ("Month", lambda y, m, p: (f"{y + 1}-{m.month:02}-01",), None),
        ("Fiscal Year,Period", lambda y, m, p: (y + 1, p), 4),
        ("Year,Fiscal month", lambda y, m, p: (y + 1, p), 4),
        ("Period", lambda y, m, p: (f"FY{y - 1999} P{p:02}",), 4),
        ("Fiscal period", lambda y, m, p: (f"{y + 1}{p:02}",), 4),
    ],
)
def test_a_fiscal_year_with_one_number_is_asked_about(header, spell, start):
    header, rows = f"{header},Minutes", fiscal_rows(spell)
    asked = question(header, rows).settings
    assert "data.fiscal_named_by" in asked
    assert start is None or "data.fiscal_year_starts" in asked
    assert by_month(header, rows, fiscal_named_by="end", fiscal_year_starts=start) == RISING


def test_fiscal_years_in_a_pivot():
    names = [month.strftime("%b") for month in APRIL_ON[:12]]
    down = [(name, 100 + n, 112 + n) for n, name in enumerate(names)]
    assert by_month("Month,FY2024,FY2025", down, fiscal_named_by="end") == RISING
    assert by_month("Month,2023/24,2024/25", down) == RISING
    across = [("2024/25", *range(112, 124)), ("2023/24", *range(100, 112))]
    assert by_month(",".join(["Year", *names]), across) == RISING


def test_fiscal_months_that_are_sorted_from_january_do_not_show_their_start():
    rows = fiscal_rows(lambda y, m, p: (f"{y}/{y - 1999}", m.strftime("%b")))
    rows = [rows[n] for n in sorted(range(24), key=lambda n: (n // 12, APRIL_ON[n].month))]
    assert question("Year,Month,Minutes", rows).settings == ["data.fiscal_year_starts"]
    assert by_month("Year,Month,Minutes", rows, fiscal_year_starts=4) == RISING


def test_thirteen_periods_need_their_dates():
    rows = [(2024, period, 5) for period in range(1, 14)]
    assert question("Year,Period,Minutes", rows).row == 14


def period_rows(weeks):
    starts = [date(2024, 1, 1) + timedelta(7 * sum(weeks[:n])) for n in range(len(weeks) + 1)]
    return [
        (a, b - timedelta(1), 5 * n) for a, b, n in zip(starts, starts[1:], weeks, strict=False)
    ]


WORKDAYS = dict(Counter(day[:7] for day in weekdays("2024-01-01", "2024-11-30")))


@pytest.mark.parametrize("weeks", [[4, 4, 5] * 4, [5, 4, 4] * 4, [4] * 13, [2] * 26])
@pytest.mark.parametrize("columns", [(0,), (1,), (0, 1)])
def test_periods_of_whole_weeks_are_shared_by_working_days(weeks, columns):
    header = ",".join([*(("Period start", "Period end")[n] for n in columns), "Minutes"])
    rows = [[*(row[n] for n in columns), row[2]] for row in period_rows(weeks)]
    assert by_month(header, rows) == pytest.approx(WORKDAYS)


def test_a_missing_period_is_not_spread_over_its_neighbours():
    rows = [(start, minutes) for start, _, minutes in period_rows([4, 4, 5] * 4)]
    found = by_month("Period start,Minutes", rows[:4] + rows[5:])
    assert "2024-05" not in found
    assert found == pytest.approx({month: WORKDAYS[month] for month in found})


def test_first_mondays_may_be_months_or_periods():
    rows = [(day.date(), 7) for day in pd.date_range("2024-01-01", periods=8, freq="WOM-1MON")]
    assert question("Date,Minutes", rows).settings == ["data.period"]
    assert by_month("Date,Minutes", rows, period="month") == dict.fromkeys(months(8, "2024-01"), 7)


def test_two_totals_in_one_month_or_overlapping_periods_stop():
    days = ("2024-01-31", "2024-03-01", "2024-03-31", "2024-04-30", "2024-05-31")
    assert question("Date,Minutes", [(day, 5) for day in days]).row == 4
    rows = [list(row) for row in period_rows([4] * 8)]
    rows[3][1] += timedelta(7)
    assert question("From,To,Minutes", rows).row == 6


def test_a_period_that_is_still_running_is_not_shared():
    rows = [(start, minutes) for start, _, minutes in period_rows([4] * 5)]
    workload = read("Period start,Minutes", rows, run={"as_of": "2024-05-02"})
    assert str(workload.last_month) == "2024-03"


def test_weeks_of_a_fiscal_year_need_their_dates():
    rows = [(2024, (week + 39) % 52 + 1, 5) for week in range(52)]
    assert "Week start" in str(question("Year,Week,Minutes", rows))
    assert "Week start" in str(question("Fiscal year,Week,Minutes", sorted(rows)))


def test_a_week_that_mixes_january_and_december_is_refused():
    days = pd.bdate_range("2024-09-02", "2026-05-29")
    totals = Counter((day.year, day.week) for day in days)
    assert "ISO year" in str(
        question("Year,Week,Minutes", sorted((*k, n) for k, n in totals.items()))
    )


@pytest.mark.parametrize("order", [1, -1])
def test_days_that_are_printed_with_the_year_of_their_week(order):
    days = pd.bdate_range("2019-11-01", "2021-02-28")
    found = by_month("Date,Minutes", [(day, 1) for day in days.strftime("%G-%m-%d")][::order])
    assert found == Counter(days.strftime("%Y-%m"))


def test_order_lines_in_utc_take_the_local_day_when_the_zone_is_set():
    rows = [
        (f"A{day}", f"{day}T{time}Z", 1)
        for day in weekdays("2024-01-01", "2024-04-30")
        for time in ("09:14:00", "23:30:05")
    ]
    assert by_month("Order,Date,Minutes", rows)["2024-02"] == 42
    assert "data.timezone" in " ".join(read("Order,Date,Minutes", rows).understood)
    local = by_month("Order,Date,Minutes", rows, timezone="Europe/Amsterdam")
    assert (local["2024-01"], local["2024-03"]) == (45, 43)


def test_a_time_that_may_be_midnight_or_closing_time_is_asked_about():
    rows = [(f"{pd.Period(month).end_time:%Y-%m-%d}T17:00:00Z", 5) for month in months(4)]
    assert question("Month,Minutes", rows).settings == ["data.timezone"]
    assert list(by_month("Month,Minutes", rows, timezone="UTC")) == months(4)
    assert list(by_month("Month,Minutes", rows, timezone="Asia/Bangkok")) == months(4, "2022-02")


def test_midnights_in_a_parquet_file():
    stamps = pd.date_range("2024-01-01", periods=6, freq="MS", tz="Europe/Berlin").tz_convert("UTC")
    pd.DataFrame({"month": stamps, "minutes": 5}).to_parquet("t.parquet")
    assert list(by_month(Path("t.parquet"))) == months(6, "2024-01")


@pytest.mark.parametrize("across", [False, True])
def test_serial_numbers_of_a_1904_workbook(across):
    serials = [(date(2024, month, 1) - date(1904, 1, 1)).days for month in (1, 2, 3, 4)]
    grid = [("Flow" if across else "Month", *serials), ("Minutes", 1, 2, 3, 4)]
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in grid if across else zip(*grid, strict=True):
        book.active.append(row)
    book.save("mac.xlsx")
    assert list(by_month(Path("mac.xlsx"))) == months(4, "2024-01")


# One known history, in random calendars. Each gives headers, a day's label, and the answers.


def in_days(rng, first):
    spelling = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d"])
    return "Date", lambda day: (day.strftime(spelling),), {}


def in_utc(rng, first):
    zone = rng.choice(
        [
            "Europe/Paris",
            "Europe/London",
            "Asia/Tokyo",
            "Asia/Kolkata",
            "Asia/Jakarta",
            "America/Chicago",
            "Australia/Sydney",
            "Pacific/Auckland",
        ]
    )
    monthly, spelling = (
        rng.random() < 0.5,
        rng.choice(["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+00:00", "%d/%m/%Y %H:%M UTC"]),
    )

    def label(day):
        stamp = pd.Timestamp(day.replace(day=1) if monthly else day, tz=zone)
        return (stamp.tz_convert("UTC").strftime(spelling),)

    return "Date", label, {"timezone": zone, "date_order": "day-first"}


def in_fiscal_years(rng, first):
    start, named_by = rng.choice([1, 2, 4, 7, 10]), rng.choice(["start", "end"])
    style = rng.choice(["FY{0}", "{0}"] + ["{1}/{2}"] * (start > 1))
    part = rng.choice(["Month", "Period"])

    def label(day):
        opens = day.year - (day.month < start)
        year = style.format(opens + (named_by == "end" and start > 1), opens, opens - 1999)
        return year, f"{day:%b}" if part == "Month" else (day.month - start) % 12 + 1

    return f"Fiscal year,{part}", label, {"fiscal_year_starts": start, "fiscal_named_by": named_by}


def in_weeks(rng, first):
    def from_new_year(day, shift):
        return (day.timetuple().tm_yday - 1 + (date(day.year, 1, 1).weekday() + shift) % 7) // 7 + 1

    numbering, label = rng.choice(
        [
            ("iso", lambda day: day.isocalendar()[:2]),
            ("iso", lambda day: (day.year, day.isocalendar()[1])),
            ("monday", lambda day: (day.year, from_new_year(day, 0))),
            ("sunday", lambda day: (day.year, from_new_year(day, 1))),
            ("monday", lambda day: (day.year, int(f"{day:%W}"))),
            ("january-1", lambda day: (day.year, (day.timetuple().tm_yday + 6) // 7)),
        ]
    )
    return "Year,Week", label, {"week_numbering": numbering}


def in_periods(rng, first):
    weeks = rng.choice([[4, 4, 5], [4, 5, 4], [5, 4, 4], [4], [2], [1]]) * 200
    starts = [first + timedelta(7 * sum(weeks[:n])) for n in range(200)]
    header = rng.choice(["Period start", "Period end", "Period", "From,To"])

    def label(day):
        n = bisect(starts, day)
        bounds = starts[n - 1], starts[n] - timedelta(1)
        return bounds if header == "From,To" else (bounds[header == "Period end"],)

    return header, label, {"period": "fiscal" if weeks[0] > 1 else "week"}


@pytest.mark.parametrize("calendar", [in_days, in_utc, in_fiscal_years, in_weeks, in_periods])
@pytest.mark.parametrize("seed", range(16))
def test_a_history_in_any_calendar_gives_its_own_months_or_a_question(calendar, seed):
    rng = random.Random(seed)
    first = date(2019, 1, 7) + timedelta(7 * rng.randrange(200))
    header, label, answers = calendar(rng, first)
    # Work is even within a period, so that sharing by working days is exact.
    truth = Counter()
    days = [
        day.date() for day in pd.bdate_range(first - timedelta(40), periods=rng.randrange(620, 700))
    ]
    days = [day for day in days if day >= first or calendar is not in_periods]
    runs, previous = [], None
    for day in days:
        if (own := label(day)) != previous:
            runs.append((previous := own, rng.randrange(50, 150), []))
        runs[-1][2].append(day)
    runs = runs[1:-1]
    for _, rate, own in runs:
        for day in own:
            truth[f"{day:%Y-%m}"] += 3 * rate
    rows = [(own, rate * len(covered)) for own, rate, covered in runs][:: rng.choice([1, -1])]
    layout = rng.choice(["plain", "by flow", "flow by flow", "wide"])
    if layout == "plain":
        header, rows = f"{header},Minutes", [(*own, 3 * n) for own, n in rows]
    elif layout == "wide":
        header, rows = f"{header},Out,In", [(*own, 2 * n, n) for own, n in rows]
    else:
        rows = [(*own, flow, part * n) for own, n in rows for flow, part in (("Out", 2), ("In", 1))]
        header, rows = (
            f"{header},Flow,Minutes",
            rows if layout == "by flow" else rows[::2] + rows[1::2],
        )
    try:
        found, asked = by_month(header, rows), None
    except InputError as error:
        found, asked = by_month(header, rows, **answers), error
    assert asked is None or {f"data.{name}" for name in answers} & set(asked.settings)
    assert len(found) >= len(truth) - 2
    assert found == pytest.approx({month: truth[month] for month in found})
