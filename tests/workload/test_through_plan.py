"""Awkward histories, from the file to the forecast."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.workload.exports import months, options, totals, write

QUICK = ('forecast.models=["structural"]', "explain.jitter=[]", "run.workers=1")
FEW_ORIGINS = "backtest.origins=3"
DECILES = [f"p{n}0" for n in range(1, 10)]


@pytest.fixture
def plan(hubplan):
    def run(path, *settings):
        outcome = hubplan("plan", path, "--out", "run", *options([*QUICK, *settings]))
        assert outcome.code == 0, outcome.err
        return outcome

    return run


def table(name):
    return pd.read_csv(f"run/{name}.csv", keep_default_na=False, dtype={"site": str})


def text(name):
    return Path("run", name).read_text(encoding="utf-8")


def sites(**histories):
    rows = [
        (month, site, 500 + n % 5) for site, own in histories.items() for n, month in enumerate(own)
    ]
    return write("sites.csv", "month,site,minutes", rows)


@pytest.mark.parametrize("level", [500, 0])
def test_a_constant_history_is_forecast_as_it_is(plan, level):
    plan(totals([level] * 24))
    assert table("forecast")["p50"].tolist() == pytest.approx([level] * 6, rel=0.01)
    if not level:
        assert set(table("scores")["wape"]) <= {"", "undefined"}


def test_a_steady_rise_goes_on(plan):
    plan(totals(range(100, 460, 10)))
    assert table("forecast")["p50"].tolist() == pytest.approx(range(460, 520, 10), rel=0.03)


def test_a_steady_fall_stops_at_zero(plan):
    plan(totals(range(470, 0, -20)))
    forecast = table("forecast")
    assert (forecast[DECILES] >= 0).all(axis=None)
    assert forecast["p50"].max() < 30


def test_a_collapsed_month_does_not_wreck_the_range(plan):
    plan(totals([500, 520, 480, 510] * 5 + [0, 505, 495, 500]))
    forecast = table("forecast")
    assert forecast["p10"].min() > 400
    assert forecast["p90"].max() < 600


def test_a_gap_is_not_scored(plan):
    known = [month for month in months(24) if month not in ("2023-08", "2023-09")]
    plan(sites(hub=known))
    scored = table("backtest_forecasts").query("actual != ''")
    assert {"2023-07", "2023-10"} <= set(scored["month"]) <= set(known)


def test_a_doubtful_last_month_is_shown_with_the_plan_without_it(plan):
    outcome = plan(totals([84_000, 86_000, 82_000, 85_000] * 6 + [40_000]))
    assert outcome.out.startswith("Settle this first: January 2024 is so low that it may be incom")
    assert table("without_last_month")["p50"].between(78_000, 90_000).all()


def test_a_short_site_is_warned_of_and_leaves_a_long_one_alone(plan):
    plan(sites(long=months(48)), FEW_ORIGINS)
    alone = table("forecast")
    together = sites(long=months(48), new=months(8, "2025-05"), newest=months(3, "2025-10"))
    outcome = plan(together, FEW_ORIGINS)
    forecast = table("forecast")
    pd.testing.assert_frame_equal(forecast.query("site == 'long'"), alone)
    assert set(table("staffing")["site"]) == {"long", "new", "newest"}
    assert "new: " in outcome.err


def test_an_inactive_site_is_named_and_a_late_one_planned_with_the_rest(plan):
    plan(sites(open=months(24), late=months(22), shut=months(15)), FEW_ORIGINS)
    planned = table("staffing").groupby("site")["month"].agg(set).to_dict()
    assert planned == {site: set(months(6, "2024-01")) for site in ("late", "open")}
    assert "9 months before" in json.loads(text("run.json"))["sites"]["shut"]["reason"]


def test_users_names_stay_text_in_every_output(plan):
    names = [(site, flow) for site in ("../x", "NA", "007") for flow in ("=1+1", "<b>x</b>")]
    rows = [(month, *name, 500) for month in months(14) for name in names]
    plan(write("t.csv", "month,site,flow,minutes", rows), FEW_ORIGINS)
    assert set(table("forecast")["site"]) == {"../x", "NA", "007"}
    assert set(table("flow_forecast")["flow"]) == {"'=1+1", "<b>x</b>"}
    assert "<b>x</b>" not in text("report.html")
    cells = [
        cell for sheet in openpyxl.load_workbook("run/plan.xlsx") for row in sheet for cell in row
    ]
    assert not [cell for cell in cells if cell.data_type == "f" and "1+1" in cell.value]
    assert sorted(path.name for path in Path().iterdir() if path.name[0] != ".") == ["run", "t.csv"]


def test_a_plan_asks_for_norms(hubplan):
    outcome = hubplan("plan", write("t.csv", "month,quantity", [(m, 5) for m in months(6)]))
    assert outcome.code == 2
    assert "data.norm_minutes" in outcome.err


def test_animal_rescues_go_from_init_to_plan(plan, hubplan, public_data):
    path = public_data("data/raw/lfb_animal_rescues.csv")
    assert hubplan("init", path).code == 0
    config = Path("hubplan.toml")
    config.write_text(config.read_text().replace("# norm_minutes = ?", "norm_minutes = 60"))
    plan(path, FEW_ORIGINS)
    assert table("workload")["minutes"].sum() == 10_497 * 60
    assert table("forecast")["month"].tolist() == months(6, "2024-03")
