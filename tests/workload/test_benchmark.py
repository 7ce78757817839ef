from pathlib import Path

import pandas as pd
import pytest

from hubplan.core.errors import InputError
from hubplan.settings import Settings, load_settings
from hubplan.workload.benchmark import read_benchmark
from hubplan.workload.ingest import read_workload
from hubplan.workload.simulated import write_demo
from tests.workload.exports import write

pytestmark = pytest.mark.usefixtures("hubplan")


def plan(header, rows, sites=("Venlo",), **data):
    settings = Settings.from_tree({"data": data, "run": {"as_of": "2024-01-15"}})
    plans = read_benchmark(write("plan.csv", header, rows), settings, sites)
    return {site: table.rename(index=str).to_dict() for site, table in plans.items()}


def test_weekly_lines_run_into_the_future_and_part_months_are_unknown():
    rows = [(f"2024-W{week:02}", flow, 5) for week in range(2, 16) for flow in ("Out", "In")]
    workload_only = {
        "columns": {"date": "Ship date", "quantity": "Pieces"},
        "shape": "lines",
        "last_month": "2023-12",
        "exclude": {"Dock": "7"},
    }
    found = plan("Week,Flow,Lines", rows, norm_minutes={"Out": 2, "In": 1}, **workload_only)
    assert found == {"Venlo": {"minutes": {"2024-02": 63, "2024-03": 63}}}


def test_a_plan_may_give_fte_with_or_without_work():
    assert plan("month,fte", [("2024-01", 11.5)]) == {"Venlo": {"fte": {"2024-01": 11.5}}}
    assert plan("month,hours,FTE", [("2024-01", 10, 2)]) == {
        "Venlo": {"minutes": {"2024-01": 600}, "fte": {"2024-01": 2}}
    }
    pivot = plan("Flow,Jan-24,Feb-24", [("Out", 7, 8), ("In", 3, 3)], benchmark_unit="fte")
    assert pivot == {"Venlo": {"fte": {"2024-01": 10, "2024-02": 11}}}


def test_fte_averages_over_the_weeks_of_a_month():
    rows = [(f"2024-W{week:02}", 10 if week < 5 else 33) for week in range(1, 6)]
    assert plan("week,fte", rows) == {"Venlo": {"fte": {"2024-01": (20 * 10 + 3 * 33) / 23}}}


def test_a_team_repeated_on_each_flow_is_not_added_up():
    with pytest.raises(InputError, match="same FTE"):
        plan("month,flow,minutes,fte", [("2024-01", "Out", 5, 12), ("2024-01", "In", 6, 12)])
    once = plan("month,flow,minutes,fte", [("2024-01", "Out", 5, 12), ("2024-01", "In", 6, "")])
    assert once["Venlo"]["fte"] == {"2024-01": 12}


def test_sites_are_matched_to_the_workloads():
    rows = [("2024-01", "VENLO", 5), ("2024-01", "Elsewhere", 6)]
    assert list(plan("month,site,minutes", rows, ("Venlo", "Köln"))) == ["Venlo"]
    with pytest.raises(InputError, match="plans nothing"):
        plan("month,site,minutes", rows, ("Köln",))
    with pytest.raises(InputError, match="no site column"):
        plan("month,minutes", [("2024-01", 5)], ("Venlo", "Köln"))


def test_the_simulated_hub_is_seeded_dirty_and_planned_ahead():
    orders, config = write_demo(Path("demo"), last_month="2024-05")
    assert orders.read_bytes() == write_demo(Path("again"), last_month="2024-05")[0].read_bytes()
    assert "SIMULATED" in config.read_text()
    settings = load_settings(config)
    workload = read_workload([orders], settings)
    (site,) = workload.sites.values()
    assert site.minutes.shape == (25, 4)
    assert workload.excluded["reason"].nunique() == 5
    assert any("reversals" in line for line in workload.understood)
    assert site.doubtful_rows == ()
    fte = site.total / settings.staffing.minutes_per_fte
    assert 10.5 < fte[:6].mean() < fte[-6:].mean() - 1
    assert fte[-6:].mean() == pytest.approx(settings.staffing.current_fte, abs=1)
    planned = read_benchmark(settings.data.benchmark, settings, workload.sites)[site.site]
    assert set(pd.period_range("2022-05", "2025-05", freq="M")) <= set(planned.index)
