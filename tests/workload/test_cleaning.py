from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hubplan.settings import Settings
from hubplan.tables import threads
from hubplan.workload.ingest import read_workload
from tests.workload.exports import LINES, lines, months, totals, weekdays, write

WHOLE = {"2024-01": 460, "2024-02": 420, "2024-03": 420}


def quarter():
    return lines("2024-01-01", "2024-03-31")


def test_part_months_at_both_ends_are_left_out_and_named(check):
    path = write("l.csv", LINES, lines("2023-11-14", "2024-03-10", 100))
    assert list(check.monthly(path)) == months(3, "2023-12")
    text = check.text(path)
    assert "2023-11 is left out" in text
    assert "2024-03 is left out" in text
    settled = check.monthly(path, "data.start=2023-11", "data.last_month=2024-03")
    assert list(settled) == months(5, "2023-11")


@pytest.mark.parametrize(
    ("first", "last", "settings", "count"),
    [
        ("2024-06-03", "2024-08-30", (), 3),  # weekends at both ends
        ("2024-01-02", "2024-03-28", (), 3),  # New Year and Good Friday
        ("2021-02-01", "2021-05-28", ("calendar.country=US",), 4),  # Memorial Day
        ("2021-02-01", "2021-05-28", ("calendar.country=NL",), 3),
        ("2024-01-01", "2024-04-29", (), 3),
    ],
)
def test_days_off_do_not_make_a_month_incomplete(check, first, last, settings, count):
    assert len(check.monthly(write("l.csv", LINES, lines(first, last)), *settings)) == count


def test_a_site_that_works_weekends_misses_them(check):
    days = pd.date_range("2023-12-01", "2024-03-29").strftime("%Y-%m-%d")
    assert "2024-03" not in check.monthly(write("t.csv", "date,minutes", [(d, 9) for d in days]))


def test_a_quiet_site_keeps_its_months_and_its_empty_month_is_zero(check):
    busy = [[*row, "busy"] for row in lines("2024-01-01", "2024-04-30") if "-02-" not in row[2]]
    quiet = [["Q", 1, f"2024-{day}", 5, "quiet"] for day in ("01-03", "01-24", "03-12", "04-09")]
    table = check.table(write("l.csv", f"{LINES},Site", busy + quiet))
    assert [table["quiet", month, "all"] for month in months(4, "2024-01")] == [10, 0, 5, 5]
    assert ("busy", "2024-02", "all") not in table


def test_the_month_of_the_decision_is_left_out(check):
    path = totals([500] * 6)
    assert check.excluded(path, "run.as_of=2022-05-20") == {
        6: "incomplete month",
        7: "date in the future",
    }
    assert "2022-05" in check.monthly(path, "run.as_of=2022-05-31", "data.last_month=2022-05")


def test_a_low_last_total_is_in_doubt_until_last_month_settles_it(check):
    path = totals([500, 520, 480, 510, 490, 505, 260])
    assert "month-to-date" in check.text(path)
    assert check.monthly(path)["2022-07"] == 260
    assert "month-to-date" not in check.text(path, "data.last_month=2022-07")
    assert check.excluded(path, "data.last_month=2022-06") == {8: "after data.last_month"}


def test_a_collapse_a_peak_and_a_thin_start_are_flagged_and_kept(check):
    values = [40, 90, *[500] * 6, 0, *[500] * 6, 1500, *[500] * 4]
    path = totals(values)
    assert list(check.monthly(path).values()) == values
    text = check.text(path)
    assert "no work in 2022-09" in text
    assert "2023-04 is more than twice" in text
    assert 'data.start to "2022-03"' in text
    marked = check.text(path, 'data.one_off_months=["2023-04"]', "data.start=2022-03")
    assert "more than twice" not in marked
    assert "before data.start: 2" in marked


def test_absent_months_are_unknown_and_an_absent_flow_is_zero(check):
    known = [month for month in months(8) if month not in ("2022-04", "2022-05")]
    rows = [(m, flow, 5) for m in known for flow in "AB" if (m, flow) != ("2022-02", "B")]
    path = write("t.csv", "month,flow,minutes", rows)
    assert list(check.monthly(path)) == known
    assert check.table(path)["all", "2022-02", "B"] == 0
    assert "2022-04 to 2022-05" in check.text(path)
    assert check.monthly(path, "data.missing_months=zero")["2022-04"] == 0
    total = read_workload([path], Settings()).sites["all"].total
    assert total.isna().tolist() == [month not in known for month in months(8)]


def test_an_empty_cell_in_a_steady_flow_is_pointed_out(check):
    rows = [(month, "n/a" if month == "2022-03" else 50, 70) for month in months(6)]
    assert "'Out' has no work in 2022-03" in check.text(write("t.csv", "Month,Out,In", rows))


def test_names_that_differ_in_punctuation_are_pointed_out(check):
    rows = [(month, site, 5) for month in months(3) for site in ("Venlo", "Venlo.")]
    assert "count as different sites" in check.text(write("t.csv", "month,site,minutes", rows))


def test_a_fortnight_without_lines_is_pointed_out(check):
    rows = lines("2024-01-01", "2024-02-02") + lines("2024-02-19", "2024-03-31")
    assert "no rows from 2024-02-03 to 2024-02-18" in check.text(write("l.csv", LINES, rows))


@pytest.mark.parametrize(
    "header", [LINES, "Order,Note,Ship date,Minutes", "Line id,Note,Date,Minutes"]
)
def test_a_line_in_two_exports_counts_once(check, header):
    for name, first, last in (("a", "2024-01-01", "2024-02-15"), ("b", "2024-02-01", "2024-03-31")):
        rows = lines(first, last)
        if "id" in header:
            rows = [[f"{order}-{line}", "", *rest] for order, line, *rest in rows]
        write(f"in/{name}.csv", header, rows)
    assert check.monthly("in") == WHOLE
    assert list(check.excluded("in").values()) == ["duplicate of a row in another file"] * 22


def test_the_later_export_has_the_last_word_on_a_line(check):
    old = [[*row, "Open"] for row in lines("2024-01-01", "2024-01-31")]
    new = [[*row, "Shipped"] for row in quarter()]
    new[2][-1], new[3][-2] = "Cancelled", 15
    write("in/z-old.csv", f"{LINES},Status", old)
    write("in/a-new.csv", f"{LINES},Status", new)
    assert check.monthly("in")["2024-01"] == 460 - 10 + 5


def test_overlapping_exports_without_ids_are_kept_and_reported(check):
    for name, first, last in (("a", "2024-01-01", "2024-02-15"), ("b", "2024-02-01", "2024-03-31")):
        write(f"in/{name}.csv", "Date,Minutes", [row[2:] for row in lines(first, last)])
    assert check.monthly("in")["2024-02"] == 420 + 220
    assert "counts twice" in check.text("in")
    assert check.monthly("in", "data.overlap=latest") == WHOLE


def test_an_order_number_alone_is_not_a_line_id(check):
    path = write("l.csv", "Order,Date,Minutes", [[order, *rest] for order, _, *rest in quarter()])
    assert check.monthly(path) == WHOLE
    assert "equal an earlier row were kept" in check.text(path)
    assert check.monthly(path, "data.duplicates=drop")["2024-01"] == 230


def test_a_repeated_line_id_counts_once_but_a_second_delivery_counts(check):
    rows = quarter()
    path = write("l.csv", LINES, [*rows, rows[0], [*rows[0][:2], "2024-03-04", 10]])
    assert check.monthly(path) == {**WHOLE, "2024-03": 430}
    assert check.monthly(path, "data.duplicates=keep")["2024-01"] == 470


def test_totals_in_two_exports_must_agree(check):
    totals([1, 2, 3], "2022-01", "in/a.csv")
    totals([3, 4], "2022-03", "in/b.csv")
    assert list(check.monthly("in").values()) == [1, 2, 3, 4]
    totals([5, 4], "2022-03", "in/b.csv")
    assert "a.csv, row 4 and in/b.csv, row 2" in check.refusal("in").replace("\\", "/")
    assert check.monthly("in", "data.overlap=latest")["2022-03"] == 5
    assert check.monthly("in", "data.overlap=add")["2022-03"] == 8


def test_totals_may_precede_lines_but_not_overlap_them(check):
    write("in/lines.csv", LINES, quarter())
    totals([400, 410], "2023-11", "in/history.csv")
    assert check.monthly("in") == {"2023-11": 400, "2023-12": 410, **WHOLE}
    totals([400, 410, 460], "2023-11", "in/history.csv")
    assert "different shapes" in check.refusal("in")


def test_a_folder_of_daily_exports_is_read_as_days(check):
    for day in weekdays("2024-01-01", "2024-04-01"):
        write(f"in/{day}.csv", "date,minutes", [(day, 20)])
    Path("in/~$open.xlsx").write_text("a lock file")
    assert check.monthly("in") == WHOLE


def test_an_unrealistic_line_is_left_out_unless_a_setting_keeps_it(check):
    rows = [[*row[:3], 5 + n % 56] for n, row in enumerate(quarter())]
    path = write("l.csv", LINES, [["X", 1, "2024-01-09", 99_999], *rows])
    assert check.excluded(path) == {2: "unrealistic line"}
    assert "data.max_line_minutes" in check.text(path)
    assert check.excluded(path, "data.max_line_minutes=100000") == {}


def test_a_slow_flow_is_judged_by_its_own_lines(check):
    quick = [[*row, "Out"] for row in lines("2024-01-01", "2024-03-31", 20, 2)]
    slow = [[*row, "Repair"] for row in lines("2024-01-01", "2024-03-31", 1, 900)]
    assert check.excluded(write("l.csv", f"{LINES},Flow", quick + slow)) == {}


@pytest.mark.parametrize("factor", [0.001, 1000])
def test_later_rows_never_change_an_earlier_month(factor):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(lines("2023-01-01", "2024-06-30", 5), columns=LINES.split(","))
    frame["Minutes"] = rng.lognormal(3, 2.5, len(frame)).round(2) + 1
    settings = Settings()
    before = read_workload(frame, settings)
    assert "unrealistic line" in set(before.excluded["reason"])
    for cut in ("2023-03", "2023-09"):
        later = frame["Ship date"] > f"{cut}-31"
        changed = frame.assign(Minutes=frame["Minutes"].mask(later, frame["Minutes"] * factor))
        changed["Order"] = changed["Order"].mask(later, changed["Order"].to_numpy()[::-1])
        for other in (changed, frame[~later]):
            after = read_workload(other, settings).sites["all"].minutes
            pd.testing.assert_frame_equal(after[:cut], before.sites["all"].minutes[:cut])


def test_faulty_rows_are_listed_with_their_reasons(check):
    dirt = {
        ("2024-01-09", -1, "Shipped"): "negative amount",
        ("2024-01-09", 0, "Shipped"): "empty order",
        ("2024-01-09", 1, "CANCELLED"): "cancelled or test order",
        ("2024-01-10", 1, "Test order"): "cancelled or test order",
        ("", 1, "Shipped"): "empty date",
        ("NULL", 1, "Shipped"): "empty date",
        ("1900-01-01", 1, "Shipped"): "date far from the rest",
        ("2014-01-09", 1, "Shipped"): "date far from the rest",
        ("2099-12-31", 1, "Shipped"): "date in the future",
    }
    rows = [["X", n, *row] for n, row in enumerate(dirt)] + [[*r, "Test rig"] for r in quarter()]
    path = write("l.csv", "Order,Line,Ship date,Qty,Type", rows)
    assert check.excluded(path) == dict(enumerate(dirt.values(), 2))
    assert check.monthly(path, "data.norm_minutes=10") == WHOLE


@pytest.mark.parametrize("footer", [[], [["Grand total"]]])
def test_a_large_file_is_read_and_numbered_like_a_small_one(check, footer):
    rows = [
        [order, n, f"{day} 08:{n % 60:02}:00", 10]
        for order, n, day, _ in lines("2024-01-01", "2024-03-31", 600)
    ]
    rows[30_000][3] = 0
    path = write("l.csv", LINES, [[], *rows, *footer])
    assert path.stat().st_size > 2**20
    assert check.monthly(path) == {"2024-01": 138_000, "2024-02": 126_000, "2024-03": 125_990}
    assert list(check.excluded(path)) == [30_003, *[39_003] * len(footer)]


def test_a_mistyped_year_does_not_hide_an_incomplete_month(check):
    rows = [*lines("2023-12-01", "2024-03-08", 10), ["X", 1, "2024-11-29", 10]]
    assert list(check.monthly(write("l.csv", LINES, rows))) == months(3, "2023-12")


def test_losing_a_large_share_stops_the_run(check):
    rows = [[*row, "Cancelled" if row[1] else "Shipped"] for row in quarter()]
    path = write("l.csv", f"{LINES},Status", rows)
    assert "row 3: cancelled" in check.refusal(path)
    assert check.monthly(path, "data.max_excluded_share=0.6")["2024-01"] == 230
    assert check.monthly(path, "data.exclude.status=cancelled")["2024-01"] == 230


def test_filters_work_on_any_column_and_by_site(check):
    rows = [[*row, site, "ab"[row[1]]] for row in quarter() for site in ("N", "S")]
    path = write("l.csv", f"{LINES},Site,Dock", rows)
    table = check.table(path, "sites.S.data.only.Dock=A")
    assert (table["N", "2024-01", "all"], table["S", "2024-01", "all"]) == (460, 230)
    assert "'c', which no row has" in check.text(path, "data.exclude.Dock=c")
    assert "Did you mean 'Dock'" in check.refusal(path, "data.only.Dok=a")


def test_a_site_is_inactive_from_three_months_behind(hubplan):
    rows = [(m, site, 5) for site, n in (("a", 12), ("b", 10), ("c", 9)) for m in months(n)]
    workload = read_workload([write("t.csv", "month,site,minutes", rows)], Settings())
    assert list(workload.inactive) == ["c"]
    assert [len(site.minutes) for site in workload.sites.values()] == [12, 10, 9]


def test_threads_change_nothing(tmp_path, monkeypatch):
    rows = [[*row, site] for site in "ABC" for row in lines("2024-01-10", "2024-06-30")]
    path = write(tmp_path / "lines.csv", f"{LINES},Site", [*rows, *rows[::17]])
    alone = read_workload([path], Settings())
    monkeypatch.setattr(threads, "WORTH_THREADS", 0)
    together = read_workload([path], Settings())
    assert alone.excluded["reason"].nunique() == 2
    pd.testing.assert_frame_equal(together.table, alone.table)
    pd.testing.assert_frame_equal(together.excluded, alone.excluded)
