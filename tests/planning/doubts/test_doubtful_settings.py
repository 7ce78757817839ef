import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

from hubplan.planning.context import PlanningContext
from hubplan.planning.doubts.doubtful_settings import doubtful_settings
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.settings.schema import merge
from hubplan.workload.workdays import working_days
from tests.planning.hubs import ORIGIN, M, forecast_of, monthly, plan, published, settings_with

NL = {"calendar": {"country": "NL"}, "staffing": {"current_fte": 40, "minutes_per_fte": 8460}}
DAYS = working_days(pd.period_range(ORIGIN - 23, periods=36), settings_with(**NL).calendar)
HIRED_TEN = [published(plan(forecast_of(30 * M, spread=0), staffing={"current_fte": 20}))]
IN_MARCH = forecast_of(30 * M, spread=0, origin=ORIGIN + 2)


def doubts(forecast, plans=(), **sections):
    month = forecast.origin + 1
    inputs = PlannerInputs(date(month.year, month.month, 10), published=tuple(plans))
    context = PlanningContext.of(PlanningForecast.of(forecast), inputs, settings_with(**sections))
    return list(doubtful_settings(context))


def hub(minutes):
    return forecast_of(minutes[24:], minutes[:24], spread=0)


def test_a_calendar_that_alone_moves_the_team_is_a_doubt():
    forecast = hub(16_000 * DAYS)
    (doubt,) = doubts(forecast, **NL)
    assert "minutes_per_day" in doubt.noticed
    assert tomllib.loads(doubt.if_wrong) == doubt.changes
    settled = merge(NL, doubt.changes)
    assert set(monthly(plan(forecast, **settled), "fte")) == {40}
    assert not doubts(forecast, **settled)


def test_a_calendar_that_moves_nobody_is_no_doubt():
    assert not doubts(hub(350 * DAYS), **merge(NL, {"staffing": {"current_fte": 1}}))


@pytest.mark.parametrize(("follows", "noise"), [(0, 0.02), (0.5, 0.05), (1, 0.08)])
def test_work_that_does_not_clearly_follow_the_calendar_is_rarely_a_doubt(follows, noise):
    rng = np.random.default_rng(0)
    hubs = 340_000 * (DAYS / DAYS.mean()) ** follows * rng.normal(1, noise, (30, 36))
    assert sum(len(doubts(hub(minutes), **NL)) for minutes in hubs) <= 2


@pytest.mark.parametrize(("size", "taken", "other"), [(20, 30, 20), (27, 27, 30)])
def test_an_undated_size_against_the_published_plans_is_a_doubt(size, taken, other):
    given = {"staffing": {"current_fte": size}}
    (doubt,) = doubts(IN_MARCH, HIRED_TEN, **given)
    assert plan(IN_MARCH, HIRED_TEN, **given).decision.current_fte == taken
    assert tomllib.loads(doubt.if_wrong) == doubt.changes
    for line, team in ((doubt.if_right, taken), (doubt.if_wrong, other)):
        assert plan(IN_MARCH, HIRED_TEN, **tomllib.loads(line)).decision.current_fte == team
        assert not doubts(IN_MARCH, HIRED_TEN, **tomllib.loads(line))


@pytest.mark.parametrize(
    "team", [{}, {"current_fte": 30}, {"current_fte": 20, "current_fte_month": "2025-01"}]
)
def test_a_size_that_agrees_with_the_published_plans_is_no_doubt(team):
    assert not doubts(IN_MARCH, HIRED_TEN, staffing=team)
