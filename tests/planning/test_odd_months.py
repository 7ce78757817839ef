from dataclasses import replace

import numpy as np
import pytest

from tests.planning.hubs import deciles_around, forecast_of, plan


@pytest.mark.parametrize(("november", "one_offs"), [(240_000, ["2024-11"]), (0, [])])
def test_an_odd_month_does_not_distort_the_estimate_of_the_team(november, one_offs):
    forecast = forecast_of(80_000, history=[80_000] * 22 + [november, 80_000])
    assert plan(forecast, data={"one_off_months": one_offs}).decision.current_fte == 10


def test_the_doubt_at_a_late_site_is_about_its_own_last_month():
    forecast = forecast_of(70_000, history=[80_000] * 22 + [20_000, np.nan])
    doubted = replace(
        forecast,
        workload=replace(forecast.workload, last_month_in_doubt=True),
        without_last_month=deciles_around([80_000] * 12),
    )
    decision = plan(doubted).decision
    assert decision.current_fte == 10
    assert decision.without_last_month.startswith("November 2024 is so low")


@pytest.mark.parametrize(("last_month", "alerts"), [(None, 1), ("2024-12", 0)])
def test_months_that_may_not_be_filled_in_raise_an_alert_until_confirmed(last_month, alerts):
    forecast = forecast_of(3000, history=[80_000] * 22 + [0, 0])
    found = plan(forecast, data={"last_month": last_month}).alerts
    assert sum("no work after October 2024" in alert.message for alert in found) == alerts
