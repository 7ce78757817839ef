from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.hours_worked import NORMS, Hub, measure
from hubplan.core.errors import InputError
from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload
from hubplan.workload.worked.fit import CannotTellError
from tests.workload.payrolls import CLEAR, write_hub


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(data=None, **sections):
    tree = {"data": {"worked": "worked.csv"} | (data or {})} | sections
    return read_workload([Path("work.csv")], Settings.from_tree(tree))


def norms_of(payroll):
    return {norm.flow: norm.minutes for norm in payroll.norms if norm.basis != "fixed"}


@pytest.mark.parametrize("seed", range(5))
def test_norms_are_recovered_where_flows_vary_on_their_own(seed):
    assert norms_of(CLEAR.fitted(seed)) == pytest.approx(NORMS, rel=0.1)


def test_ranges_hold_about_nine_times_in_ten_when_errors_persist():
    assert 0.78 <= measure(Hub(noise=0.03, persistence=0.7), 25)["in range"] <= 0.98


def test_flows_that_move_together_keep_their_given_proportions():
    given = {"Pick": 3.0, "Receive": 10.0, "Returns": 15.0}
    fit = Hub(own=0.005).fitted(0, given)
    ratios = [minutes / given[flow] for flow, minutes in norms_of(fit).items()]
    assert ratios == pytest.approx([ratios[0]] * 3, rel=1e-3)
    assert "cannot tell" in fit.cautions[0]
    assert all(flow in fit.cautions[0] for flow in NORMS)


def test_hours_that_only_share_the_calendar_with_the_work_give_no_norms():
    with pytest.raises(CannotTellError, match="do not follow"):
        Hub(follows=False, own=0.01, noise=0.005).fitted(0)


def test_a_drift_is_told_and_the_norms_are_the_latest():
    fit = replace(CLEAR, drift=-0.04).fitted(0)
    assert "fewer hours" in fit.summary[-1]
    assert norms_of(fit) == pytest.approx(NORMS, rel=0.04)
    assert "no clear drift" in CLEAR.fitted(0).summary[-1]


def test_without_norms_the_work_is_counted_in_fitted_ones_with_fixed_hours_as_a_flow():
    worked = write_hub()
    site = read().sites["all"]
    assert list(site.minutes) == [*NORMS, "Fixed hours"]
    assert site.total.to_numpy() / 60 == pytest.approx(worked["hours"].to_numpy(), rel=0.02)


def test_given_norms_stay_and_are_compared():
    write_hub()
    given = {flow: 0.8 * norm for flow, norm in NORMS.items()}
    site = read({"norm_minutes": given}).sites["all"]
    assert list(site.minutes) == list(NORMS)
    assert not site.payroll.used
    assert norms_of(site.payroll) == pytest.approx(NORMS, rel=0.1)


def test_hours_that_cannot_tell_stop_only_a_run_that_needs_norms():
    write_hub(hub=Hub(follows=False))
    with pytest.raises(InputError, match=r"worked\.csv.*cannot tell.*data\.norm_minutes"):
        read()
    with_norms = read({"norm_minutes": 5})
    assert "cannot tell" in with_norms.sites["all"].payroll.cautions[0]
    assert with_norms.findings.empty


def test_a_mistyped_month_is_named_and_left_out():
    write_hub(hours=lambda table: table["hours"].mask(table["month"] == "2025-03", 400))
    payroll = read().sites["all"].payroll
    assert norms_of(payroll) == pytest.approx(NORMS, rel=0.1)
    assert "2025-03" in payroll.cautions[0]


def test_hours_after_the_last_month_change_nothing():
    write_hub()
    cut = read({"last_month": "2025-06"}).sites["all"].payroll
    write_hub(months=30)
    assert read().sites["all"].payroll == cut


@pytest.mark.parametrize(
    ("change", "facts"),
    [
        (lambda table: table.iloc[-5:], "5 whole months.*12 months"),
        (lambda table: pd.concat([table, table.iloc[[2]]]), "row 38: 2023-03 is also in row 4"),
        (lambda table: table.assign(hours=[-5, *table["hours"][1:]]), "row 2: hours is -5"),
        (lambda table: table.assign(fte=1), "2023-01.*not minutes"),
        (lambda table: table.rename(columns={"hours": "note"}), "no column 'hours'"),
    ],
)
def test_a_bad_payroll_is_refused_with_its_cause(change, facts):
    change(write_hub()).to_csv("worked.csv", index=False)
    with pytest.raises(InputError, match=f"worked.csv.*{facts}"):
        read()


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("week", lambda mondays: mondays.strftime("%G-W%V")),
        ("Week ending", lambda mondays: mondays + pd.Timedelta(days=6)),
        ("date", lambda mondays: mondays),
    ],
)
def test_weeks_are_shared_over_whole_months_by_working_days(header, label):
    write_hub()
    mondays = pd.date_range("2025-01-06", "2025-03-31", freq="7D")
    pd.DataFrame({header: label(mondays), "hours": 500, "fte": 12.5}).to_csv(
        "worked.csv", index=False
    )
    payroll = read({"norm_minutes": 5}).sites["all"].payroll
    found = [(one.month, one.hours, one.fte) for one in payroll.months]
    assert found == [("2025-02", 2000, 12.5), ("2025-03", 2100, 12.5)]


def test_each_teams_own_hours_tell_apart_flows_that_move_together():
    hub = Hub(own=0.002)
    write_hub(hub=hub)
    hours = (hub.draw(0)[0] * pd.Series(NORMS) / 60).rename(index=str)
    hours.rename_axis(index="month", columns="team").stack().rename("hours").to_csv("worked.csv")
    payroll = read(teams={flow: {"flows": [flow]} for flow in NORMS}).sites["all"].payroll
    assert norms_of(payroll) == pytest.approx(NORMS, rel=0.02)
    assert [norm.team for norm in payroll.fixed] == list(NORMS)


def test_days_hold_the_fixed_hours_of_their_month():
    days, rng = pd.bdate_range("2024-01-01", "2025-12-31"), np.random.default_rng(0)
    lines = pd.Series(rng.integers(300, 900, 24)[days.month + 12 * (days.year - 2024) - 1], days)
    lines.rename_axis("date").rename("quantity").to_csv("work.csv")
    hours = lines.groupby(days.to_period("M")).sum() / 10 + 200
    hours.rename_axis("month").rename("hours").to_csv("worked.csv")
    workload = read()
    by_day, by_month = workload.days("all"), workload.sites["all"].minutes
    assert by_month["Fixed hours"].to_numpy() == pytest.approx(12_000, rel=0.02)
    sums = by_day.groupby(by_day.index.to_period("M")).sum()
    assert sums.to_numpy() == pytest.approx(by_month.to_numpy())


def test_real_nursing_hours_follow_resident_days(public_data):
    folder = public_data("data/hours")
    settings = Settings.from_tree({"data": {"worked": folder / "nursing_home_hours.csv"}})
    site = read_workload([folder / "nursing_home_workload.csv"], settings).sites["all"]
    worked = 60 * site.payroll.total("hours")
    assert (site.total.dropna() / worked - 1).abs().median() < 0.05


def test_a_column_of_people_is_expected_and_its_total_rows_do_not_count():
    worked = write_hub(employee="a", shift="early")
    pd.concat([worked, worked.assign(employee="Total")]).to_csv("worked.csv", index=False)
    found = read()
    assert "the column 'shift' is not used" in " ".join(found.findings["message"])
    (site,) = found.sites.values()
    assert site.payroll.total("hours").sum() == pytest.approx(worked["hours"].sum())
