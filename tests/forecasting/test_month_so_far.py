"""The days of an unfinished month, and peak days, in a monthly plan."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import hubplan
from tests.planning.disturbed import event, quick, site

WEEKDAYS = np.array([1.5, 1, 0.9, 0.8, 0.8])
DAYS = pd.bdate_range("2023-01-02", "2025-03-20")


def by_day(days=DAYS, seed=0):
    rng = np.random.default_rng(seed)
    swings = np.exp(np.cumsum(rng.normal(0, 0.006, len(DAYS))))[: len(days)]
    minutes = (
        4000 * WEEKDAYS[days.day_of_week] * swings * rng.normal(1, 0.04, len(DAYS))[: len(days)]
    )
    return pd.DataFrame({"date": days, "site": "hub", "minutes": minutes.round()})


def since(day, factor, table=None):
    table = by_day() if table is None else table
    return table.assign(minutes=table["minutes"] * np.where(table["date"] >= day, factor, 1))


def planned(workspace, table, events=(), **backtest):
    settings = quick(workspace, events, team=11)
    settings["backtest"] |= backtest
    settings["run"]["as_of"] = "2025-03-21"
    return hubplan.plan(table, settings)


def median(result):
    return result.tables["monthly_plan"]["p50"].to_numpy()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("plain"), by_day())


def test_step_one_is_the_days_so_far_plus_the_rest_and_later_steps_learn_less(tmp_path, plain):
    busier = planned(tmp_path, table := since("2025-03-01", 1.08))
    first = busier.tables["monthly_plan"].iloc[0]
    so_far = table.query("date >= '2025-03-01'")["minutes"].sum()
    assert (site(busier).origin, first["month"]) == ("2025-02", "2025-03")
    assert so_far < first["p10"] < first["p50"] == pytest.approx(so_far * 21 / 14, rel=0.05)
    rise = median(busier) / median(plain) - 1
    assert rise[0] > rise[1] > rise[5] > 0
    assert any("20 March 2025" in one for one in site(busier).decision.assumptions)
    assert not any("left out" in warning for warning in busier.warnings)


def test_zero_known_days_is_the_plan_without_that_month(tmp_path, plain):
    off = planned(tmp_path, since("2025-03-01", 3), known_days=0)
    without = planned(tmp_path, by_day(DAYS[DAYS < "2025-03-01"]))
    assert off.tables["forecast"].equals(without.tables["forecast"])
    width = [one.tables["forecast"].eval("p90 - p10")[0] for one in (plain, off)]
    assert width[0] < 0.6 * width[1]


def test_an_origin_sees_its_known_days_and_not_one_more(tmp_path):
    def forecasts(table):
        settings = quick(tmp_path) | {"backtest": {"history": 20, "origins": 1, "known_days": 10}}
        return hubplan.backtest(table, settings).tables["backtest_forecasts"].drop(columns="actual")

    untouched = forecasts(by_day())
    assert set(untouched["origin"]) == {"2024-08"}
    assert forecasts(since("2024-09-11", 2.5)).equals(untouched)
    assert (forecasts(since("2024-09-10", 1.2))["p50"] > untouched["p50"]).all()


def test_the_backtest_knows_as_many_days_as_the_plan(tmp_path, plain):
    same = planned(tmp_path, by_day(), known_days=20)
    assert same.tables["backtest_forecasts"].equals(plain.tables["backtest_forecasts"])


def test_days_far_off_move_only_their_month_until_the_planner_says_that_it_lasts(tmp_path, plain):
    low = planned(tmp_path, table := since("2025-03-01", 0.6))
    (doubt,) = site(low).doubts
    assert (doubt.kind, site(low).decision.releases) == ("month-so-far", 0)
    assert median(low)[0] < 0.75 * median(plain)[0]
    lasts = planned(tmp_path, table, tomllib.loads(doubt.other.line)["adjust"]["events"])
    assert (site(lasts).doubts, site(lasts).decision.fte) == ([], doubt.other.decision.fte)
    assert median(lasts) / median(plain) == pytest.approx(0.6, abs=0.07)


def test_an_event_that_began_this_month_does_not_count_twice(tmp_path, plain):
    told = [event("scale", "2025-03", 1.3)]
    assert median(planned(tmp_path, since("2025-03-01", 1.3), told)) == pytest.approx(
        1.3 * median(plain)
    )


def test_a_stored_run_plans_and_trains_again_with_its_days(tmp_path, plain):
    stored = hubplan.open_run(plain.save(tmp_path / "out"))
    assert stored.replan().tables["peak_days"].equals(plain.tables["peak_days"])
    told = [event("ignore", "2024-05")]
    again = stored.replan({"adjust": {"events": told}})
    assert median(again) == pytest.approx(median(planned(tmp_path, by_day(), told)))


def test_a_month_that_is_safe_shows_the_mondays_that_overflow(plain):
    roomy = plain.replan({"staffing": {"min_fte": 14, "current_fte": 14}})
    table = roomy.tables["peak_days"].query("month == '2025-05'").set_index("fte")
    assert table.index.tolist() == list(range(11, 18))
    assert table["short_days"].is_monotonic_decreasing
    assert (table.at[14, "open_days"], table.at[14, "shortage_chance"]) == (22, 0)
    assert table.at[14, "monday"] > 0.5 > 0.05 > table.at[14, "thursday"]
    assert "Mondays" in site(roomy).decision.risk


def test_monthly_totals_have_no_peak_days(tmp_path):
    months = by_day().groupby(DAYS.to_period("M").astype(str))["minutes"].sum().iloc[:-1]
    result = planned(tmp_path, months.rename_axis("month").reset_index().assign(site="hub"))
    assert result.tables["peak_days"].empty
