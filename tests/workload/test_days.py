"""A site's work by day and by week."""

import numpy as np
import pandas as pd
import pytest

from tests.workload.exports import LINES, lines, months, read

pytestmark = pytest.mark.usefixtures("hubplan")


def days(rows, as_of="2024-06-01"):
    return read(LINES, rows, run={"as_of": as_of}).days("all")["all"]


def test_days_run_into_the_unfinished_month_and_stop_before_the_day_of_the_decision():
    found = days(lines("2024-01-01", "2024-04-19"), as_of="2024-04-11")
    assert (found.index == pd.date_range("2024-01-01", "2024-04-10")).all()
    assert (found == np.where(found.index.day_of_week < 5, 20, 0)).all()


def test_a_last_day_that_looks_cut_off_is_left_out():
    assert str(days(lines("2024-01-01", "2024-04-10", 5)[:-4]).index[-1].date()) == "2024-04-09"


def test_a_long_silence_is_unknown_and_a_single_day_is_not():
    rows = lines("2024-01-01", "2024-04-10")
    rows = [row for row in rows if not "2024-02-05" <= row[2] <= "2024-02-16"]
    found = days([row for row in rows if row[2] != "2024-03-05"])
    assert (found.index[found.isna()] == pd.bdate_range("2024-02-05", "2024-02-16")).all()
    assert found["2024-03-05"] == 0


def test_the_silences_of_a_quiet_site_are_days_without_work():
    rows = lines("2024-01-01", "2024-05-31", 1)[::9]
    assert days(rows).notna().all()


def test_later_rows_never_change_a_day():
    rng = np.random.default_rng(4)
    rows = lines("2024-01-01", "2024-05-31", 3)
    rows = [row for row in rows if not "2024-04-08" <= row[2] <= "2024-04-17"]
    for row in rows:
        row[3] = rng.choice(
            [5, 10, 37, -37, 700, 3000, "#REF!"], p=[0.4, 0.4, 0.06, 0.05, 0.05, 0.03, 0.01]
        )
    whole = days(rows)
    assert whole.min() == 0
    for cut in rng.integers(230, len(rows), 12):
        part = days([row for row in rows if row[2] <= rows[cut][2]])
        pd.testing.assert_series_equal(part, whole[: len(part)])


def test_weekly_totals_give_weeks_and_monthly_totals_nothing():
    rows = [(f"2024-W{n:02}", 50) for n in range(1, 21) if n != 7]
    workload = read("week,minutes", rows, run={"as_of": "2024-05-15"})
    weeks = workload.weeks("all")["all"]
    assert (weeks.index == pd.date_range("2024-01-01", periods=19, freq="7D")).all()
    assert weeks.fillna(-1).tolist() == [50] * 6 + [-1] + [50] * 12
    monthly = read("month,minutes", [(month, 5) for month in months(3)])
    assert workload.days("all") is monthly.days("all") is monthly.weeks("all") is None
