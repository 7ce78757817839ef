import numpy as np
import pytest

from hubplan.backtesting.differences import by_target_month, difference
from hubplan.backtesting.origins import Origins
from hubplan.backtesting.scores import decile_scores
from hubplan.settings import Settings


def test_scores_equal_plain_loops():
    rng = np.random.default_rng(0)
    deciles, actual = np.sort(rng.uniform(50, 150, (5, 6, 9))), rng.uniform(50, 150, (5, 6))
    actual[4, 3:], deciles[0] = np.nan, np.nan
    cells = [(deciles[o, h], actual[o, h]) for o in range(1, 5) for h in range(3 if o == 4 else 6)]
    errors = [q[4] - y for q, y in cells]
    pinball = [
        (y - value) * level / 10 if y > value else (value - y) * (1 - level / 10)
        for q, y in cells
        for level, value in enumerate(q, start=1)
    ]
    assert decile_scores(deciles, actual) == pytest.approx(
        {
            "forecasts": 21,
            "mae": sum(map(abs, errors)) / 21,
            "rmse": (sum(error**2 for error in errors) / 21) ** 0.5,
            "bias": sum(errors) / 21,
            "wape": sum(map(abs, errors)) / sum(y for _, y in cells),
            "pinball": sum(pinball) / len(pinball),
            "coverage80": sum(q[0] <= y <= q[8] for q, y in cells) / 21,
        }
    )


def test_a_percentage_of_no_work_is_undefined():
    assert np.isnan(decile_scores(np.zeros((2, 9)), np.zeros(2))["wape"])


@pytest.mark.parametrize(
    ("months", "given", "origins"),
    [
        (25, {}, range(15, 23)),
        (25, {"history": 17, "origins": 5}, range(17, 22)),
        (20, {"history": 17}, range(17, 20)),
        (20, {}, range(12, 18)),
        (15, {}, range(9, 13)),
        (8, {}, range(3, 6)),
        (4, {}, range(0)),
    ],
)
def test_origins_are_the_latest_whose_deciding_step_has_an_actual(months, given, origins):
    assert Origins.of(np.ones(months), Settings.from_tree({"backtest": given})).scored == origins


def test_forecasts_of_one_month_count_once():
    assert by_target_month(np.array([[1, 2, 3], [4, 5, np.nan]])).tolist() == [1, 3, 4]


def test_luck_is_rarely_called_a_difference_and_a_real_one_is_found():
    noise = np.random.default_rng(0).standard_normal((400, 13))
    overlapping = noise[:, 1:] + noise[:, :-1]
    verdicts = [difference(months)["verdict"] for months in overlapping]
    assert verdicts.count("no clear difference") > 0.88 * len(verdicts)
    assert [difference(months + 3)["verdict"] for months in overlapping].count("worse") > 300
