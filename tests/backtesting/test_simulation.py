import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from hubplan.backtesting.origins import Backtest
from hubplan.backtesting.simulation import simulate
from tests.planning.hubs import NO_BACKTEST, M, deciles_around, settings_with, workload_of

ACTUALS = [95_000, 104_000, 90_000, 118_000, 121_000, 99_000, 93_000, 110_000]
HISTORY = [85_000] * 19
WORKLOAD = workload_of([*HISTORY, *ACTUALS])
ORIGINS, DECIDED = WORKLOAD.minutes.index[16:24], WORKLOAD.minutes.index[19:]
MEDIANS = np.random.default_rng(0).normal(105_000, 15_000, (8, 6))


def run(medians=MEDIANS, workload=WORKLOAD, benchmark=None, **sections):
    backtest = Backtest(ORIGINS, np.zeros((8, 6)), {"model": deciles_around(medians)})
    tables = simulate(workload, backtest, settings_with(**sections), benchmark)
    paths = tables["backtest_staffing"].groupby("strategy")["fte"].agg(list).to_dict()
    scores = tables["staffing_scores"].set_index("strategy")
    by_month = tables["backtest_staffing"].groupby("strategy")["realised_cost"].sum()
    for strategy, cost in scores["realised_cost"].dropna().items():
        assert by_month[strategy] == pytest.approx(cost)
    return paths, scores


def test_the_yardsticks_meet_the_reference_values():
    yearly = pd.DataFrame({"fte": [12, 12, 13, 14, 14, 14, 12, 12]}, DECIDED)
    paths, scores = run(benchmark=yearly, staffing={"fte_month_cost": 4000})
    assert paths["perfect-foresight"] == [12, 13, 13, 15, 15, 14, 14, 14]
    assert paths["never-change"] == [11] * 8
    assert scores.loc["perfect-foresight", "realised_cost"] == 150_000
    expected = {
        "missed_minutes": 37_000, "idle_minutes": 31_000, "trained": 3, "released": 2,
        "volatility": 5, "total_fte": 103, "realised_cost": 214_000, "above_perfect_cost": 64_000,
        "realised_cost_money": 107_000, "mae": 8_500, "bias": -750,
    }  # fmt: skip
    assert scores.loc["benchmark", list(expected)].to_dict() == expected


def test_every_realised_cost_equals_a_plain_sum():
    paths, scores = run(staffing={"release_cost": 1})
    assert len(paths) == 6
    for strategy, path in paths.items():
        cost = 0
        for before, team, work in zip([11, *path], path, ACTUALS, strict=False):
            cost += 3 * max(work - team * M, 0) + max(team * M - work, 0)
            cost += M * (3 * max(team - before, 0) + max(before - team, 0))
        assert scores.loc[strategy, "realised_cost"] == pytest.approx(cost)
    assert scores["above_perfect_cost"].min() == 0


def test_a_yearly_plan_in_minutes_is_rounded_up():
    paths, _ = run(benchmark=pd.DataFrame({"minutes": 96_001.0}, DECIDED))
    assert paths["benchmark"] == [13] * 8


def test_a_yearly_plan_that_lacks_months_gets_no_flattering_cost():
    paths, scores = run(benchmark=pd.DataFrame({"minutes": 96_000.0}, DECIDED[:5]))
    assert paths["benchmark"] == [12] * 5
    assert scores.loc["benchmark", "months"] == 5
    assert np.isnan(scores.loc["benchmark", "realised_cost"])


def test_nothing_after_an_origin_changes_its_decision():
    medians = MEDIANS.copy()
    medians[4:] *= 2
    later = workload_of([*HISTORY[:17], *[300_000] * 10])
    before, after = run()[0], run(medians, later)[0]
    for strategy in ("follow", "smooth", "buffer", "expected-cost"):
        assert after[strategy][:4] == before[strategy][:4]
        assert after[strategy][4:] != before[strategy][4:]


def test_hindsight_is_labelled_and_uses_later_forecasts():
    medians = np.full((8, 6), 88_000.0)
    medians[0] = 120_000  # a lasting rise that the next forecast takes back
    rolling, _ = run(medians)
    hindsight, scores = run(medians, backtest={"smoothing": "hindsight"})
    assert (rolling["follow"][0], hindsight["follow"][0]) == (15, 11)
    assert set(scores["smoothing"]) == {"hindsight"}


def test_what_is_known_only_today_stays_out():
    month = str(DECIDED[2])
    today = {"current_fte": 40, "trainees": {month: 5}, "leavers": {month: 1}, "own_plan": [1]}
    override = {"month": month, "action": "scale", "value": 3, "reason": "test"}
    adjust = {"overrides": [override], "backlog_minutes": 1e6, "extra_growth": 2}
    assert run(staffing=today, adjust=adjust)[0] == run()[0]


def test_standing_limits_apply():
    rules = {"max_hires": 1, "allow_releases": False, "max_fte": 14}
    paths, _ = run(staffing=rules, backtest={"start_fte": 9})
    for strategy in ("follow", "buffer", "expected-cost", "perfect-foresight"):
        assert set(np.diff([9, *paths[strategy]])) <= {0, 1}
        assert 12 <= paths[strategy][-1] <= 14


def test_absence_and_overtime_apply():
    flat = np.full((8, 6), 96_000.0)
    assert run(flat, staffing={"absence": 0.25})[0]["follow"] == [16] * 8
    _, scores = run(staffing={"overtime_share": 0.1, "overtime_cost": 0.5})
    overtime = sum(min(work - 11 * M, 1.1 * M) for work in ACTUALS)
    assert scores.loc["never-change", "realised_overtime_cost"] == pytest.approx(0.5 * overtime)


def test_a_limit_out_of_reach_is_approached_as_fast_as_allowed():
    paths, _ = run(staffing={"min_fte": 17, "max_hires": 2})
    assert paths["follow"][:4] == [13, 15, 17, 17]


def test_releases_with_a_longer_notice_come_later_but_do_come():
    low = np.full((8, 6), 40_000.0)
    assert run(low)[0]["follow"] == [5] * 8
    assert run(low, staffing={"release_lead_months": 5})[0]["follow"] == [11, 11] + [5] * 6


def test_an_unknown_month_is_decided_but_not_scored():
    actuals = [*ACTUALS[:3], np.nan, *ACTUALS[4:]]
    paths, scores = run(workload=workload_of([*HISTORY, *actuals]))
    assert paths["follow"] == run()[0]["follow"]
    assert set(scores["months"]) == {7}
    assert scores.loc["never-change", "missed_minutes"] == np.nansum(actuals) - 7 * 11 * M


def test_months_past_the_data_are_decided_without_scores():
    paths, scores = run(workload=workload_of(HISTORY, ORIGINS[2]))
    assert paths["follow"] == run()[0]["follow"]
    assert scores.empty


def test_a_model_decides_nothing_where_it_had_no_forecast():
    medians = MEDIANS.copy()
    medians[:2] = np.nan
    assert run(medians)[0]["buffer"][:2] == [11, 11]
    assert set(run(medians * np.nan)[0]) == {"never-change", "perfect-foresight"}


def test_a_site_without_work_or_without_origins():
    paths, scores = run(np.zeros((8, 6)), workload_of([0] * 27))
    assert paths["expected-cost"] == [0] * 8
    assert scores.loc["expected-cost", "realised_cost"] == 0
    empty = simulate(WORKLOAD, NO_BACKTEST, settings_with(), None)["backtest_staffing"]
    assert empty.empty
    assert list(empty)[:5] == ["site", "model", "strategy", "month", "fte"]


def test_it_does_not_load_scipy():
    code = "import sys, hubplan.backtesting.simulation; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
