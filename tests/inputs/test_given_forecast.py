from datetime import date

import numpy as np
import pytest

from hubplan.core.deciles import COLUMNS
from hubplan.core.errors import InputError
from hubplan.inputs.given_forecast import read_given_forecast
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.site_plan import plan_given
from tests.planning.hubs import deciles_around, monthly, settings_with

MINUTES = np.array([82, 85, 101, 88, 112, 99]) * 1000
MONTHS = [f"2025-0{number}" for number in range(1, 7)]
SETTINGS = settings_with(staffing={"current_fte": 11})


@pytest.fixture
def read(tmp_path):
    def run(header, rows):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "forecast.csv").write_text("\n".join(lines))
        return read_given_forecast(tmp_path / "forecast.csv", SETTINGS)

    return run


def staffed(forecasts):
    return plan_given(forecasts["all"], PlannerInputs(), SETTINGS)


def test_minutes_are_certain_and_the_first_month_is_the_day_of_decision(read):
    result = staffed(read("month,minutes", reversed(list(zip(MONTHS, MINUTES, strict=True)))))
    assert monthly(result, "fte") == [11, 11, 13, 13, 13, 13]
    assert (result.decision.expected_cost, result.decision.as_of) == (96_000, date(2025, 1, 1))


def test_scenarios_are_used_as_they_are(read):
    rows = [(m, f, x * f) for m, x in zip(MONTHS, MINUTES, strict=True) for f in (1.15, 0.85, 1)]
    result = staffed(read("month,scenario,minutes", rows))
    assert result.decision.expected_cost == pytest.approx(137_066.67, abs=0.01)
    assert monthly(result, "p50") == MINUTES.tolist()


def test_three_deciles_stand_for_all_nine(read):
    deciles = deciles_around(MINUTES)
    for chosen in (slice(None), slice(None, None, 4)):
        rows = [(month, *own[chosen]) for month, own in zip(MONTHS, deciles, strict=True)]
        forecast = read(",".join(["month", *COLUMNS[chosen]]), rows)["all"]
        assert forecast.demand.deciles == pytest.approx(deciles)


def test_flows_are_summed_hours_converted_and_sites_kept_apart(read):
    rows = [(site, m, flow, 10) for site in ("007", "NA") for m in MONTHS for flow in "ab"]
    forecasts = read("site,month,flow,hours", rows)
    assert {site: set(one.demand.median) for site, one in forecasts.items()} == {
        "007": {1200},
        "NA": {1200},
    }


def test_of_several_models_the_recommended_one_is_taken(read):
    rows = [(model, m, x) for model, x in (("arima", 1), ("combined", 2)) for m in MONTHS]
    assert set(read("model,month,minutes", rows)["all"].demand.median) == {2}


def test_a_short_forecast_holds_its_last_month_and_says_so(read):
    result = staffed(read("month,minutes", zip(MONTHS, [88_000, 88_000, 104_000], strict=False)))
    assert monthly(result, "fte") == [11, 11, 13, 13, 13, 13]
    assert any("forecast ends in March 2025" in text for text in result.decision.assumptions)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("month,lines", [(m, 1) for m in MONTHS], "needs a column `minutes`"),
        ("month,p10,p90", [(m, 1, 2) for m in MONTHS], "at least p10, p50 and p90"),
        ("month,minutes", [(m, -1) for m in MONTHS], "row 2: minutes is -1"),
        ("month,minutes", [(m, 1) for m in MONTHS[::2]], "no row for 2025-02 and 2025-04"),
        ("month,minutes", [(m, 1) for m in MONTHS * 2], "row 8: 2025-01 is given twice"),
        ("month,minutes", [(m, 1) for m in MONTHS[:2]], "before the first month that can change"),
        ("month,p10,p50,p90", [(m, 5, 4, 6) for m in MONTHS], "row 2: p50 is below p10"),
        ("month,scenario,minutes", [*((m, "a", 1) for m in MONTHS), (MONTHS[0], "b", 1)], "'b'"),
        ("month,minutes,probability", [(m, 1, n) for n, m in enumerate(MONTHS)], "equally likely"),
    ],
)
def test_a_forecast_that_cannot_be_staffed_is_refused(read, header, rows, message):
    with pytest.raises(InputError, match=message):
        read(header, rows)


@pytest.mark.parametrize("total", ["Total", "Grand total"])
def test_a_row_for_the_total_is_not_added_to_the_flows(read, total):
    shares = {"Outbound": 0.75, "Returns": 0.25, total: 1}
    by_month = list(zip(MONTHS, MINUTES, strict=True))
    rows = [(month, flow, x * share) for month, x in by_month for flow, share in shares.items()]
    assert read("month,flow,minutes", rows)["all"].demand.median.tolist() == MINUTES.tolist()
    assert list(read("month,site,minutes", rows)) == ["Outbound", "Returns"]


def test_settings_for_a_site_that_the_forecast_lacks_are_named(hubplan, tmp_path):
    rows = [f"Venlo,{month},80000" for month in MONTHS]
    (tmp_path / "forecast.csv").write_text("\n".join(["site,month,minutes", *rows]))
    done = hubplan("staff", "forecast.csv", "--set", "sites.venlo.staffing.current_fte=20")
    assert "for 'venlo' are not used: the forecast has only 'Venlo'" in done.err
