"""`hubplan parts stock` as a planner uses it, with good input and with bad."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hubplan as api
from hubplan.parts.demo.stock_examples import DEMAND, MODELS, PARTS, simulate
from hubplan.parts.stock import run as steps
from hubplan.parts.stock.robust.heuristics import HEURISTICS
from hubplan.parts.stock.robust.methods import POISSON, SETS
from hubplan.parts.stock.unused_settings import WATCHED, used_settings
from hubplan.settings.parts import PartsSettings
from tests.parts.edited_files import assert_mentions
from tests.parts.stock.cases import levels_of, run, wide

SMALL = simulate(0, 5)
THREE = "part,unit_price,lead_time_days\na,10,30\nb,20,60\nc,5,30\n"
USED = wide(a=[1, 0, 2] * 4, b=[0, 0, 3] * 4, c=[4, 1, 0] * 4)


@pytest.fixture
def stock(hubplan):
    def command(parts, *options, demand=USED):
        Path("parts.csv").write_text(parts, encoding="utf-8")
        if demand is not None:
            demand.to_csv("demand.csv", index=False)
            options = ("--demand", "demand.csv", *options)
        typed = [f"--set=parts.{one}" if "=" in one else one for one in options]
        return hubplan("parts", "stock", "parts.csv", "--out", "out", *typed)

    return command


@pytest.mark.parametrize("model", MODELS)
def test_every_result_gives_levels_money_reasons_and_evidence(stock, model):
    outcome = stock(SMALL[PARTS].to_csv(index=False), "--model", model, demand=SMALL[DEMAND])
    assert outcome.code == 0
    assert "replayed on 2024-05 to 2025-12" in " ".join(outcome.out.split())
    levels, curve = (pd.read_csv(f"out/stock_{name}.csv") for name in ("levels", "curve"))
    given = SMALL[PARTS]
    assert levels.columns[:2].tolist() == ["part", "level"]
    assert levels["change"].equals(levels["level"] - given["current_level"].astype(float))
    assert levels["stock_value"].tolist() == pytest.approx(levels["level"] * given["unit_price"])
    assert levels["order_now"].tolist() == (levels["level"] - given["on_hand"]).clip(0).tolist()
    assert levels["reason"].str.endswith(".").all()
    assert curve["recommended"].sum() == 1
    assert curve["method"].nunique() >= (2 if model == "fill-rate" else 3)
    assert "Stock value against" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize("model", MODELS)
def test_later_demand_cannot_change_the_levels_that_are_replayed(model):
    changed = SMALL[DEMAND].copy()
    changed.iloc[:, -20:] = changed.iloc[:, -20:] * 5 + 1
    before, after = (
        run(SMALL[PARTS], demand, model).tables["stock_curve"].set_index(["method", "target"])
        for demand in (SMALL[DEMAND], changed)
    )
    both = before.join(after.add_suffix("_after"), how="inner")
    assert len(both) >= (8 if model == "fill-rate" else 14)
    assert both["stock_value"].equals(both["stock_value_after"])
    assert not both["achieved"].equals(both["achieved_after"])


def test_a_missed_promise_is_stated_with_what_would_have_kept_it():
    parts = {"part": ["a"], "unit_price": 10, "lead_time_months": 1}
    summary = run(
        parts, wide(a=[20] * 8 + [40] * 4), "lost-sales", target_fill_rate=0.99
    ).record.summary
    assert_mentions(summary[1], "50.0%", "missed", "49.0 points")
    assert_mentions(summary[2], "parts.growth_high = 2", "2.00 times")
    assert "1 part of 1 had more demand" in " ".join(summary)


CHOICES = [
    *((model, {"demand_set": kind}) for model, kinds in SETS.items() for kind in kinds[1:]),
    *((model, {"robust_method": name}) for model, names in HEURISTICS.items() for name in names),
    ("lost-sales", {"robust_method": "hybrid", "demand_set": "extended", "robust_hybrid_slack": 0}),
    ("lost-sales", {"robust_method": "conga-preprocessed"}),
    ("lost-sales", {"robust_groups": 2, "demand_set": "budget"}),
    ("emergency", {"demand_set": "budget", "emergency_worst_case": "pooled"}),
    ("backorders", {"backorder_cost": 50, "backorder_cost_per": "year", "bound_coverage": 0.9}),
]


@cache
def dear_plan(model, **choices):
    parts = SMALL[PARTS].assign(unit_price=SMALL[PARTS]["unit_price"] * 100)
    targets = {"target_fill_rate": 0.7, "target_wait_days": 0.6, "replay_months": 0}
    return run(parts, SMALL[DEMAND], model, **targets, **choices)


@pytest.mark.parametrize(("model", "choices"), CHOICES, ids=str)
def test_every_set_and_solver_gives_a_certified_plan(model, choices):
    plain, chosen = dear_plan(model), dear_plan(model, **choices)
    facts = chosen.record.facts
    assert facts["guarantee"] <= 0.6 + 1e-9 if model == "emergency" else facts["guarantee"] > 0.6999

    def cost(result):
        return result.record.facts["holding_cost"] + result.record.facts["charged_shortage_cost"]

    if choices.keys() == {"demand_set"}:  # each lies within the box
        assert cost(chosen) <= cost(plain) + 1e-6
    if choices.keys() == {"robust_method"}:
        assert cost(chosen) >= cost(plain) - 1e-6


@pytest.mark.parametrize("solver", POISSON)
def test_the_poisson_plan_can_be_the_proposal(solver):
    result = run(SMALL[PARTS], SMALL[DEMAND], "lost-sales", robust_method=solver)
    assert (
        levels_of(result) == levels_of(result, "level_poisson") != levels_of(result, "level_robust")
    )
    assert result.tables["stock_curve"].query("recommended")["method"].tolist() == ["poisson"]


@pytest.mark.parametrize("model", MODELS)
def test_zero_lead_times_and_prices_follow_a_rule_and_are_listed(model):
    parts = {"part": [*"abcd"], "unit_price": [10, 0, 5, 7], "lead_time_months": [0, 1, 1, 1]}
    result = run(parts, USED, model)
    instant, free, _, idle = levels_of(result)
    assert (instant, idle) == (0, 0)
    assert free >= 3 if model == "fill-rate" else free == 3
    warnings = " ".join(result.record.warnings)
    for listed in ("service (1 part): 'a'", "(1 part): 'b'", "(1 part): 'd'"):
        assert listed in warnings
    huge = USED.copy()
    huge.iloc[0, 1:] = 1000
    if model != "fill-rate":  # which learns its sizes from every part
        assert run(parts, huge, model).tables["stock_curve"].equals(result.tables["stock_curve"])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("change", "demand", "stocked"),
    [
        ({"lead_time_months": 0}, [1] * 6, 0),
        ({"unit_price": 0}, [1] * 6, 1),
        ({}, [0] * 6, 0),
        ({}, [3], 3),
        ({}, [0.1, 0.2, None, 2.5, 0, 0.3], 3),
        ({}, [0, 0, 0, 0, 0, 1], 1),
    ],
    ids=str,
)
def test_the_smallest_cases(model, change, demand, stocked):
    parts = {"part": ["a"], "unit_price": 10, "lead_time_months": 1} | change
    (level,) = levels_of(run(parts, wide(a=demand), model))
    assert stocked <= level <= stocked * (2 if model == "fill-rate" else 1)


def test_bounds_alone_need_no_demand_file(stock):
    parts = "sku,unit_price,lead_time_days,min_demand_lt,max_demand_lt\n"
    parts += "007,20000,60,1,4\n=1+1,3000,60,4,9\n<b>x</b>,1000,60,10,20\n"
    outcome = stock(parts, "--model", "lost-sales", "target_fill_rate=0.9", demand=None)
    assert outcome.code == 0
    said = " ".join(outcome.out.split())
    for note in ("there is no replay", "Poisson plan is left out", "at least 90.9%"):
        assert note in said
    levels = pd.read_csv("out/stock_levels.csv", dtype={"part": str})
    assert (levels["part"][0], levels["level"].tolist()) == ("007", [3, 8, 19])
    assert "<b>x</b>" not in Path("out/report.html").read_text("utf-8")
    assert not Path("out/stock_curve.csv").exists()


def test_a_time_limit_gives_a_safe_plan_and_says_how_far_from_proven(stock):
    parts = simulate(0, 80)
    options = ("--model", "backorders", "solver_seconds=1e-9", "replay_months=0")
    outcome = stock(parts[PARTS].to_csv(index=False), *options, demand=parts[DEMAND])
    facts = json.loads(Path("out/run.json").read_text())["facts"]
    assert outcome.code == 0
    assert facts["guarantee"] >= 0.95 - 1e-9
    assert f"could save at most {facts['gap']:.2%}" in " ".join(outcome.err.split())


@pytest.mark.parametrize("model", MODELS[1:])
def test_millions_of_washers_beside_one_turbine(model):
    parts = {"part": ["washer", "turbine"], "unit_price": [0.001, 2e6], "lead_time_months": 1}
    result = run(parts, wide(washer=[3e7, 4e7, 2e7] * 3, turbine=[0, 1, 0] * 3), model)
    # One target for all parts counts units, and so sacrifices the turbine.
    assert levels_of(result)[1] == (model in ("base-stock", "backorders"))
    assert 3.8e7 <= levels_of(result)[0] <= 4e7
    left_out = any("built unit by unit" in line for line in result.record.summary)
    assert left_out == (model != "base-stock")


def test_a_box_sees_a_burst_that_windows_laid_end_to_end_would_split():
    parts = {"part": ["a"], "unit_price": 10, "lead_time_months": 2}
    found = [
        levels_of(run(parts, wide(a=[0, 3, 4, 0]), "lost-sales", **own), "max_demand_lt")
        for own in ({}, {"bound_windows": "disjoint"})
    ]
    assert found == [[7], [4]]


def test_demand_with_dates_is_counted_by_day():
    days = pd.to_datetime(["2024-01-01", "2024-01-30", "2024-02-02", "2024-02-20", "2024-03-31"])
    demand = pd.DataFrame({"date": days, "sku": "a", "quantity": [1, 2, 3, 4, 1]})
    parts = {"part": ["a"], "unit_price": 10, "lead_time_days": 7}
    assert levels_of(run(parts, demand, "backorders"), "max_demand_lt") == [5]
    monthly = run(parts, wide(a=[3, 7, 1]), "backorders")
    assert levels_of(monthly, "max_demand_lt") == [7]
    assert any("rounded up to whole months" in line for line in monthly.record.warnings)


def test_new_parts_move_from_the_failure_rate_to_their_history(tmp_path):
    machines = tmp_path / "machines.csv"
    machines.write_text("month,machines\n2020-01,10\n2020-08,20\n2024-01,900\n")
    lead = {"lead_time_months": 1, "ifr_per_machine_year": 4 * 365 / 30.4375 / 20}
    parts = {"part": [*"abc"], "unit_price": 1} | lead
    demand = wide(a=[0, 1, 0, 0, 0, 1], b=[0, 1.5, 0, 1.5, 0, 0], c=[1, 4, 1, 1, 1, 1])
    result = run(parts, demand, "emergency", base_size=machines)
    assert levels_of(result, "bounds_from") == ["failure rate", "blend", "history"]
    assert levels_of(result, "min_demand_lt") == [2, 1, 2]
    assert levels_of(result, "max_demand_lt") == [6, 5, 8]
    assert str(machines) in result.record.inputs


def column(name, *cells):
    lines = zip(THREE.splitlines(), (name, *cells), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


MANY = THREE + "".join(f"p{number},1,30\n" for number in range(300))
ROBUST = ("--model", "lost-sales")


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        (THREE.replace("b,", "B,"), (), "no row for 1 part of demand.csv: 'b'. It does have 'B'"),
        (THREE.replace("20", ""), (), "row 3: part 'b' has no unit_price"),
        (THREE.replace("20", ""), ROBUST, "row 3: unit_price of part 'b' is empty"),
        (THREE.replace("20", "-20"), (), "row 3: unit_price is -20"),
        (THREE.replace("20", "ask"), (), "row 3"),
        (THREE + "a,1,1\n", (), "row 5: an earlier row has part 'a'"),
        (THREE.replace("lead_time_days", "lead_time"), (), "no column 'lead_time_days' (or"),
        (THREE.replace("60", "600"), (), "part 'b' has a lead time longer than the 12 months"),
        (column("lead_time_months", 1, 9, 1), (), "part 'b' differs between columns"),
        (column("target_type", "csl", "", ""), (), "part 'a' needs both"),
        (column("target_type,target_value", "csl,1", ",", ","), (), "'a' has an unreachable"),
        (column("min_demand_lt,max_demand_lt", "3,2", ",", ","), ROBUST, "'a' has a min_demand_lt"),
        (column("emergency_days", 1, 0, 1), ("--model", "emergency"), "'b' has an emergency_days"),
        (THREE, ("target_fill_rate=1",), "target_fill_rate is 1, which is unreachable"),
        (THREE, ("target_wait_days=0",), "target_wait_days is 0, which is unreachable"),
        (THREE, ("target_fill_rate=95",), "target_fill_rate"),
        (THREE, (*ROBUST, "target_fill_rate=1", "robust_method=poisson"), "100.0% is unreachable"),
        (THREE, ("replay_months=12",), "leaves none of the 12 months"),
        (THREE, ("--model", "backorder"), "Did you mean backorders?"),
        (THREE, (*ROBUST, "robust_method=isp"), "which the model lost-sales does not have"),
        (
            THREE,
            (*ROBUST, "robust_method=les", "demand_set=budget"),
            "does not work on the set budget",
        ),
        (THREE, (*ROBUST, "robust_method=poisson-exact", "robust_groups=2"), "splits a robust"),
        (THREE, (*ROBUST, "growth_low=3"), "above parts.growth_high"),
        (THREE.replace("unit_price", "price old"), ROBUST, "no column 'unit_price'"),
        (
            "part,unit_price,lead_time_days,max_demand_lt\na,1,0.01,4\nb,1,30,4\nc,1,30,4\n",
            ("--model", "emergency", "emergency_cost=1e12"),
            "too large for the solver",
        ),
        (MANY, (*ROBUST, "demand_set=budget"), "at most 12 parts, and there are 303. Set it to ex"),
        (MANY, (*ROBUST, "robust_method=branch-and-cut"), "Set it to exact, which scales"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_input_is_named_and_nothing_is_written(stock, parts, options, message):
    outcome = stock(parts, *options)
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("model", "message"),
    [("base-stock", "add --demand"), ("emergency", "'b' has no max_demand_lt")],
)
def test_without_demand_every_part_needs_bounds(stock, model, message):
    outcome = stock(column("max_demand_lt", 1, "", 1), "--model", model, demand=None)
    assert (outcome.code, message in outcome.err) == (2, True)


def test_the_python_api_takes_frames():
    settings = {"parts": {"target_fill_rate": 1}}
    result = api.parts_stock(SMALL[PARTS], settings, demand=SMALL[DEMAND], model="backorders")
    levels = result.tables["stock_levels"]
    assert np.array_equal(levels["level"], levels["max_demand_lt"])


@pytest.mark.parametrize("model", ["base-stock", "backorders"])
def test_real_parts_go_through_as_they_come(public_data, model):
    """Every twentieth part; the benchmark takes them all."""
    parts, demand = (
        pd.read_csv(public_data(f"data/parts/{name}.csv")).iloc[::20]
        for name in ("raf_items", "raf")
    )
    result = run(parts, demand, model)
    assert "GBP" in result.record.summary[0]
    assert (
        "set on 1996-01 to 2000-12 and replayed on 2001-01 to 2002-12" in result.record.summary[1]
    )
    assert (np.array(levels_of(result))[parts["lead_time_months"] == 0] == 0).all()


@pytest.mark.parametrize(
    ("model", "settings", "unused"),
    [
        ("emergency", {"target_fill_rate": 0.99}, "parts.target_fill_rate"),
        ("backorders", {"review_days": 7, "growth_high": 2}, "parts.review_days"),
        ("lost-sales", {"target_wait_days": 1}, "parts.target_wait_days"),
        ("lost-sales", {"robust_subset_size": 2}, "parts.robust_subset_size"),
        ("base-stock", {"method": "sba"}, "parts.method"),
        ("base-stock", {"target_wait_days": 1, "target_fill_rate": 0.9}, "parts.target_fill_rate"),
        ("lost-sales", {"robust_subset_size": 2, "robust_method": "conga"}, None),
    ],
    ids=str,
)
def test_a_setting_that_the_model_does_not_use_is_named(model, settings, unused):
    warnings = run(SMALL[PARTS], SMALL[DEMAND], model, replay_months=0, **settings).record.warnings
    expected = [f"This run of the model {model} does not use {unused}."] if unused else []
    assert [line for line in warnings if "does not use" in line] == expected


def test_every_stock_setting_serves_some_model():
    choices = [
        {"robust_method": "hybrid", "demand_set": "extended"},
        {"base_size": "machines.csv"},
    ]
    used = [used_settings(model, PartsSettings(**own)) for model in steps.MODELS for own in choices]
    assert set().union(*used) == set(WATCHED)


@pytest.mark.parametrize(
    ("model", "more", "settings", "warning"),
    [
        ("base-stock", {"Min stock": 9}, {}, "takes no account of 'Min stock'"),
        ("backorders", {"Target value": 0.5}, {}, "takes no account of 'Target value'"),
        ("backorders", {"max_demand_2lt": 99}, {}, "A box ignores bounds on two lead times"),
        ("base-stock", {}, {"target_fill_rate": 0.9}, "as a cycle service level"),
    ],
)
def test_a_wish_that_the_model_cannot_grant_is_named(model, more, settings, warning):
    result = run(SMALL[PARTS].assign(**more), SMALL[DEMAND], model, replay_months=0, **settings)
    assert warning in " ".join(result.record.warnings)


def test_demand_next_to_an_unknown_month_is_not_lost():
    parts = {"part": ["a", "b"], "unit_price": 10, "lead_time_months": 3}
    demand = wide(a=[1] * 9 + [None, 20, 30], b=[1] * 12)
    assert levels_of(run(parts, demand, "backorders"), "max_demand_lt") == [50, 3]
    assert levels_of(run(parts, demand), "flags") == ["demand between gaps", ""]


def test_demand_from_before_the_machines_were_counted_is_not_put_on_them(tmp_path):
    machines = tmp_path / "machines.csv"
    machines.write_text("month,part,machines\n2020-04,,10\n2020-01,b,10\n")
    parts = {"part": ["a", "b"], "unit_price": 1, "lead_time_months": 1}
    demand = wide(a=[9, 9, 9, 1, 1, 1], b=[9, 9, 9, 1, 1, 1])
    result = run(parts, demand, "lost-sales", base_size=machines)
    assert levels_of(result, "yearly_demand") == pytest.approx([12, 60])


def test_without_demand_the_fleet_is_that_of_the_coming_months(tmp_path):
    machines = tmp_path / "machines.csv"
    machines.write_text("month,machines\n2020-01,900\n2024-01,10\n2025-03,20\n2031-01,900\n")
    parts = {"part": ["a"], "unit_price": 1, "lead_time_days": 73, "ifr_per_machine_year": 1}
    settings = {"parts": {"base_size": machines}, "run": {"as_of": "2025-01-15"}}
    result = api.parts_stock(pd.DataFrame(parts), settings=settings, model="emergency")
    assert result.tables["stock_levels"]["max_demand_lt"].tolist() == [1.5 * 20 / 5]


def test_a_replay_needs_demand_to_set_levels_on():
    result = run({"part": ["a"], "lead_time_months": 1}, wide(a=[0, 0, 0, 0, 2, 1]))
    assert "stock_curve" not in result.tables
    assert "no demand before 2020-05" in result.record.summary[1]


def test_each_parts_level_at_every_target():
    result = run({"part": ["a", "b"], "lead_time_months": 1}, wide(a=range(10), b=[2] * 10))
    levels = result.tables["stock_by_target"].set_index(["part", "target"])["level"]
    assert (levels["a"].tolist(), set(levels["b"])) == ([6, 7, 8, 8, 9, 9, 9], {2})


def test_a_replay_shorter_than_every_lead_time_proves_nothing():
    summary = run({"part": [*"abc"], "lead_time_months": 6}, USED).record.summary
    assert "too few to measure a cycle service level" in summary[1]


def test_nearly_all_does_not_read_as_all():
    parts = {"part": ["a"], "unit_price": 1, "lead_time_days": 9, "max_demand_lt": 3}
    headline = run(parts, None, "backorders", target_fill_rate=0.9999).record.summary[0]
    assert headline.endswith("fill rate of 99.990%.")
