import numpy as np
import pytest

from hubplan.workload.cleaning.collapses import collapsed_months, may_be_month_to_date

BUSY = [500, 520, 480, 510, 490, 505]
YEAR_WITH_SHUTDOWN = [*BUSY, 10, *BUSY[:5]]


@pytest.mark.parametrize(
    ("history", "marked"),
    [
        ([*BUSY, 0, *BUSY], [6]),
        ([*BUSY, 20], [6]),
        ([*BUSY, np.nan, 3, *BUSY], [7]),
        ([*BUSY, 0, *BUSY, 0, *BUSY, *BUSY], [6, 13]),
        ([0, 40, 0, 0, 55, 0, 30, 45, 0, 60, 0, 0, 50], []),
        (list(range(460, -1, -20)), []),
        ([*BUSY, 30, 25, 30], []),
        (YEAR_WITH_SHUTDOWN * 2, []),
        ([0] * 24, []),
        ([np.nan] * 5, []),
        ([], []),
    ],
)
def test_only_a_lone_low_at_a_busy_site_is_a_collapse(history, marked):
    assert np.flatnonzero(collapsed_months(np.array(history, float))).tolist() == marked


@pytest.mark.parametrize(
    ("history", "in_doubt"),
    [
        ([*BUSY, 300], True),
        ([500] * 23 + [0], True),
        ([*BUSY, 450], False),
        (list(range(470, 0, -20)), False),
        ([*YEAR_WITH_SHUTDOWN, *BUSY, 12], False),
        ([0, 40, 0, 0, 55, 0, 30, 0], False),
        ([900, 300, 700, 250, 800, 500, 320], False),
    ],
)
def test_a_last_total_is_in_doubt_only_below_its_own_range(history, in_doubt):
    assert may_be_month_to_date(np.array(history, float)) == in_doubt
