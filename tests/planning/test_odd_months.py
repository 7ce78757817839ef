import pytest

from tests.planning.hubs import forecast_of, plan


@pytest.mark.parametrize(("november", "one_offs"), [(240_000, ["2024-11"]), (0, [])])
def test_an_odd_month_does_not_distort_the_estimate_of_the_team(november, one_offs):
    forecast = forecast_of(80_000, history=[80_000] * 22 + [november, 80_000])
    assert plan(forecast, data={"one_off_months": one_offs}).decision.current_fte == 10
