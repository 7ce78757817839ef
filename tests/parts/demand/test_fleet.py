"""The installed base, from its files to the forecast."""

import numpy as np
import pandas as pd
import pytest

import hubplan as api
from hubplan.parts.demand import choice
from hubplan.parts.demand.choice import CONTEST
from hubplan.parts.lifetime.weibull import Law, failure_chance
from tests.parts.demand.cases import demand_of, fleet_tables, months
from tests.parts.edited_files import assert_mentions

WEARING = Law(3, 60)
DEMAND, UNITS = fleet_tables(WEARING, 600, 36)
NEXT = "2021-01-01"
UNIT_HEADER = "part,machine_id,install_date,removal_date,removal_reason,quantity\n"


def forecast(demand=DEMAND, units=UNITS, plan=None, **parts):
    result = api.parts_forecast(demand, {"parts": parts}, installed=units, planned_changes=plan)
    return result.tables | {"warnings": " ".join(result.warnings)}


def plan(*rows):
    return pd.DataFrame(rows, columns=["part", "date", "quantity", "change", "location"])


def test_a_wearing_fleet_is_forecast_from_its_ages_and_adds_up_by_region():
    found = forecast()
    rows, regions = found["parts_forecast"], found["parts_by_location"]
    assert set(rows["method"]) == {"reliability"}
    assert found["lifetime_laws"].loc[0, "fit"] == "lifetimes"
    assert rows["mean"].sum() == pytest.approx(600 * 0.82 * failure_chance(36, 6, 3, 60), rel=0.2)
    assert rows["mean"].is_monotonic_increasing
    assert list(regions.groupby("step")["mean"].sum()) == pytest.approx(list(rows["mean"]))
    assert regions.groupby("location")["units"].first().to_dict() == {"Asia": 400, "Europe": 200}
    assert (regions["p95"] > regions["mean"]).all()
    assert "base is held" in found["warnings"]


def test_unrecorded_failures_switch_to_the_demand_fit():
    ghosts = UNITS.drop_duplicates("machine_id").drop(columns=["removal_date", "removal_reason"])
    found = forecast(units=ghosts)
    assert found["lifetime_laws"].loc[0, "fit"] == "demand"
    assert "only 0% of the demand" in found["lifetime_laws"].loc[0, "note"]
    complete = forecast()["parts_forecast"]["mean"].sum()
    assert found["parts_forecast"]["mean"].sum() == pytest.approx(complete, rel=0.2)


def test_a_law_that_misses_last_years_demand_is_not_recommended():
    tripled = DEMAND.set_index("part") * 3
    found = forecast(tripled, lifetime_fit="lifetimes")
    assert found["parts_methods"].loc[0, "method"] == "ses"
    assert "but the demand was" in found["parts_methods"].loc[0, "reason"]
    assert "forecasts too few" in found["lifetime_laws"].loc[0, "note"]
    by_step = found["parts_by_location"].groupby("step")["mean"].sum()
    assert list(by_step) == pytest.approx(list(found["parts_forecast"]["mean"]))


def test_a_planned_change_counts_even_when_the_law_is_not_recommended():
    tripled, doubling = DEMAND.set_index("part") * 3, plan(("A", NEXT, 600, "install", ""))
    found = forecast(tripled, plan=doubling, lifetime_fit="lifetimes")["parts_methods"].iloc[0]
    steady = forecast(tripled, None, method="ewma")["parts_methods"].iloc[0]
    assert found["method"] == "ewma"
    assert found["forecast_total"] == pytest.approx(2 * steady["forecast_total"], rel=0.02)


def test_no_win_on_earlier_months_sets_a_planned_change_aside(monkeypatch):
    kind = forecast()["parts_methods"].loc[0, "demand_class"]
    won = CONTEST.frame([("reliability", kind, "ses", 30, 0.8, 4.0, True)])
    monkeypatch.setattr(choice, "_contest", lambda _: won)
    assert forecast()["parts_methods"].loc[0, "method"] == "ses"
    grown = forecast(plan=plan(("A", NEXT, 600, "install", "")))
    assert grown["parts_methods"].loc[0, "method"] == "reliability"


def test_the_plan_adds_and_removes_units_where_and_when_it_says():
    changes = plan(
        ("A", "2021-03-01", 50, "Install", "Oceania"),
        ("A", "2021-02-27", 250, "discard", "europe"),
        ("A", "2020-06-01", 999, "install", "Asia"),
    )
    found = forecast(plan=changes)
    regions = found["parts_by_location"].groupby("location")
    assert regions["units"].agg(list).to_dict() == {
        "Asia": [400] * 6,
        "Europe": [200, 200, 0, 0, 0, 0],
        "Oceania": [0, 0, 50, 50, 50, 50],
    }
    assert list(regions.get_group("Europe")["mean"] > 0) == [True] * 2 + [False] * 4
    assert "discards 50 units more" in found["lifetime_laws"].loc[0, "note"]
    assert "1 change dated before" in found["warnings"]


def test_an_empty_plan_says_that_the_fleet_stays():
    found = forecast(plan=plan())
    assert found["warnings"] == ""
    assert found["parts_forecast"].equals(forecast()["parts_forecast"])


def test_a_discard_takes_the_oldest_machine_even_if_its_unit_is_new():
    units = pd.DataFrame(
        [
            ("A", "old", "first", "2015-01-01", "2020-12-01", "failure"),
            ("A", "old", "first", "2020-12-01", None, None),
            ("A", "young", "second", "2019-01-01", None, None),
        ],
        columns=["part", "machine", "location", "install_date", "removal_date", "removal_reason"],
    )
    demand = demand_of([0] * 35 + [1]).wide().assign(part="A")
    regions = forecast(demand, units, plan(("A", NEXT, 1, "discard", "")))["parts_by_location"]
    assert regions.groupby("location")["units"].max().to_dict() == {"first": 0, "second": 1}


def test_a_planned_base_size_stands_in_for_planned_changes(tmp_path):
    (path := tmp_path / "base.csv").write_text(
        "part,month,machines\nA,2018-01,300\nA,2021-04,400\n"
    )
    laws = forecast(base_size=path)["lifetime_laws"]
    assert list(laws.loc[0, ["units_first_month", "units_last_month"]]) == [600, 800]


def test_a_changing_base_without_units_gets_the_enriched_ewma(tmp_path):
    (path := tmp_path / "base.csv").write_text(
        "part,quarter,machines\nP000,2018-Q1,50\nP000,Q1 2021,100\n"
    )
    rows = forecast(demand_of([[4] * 36] * 2).wide(), None, base_size=path)["parts_forecast"]
    assert rows.groupby("method")["mean"].mean().to_dict() == pytest.approx({"ewma": 8, "ses": 4})


def test_few_failures_no_failures_and_new_parts_get_flagged_fallbacks(tmp_path):
    few = fleet_tables(Law(1, 300), 40, 36, part="FEW")
    never = fleet_tables(Law(1, 1e9), 40, 36, part="NEVER")
    demand, units = (pd.concat(tables) for tables in zip(few, never, strict=True))
    (items := tmp_path / "items.csv").write_text("part,failure_rate,lead_time_months\nNEW,0.12,9\n")
    found = forecast(demand, units, plan(("NEW", NEXT, 100, "install", "")), table=items)
    parts = found["parts_methods"].set_index("part")
    assert parts["method"].to_dict() == {"FEW": "ses", "NEVER": "zero", "NEW": "reliability"}
    assert parts["fallback"].all()
    monthly = 100 * -np.expm1(-0.01)
    assert list(parts.loc["NEW", ["forecast_total", "lead_time_demand"]]) == pytest.approx(
        [6 * monthly, 9 * monthly]
    )
    grown = forecast(demand, units, plan(("FEW", NEXT, 400, "install", "")))["parts_methods"]
    assert "constant rate" in grown.loc[0, "reason"]
    assert grown.loc[0, "forecast_total"] > 5 * parts.loc["FEW", "forecast_total"]


def test_covariates_reach_the_regional_forecast():
    (calm, good), (rough, bad) = (fleet_tables(Law(1.5, scale), 400, 36) for scale in (80, 40))
    units = pd.concat(
        [
            good.assign(location="calm"),
            bad.assign(location="rough", machine_id=bad["machine_id"] + 400),
        ]
    )
    demand = calm.set_index("part") + rough.set_index("part")
    found = forecast(demand, units, lifetime_covariates="location")
    (factor,) = found["lifetime_effects"]["hazard_factor"]
    assert max(factor, 1 / factor) == pytest.approx(2**1.5, rel=0.2)
    regions = found["parts_by_location"].groupby("location")["mean"].sum()
    assert regions["rough"] > 2 * regions["calm"]


def test_demand_that_comes_in_lumps_widens_the_quantiles():
    lumpy = DEMAND.set_index("part") * 10
    tenfold = forecast(lumpy, UNITS.assign(quantity=10))["parts_forecast"].iloc[0]
    assert tenfold["method"] == "reliability"
    assert tenfold["p95"] > tenfold["mean"] + 3 * np.sqrt(tenfold["mean"])


def test_nothing_after_the_origin_changes_the_forecast():
    cut = pd.Timestamp("2020-07-01")
    known = UNITS[UNITS["install_date"] < cut].copy()
    known.loc[known["removal_date"] >= cut, ["removal_date", "removal_reason"]] = [pd.NaT, ""]
    early = forecast(DEMAND.iloc[:, :31], known)["parts_forecast"]
    everything = api.parts_forecast(DEMAND, {"data": {"last_month": "2020-06"}}, installed=UNITS)
    pd.testing.assert_frame_equal(everything.tables["parts_forecast"], early)
    past = api.parts_backtest(DEMAND, {"parts": {"origins": 1}}, installed=UNITS).tables
    pd.testing.assert_frame_equal(past["parts_backtest"][early.columns], early)
    scores = past["parts_scores"].set_index(["demand_class", "method"])["total_rmse"]
    assert scores["with installed base", "reliability"] < scores["with installed base", "sba"]


def test_only_failures_end_a_life_and_a_same_day_failure_is_half_a_day(hubplan, tmp_path):
    (tmp_path / "units.csv").write_text(
        UNIT_HEADER + "007,1,2020-01-01,2020-01-01,failure,1\n007,1,2020-01-01,,,1\n"
        "007,2,2020-01-01,2020-01-31,Upgrade,2\n007,3,2020-01-01,2020-01-11,,1\n"
        "007,1,2020-02-01,,,1\n007,4,2020-03-01,,,1\n"
    )
    done = hubplan("parts", "lifetime", "units.csv", "--set", "run.as_of=2020-03-01", "--out", "o")
    assert done.out == (tmp_path / "o/lifetime_laws.csv").read_text()
    law = pd.read_csv(tmp_path / "o/lifetime_laws.csv", dtype={"part": str}).iloc[0]
    assert list(law[["part", "failures", "censored"]]) == ["007", 1, 5]
    assert law["forecast_scale"] == pytest.approx((0.5 + 60 + 2 * 30 + 10 + 29) / 30.4375)
    assert_mentions(done.err, "two active units", "rows 6")
    assert "1 removal without a known reason" in done.err


def test_records_that_start_late_are_not_read_as_a_time_without_failures():
    start = months(36)[24]
    demand, units = fleet_tables(WEARING, 8000, 36)
    survivors = units[~(units["removal_date"] < start.start_time)]
    law = forecast(demand, survivors, lifetime_records_from=str(start))["lifetime_laws"].iloc[0]
    assert list(law[["shape", "scale"]]) == pytest.approx([3, 60], rel=0.15)
    assert law["fit"] == "lifetimes"
    assert api.parts_lifetime(survivors).tables["lifetime_laws"].loc[0, "shape"] > 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (UNIT_HEADER + "A,1,2020-05-01,2020-04-30,failure,1", "row 2: the removal on 2020-04-30"),
        (UNIT_HEADER + "A,1,2020-05-01,,,1\nA,2,2020-05-01,,,-1", "row 3: quantity is -1"),
        (UNIT_HEADER + "A,1,1900-01-01,,,1", "row 2: the install_date 1900-01-01 stands for"),
        (UNIT_HEADER + "A,1,2020-05-01,,,0.5", "row 2: quantity is 0.5"),
        (UNIT_HEADER + "A,1,2020-05-01,2020-06-01,stolen,1", "row 2: the removal_reason 'stolen'"),
        (UNIT_HEADER + "A,1,2020-05-01,,failure,1", "no removal_date"),
        (UNIT_HEADER + "A,1,2020-05-01,soon,failure,1", "row 2: column 'removal_date'"),
        ("time,failed\n5,1\n-2,0", "row 3: time is -2"),
        ("time,failed\n5,1\n2,2", "row 3: failed is '2'"),
        ("time,failed\n0,1\n0,0", "every time is 0"),
        ("part,colour\nA,red", "no column 'install_date'"),
    ],
)
def test_faulty_lifetimes_exit_2(hubplan, tmp_path, content, message):
    (tmp_path / "lives.csv").write_text(content + "\n")
    done = hubplan("parts", "lifetime", "lives.csv")
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert not (tmp_path / "reports").exists()


def test_a_count_under_another_header_is_not_ignored_in_silence():
    table = pd.DataFrame({"time": [5, 9, 12], "failed": [1, 1, 0]})
    assert "each row is one unit" in api.parts_lifetime(table.assign(freq=3)).warnings[0]
    assert "each row is one unit" not in api.parts_lifetime(table).warnings[0]


def test_lifetimes_without_a_failure_are_flagged(hubplan, tmp_path):
    (tmp_path / "lives.csv").write_text("time,failed,count\n5,0,3\n9,1,0\n")
    done = hubplan("parts", "lifetime", "lives.csv")
    assert done.code == 0
    assert done.out.splitlines()[1].startswith("all,,,")
    assert "No failure yet" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"units": UNITS.assign(part_number="a")}, "none of the demand table's parts"),
        ({"plan": plan(("A", NEXT, 1, "move", ""))}, "row 1: the change 'move'"),
        ({"units": None, "method": "reliability"}, "needs the fitted units"),
        ({"lifetime_covariates": "version"}, "no column 'version'"),
    ],
)
def test_tables_that_do_not_fit_together_are_refused(arguments, message):
    with pytest.raises(api.HubplanError, match=message):
        forecast(**arguments)


@pytest.mark.parametrize("law", [Law(1, 30), Law(1, 60), Law(2, 40)])
def test_a_list_of_todays_units_alone_does_not_pass_for_a_growing_fleet(law):
    demand, units = fleet_tables(law, 1000, 84)
    demand = demand.set_index("part").iloc[:, -24:]
    found = forecast(demand, units[units["removal_date"].isna()])
    assert "replaced units or their removals are missing" in found["parts_methods"].loc[0, "reason"]
    assert found["parts_forecast"]["mean"].mean() == pytest.approx(demand.mean(axis=None), rel=0.1)


def test_a_note_on_a_law_in_use_is_a_warning():
    ghosts = UNITS.drop_duplicates("machine_id").drop(columns=["removal_date", "removal_reason"])
    found = forecast(units=ghosts, lifetime_covariates="location")
    assert found["parts_methods"].loc[0, "method"] == "reliability"
    assert_mentions(found["warnings"], "'A'", "covariates")


def test_a_base_given_from_today_keeps_the_whole_history(tmp_path):
    (path := tmp_path / "base.csv").write_text(
        "part,month,machines\nP000,2020-12,50\nP000,2021-01,100\n"
        "P001,2020-10,50\nP001,2021-01,100\nP002,2021-03,100\n"
    )
    quiet_lately, new = [3] * 33 + [0] * 3, [0] * 33 + [3] * 3
    found = forecast(demand_of([quiet_lately, new, [3] * 36]).wide(), None, base_size=path)
    means = found["parts_forecast"].groupby("part")["mean"].mean()
    assert list(means) == pytest.approx([2 * 3 * (1 - 0.290844), 2 * 3, 3], rel=1e-4)
    assert_mentions(found["warnings"], "2020-12", "1 of 3", "'P002'")


def test_a_base_without_todays_size_is_not_taken_for_a_count_of_units(tmp_path):
    (path := tmp_path / "base.csv").write_text("part,month,machines\nA,2021-02,300\n")
    found = forecast(base_size=path)
    assert found["lifetime_laws"].loc[0, "units_last_month"] == 600
    assert "Give each part's present size" in found["warnings"]


def test_a_table_of_other_parts_is_not_ignored_in_silence(tmp_path):
    (path := tmp_path / "parts.csv").write_text("part,failure_rate\na,0.1\n")
    assert "none of the demand table's parts" in forecast(table=path)["warnings"]


def test_units_listed_twice_are_a_warning():
    assert "listed twice" in forecast(units=pd.concat([UNITS, UNITS]))["warnings"]


def test_a_far_removal_date_for_units_in_use_does_not_lengthen_their_lives():
    open_ended = UNITS.fillna({"removal_date": pd.Timestamp("2099-12-31")})
    laws = (api.parts_lifetime(units).tables["lifetime_laws"] for units in (UNITS, open_ended))
    pd.testing.assert_frame_equal(*laws)
