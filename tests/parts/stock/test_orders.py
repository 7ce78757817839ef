"""From levels to orders, and what must be checked before they are sent."""

from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hubplan as api
from hubplan.parts.demo.stock_examples import DEMAND, MODELS, PARTS, network_inputs, simulate
from hubplan.parts.stock.orders import Lots
from hubplan.parts.stock.replay import replay
from tests.parts.edited_files import assert_mentions
from tests.parts.stock.cases import levels_of, run, wide

SMALL = simulate(0, 8)


def test_orders_count_the_pipeline_and_round_up_to_minimum_and_pack():
    parts = {
        "part": [*"abcdef"],
        "Vendor": ["Z", "Z", "Y", "Y", "Y", "Y"],
        "unit_price": [1, 2, 3, 4, 5, 6],
        "lead_time_days": [30, 30, 30, 29, 30, 30],
        "on_hand": [4, 4, 4, 4, 12, None],
        "on_order": [3, 0, 0, 0, 0, 0],
        "backorders": [1, 0, 0, 0, 0, 0],
        "min_order": [None, 9, 0, 9, 9, 9],
        "pack_size": [None, None, 4, 4, 4, 4],
    }
    demand = wide(**dict.fromkeys("abcdef", [10] * 12))
    result = api.parts_stock(pd.DataFrame(parts), {"run": {"as_of": "2021-01-04"}}, demand=demand)
    assert result.tables["orders"].iloc[:, :5].values.tolist() == [
        ["Y", "d", 12, 48, "2021-02-02"],
        ["Y", "c", 8, 24, "2021-02-03"],
        ["Z", "b", 9, 18, "2021-02-03"],
        ["Z", "a", 4, 4, "2021-02-03"],
    ]
    assert_mentions(result.summary[-1], "4 lines", "2 suppliers", "94.00", "36.00")
    assert_mentions(result.warnings[0], "on_hand is empty", "'f'")


@pytest.mark.parametrize("model", [*MODELS, "reorder-point"])
def test_every_model_that_knows_the_stock_orders_and_replays_in_packs(model):
    parts, demand = SMALL[PARTS], SMALL[DEMAND]
    if model == "reorder-point":
        tables = network_inputs(0, 4)
        parts, demand = tables["network_parts.csv"], tables["network_issues.csv"]
    single, packed = (
        run(parts.assign(on_hand=0, pack_size=size), demand, model) for size in (1, 50)
    )
    assert len(packed.tables["orders"])
    assert (packed.tables["orders"]["quantity"] % 50 == 0).all()
    shelves = [
        one.tables["stock_curve"].query("recommended")["shelf_value"] for one in (single, packed)
    ]
    assert shelves[1].item() > shelves[0].item()


def test_the_replay_by_hand():
    demand, lead = np.array([[1.0, 0, 3, 2, 4]]), np.array([2])
    single = replay(demand, np.array([2]), lead, "waits")
    assert (single.served, single.lines, single.lines_served, single.held) == (3, 4, 1, 3.5)
    fives = replay(demand, np.array([2]), lead, "waits", lots=Lots(np.zeros(1), np.array([5.0])))
    assert (fives.served, fives.lines_served) == (7, 3)


def test_holding_is_charged_on_the_shelf_and_not_on_what_is_on_order():
    parts = {"part": ["a"], "unit_price": 100, "lead_time_months": 6}
    result = run(parts, wide(a=[10] * 60), "backorders", target_fill_rate=1)
    assert levels_of(result) == [60]
    assert result.tables["stock_curve"].query("recommended")["holding_cost"].item() == 100
    assert_mentions(result.record.summary[-1], "500", "100 a year")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("history", "named"),
    [
        ([1, 0, 2] * 4 + [9000] + [0, 1, 3] * 3, ["9,000", "2021-01"]),
        ([1, 0, 2] * 4 + [9000, 7000] + [0, 1] * 4, ["2021-01", "2021-02"]),
        ([0] * 12 + [9000] + [0] * 9, ["9,000", "2021-01"]),
        ([1, 0, 2] * 4 + [None] * 10, ["No figures after 2020-12"]),
        ([3] * 12 + [0] * 10, ["No demand since 2020-12"]),
    ],
    ids=["freak", "two freaks", "lone freak", "unknown", "stopped"],
)
def test_a_doubtful_part_is_named_before_its_order(model, history, named):
    parts = {"part": [*"abc"], "unit_price": 10, "lead_time_months": 3, "on_hand": 0}
    result = run(parts, wide(a=[2, 1] * 11, b=history, c=[0, 4] * 11), model, replay_months=0)
    assert_mentions(result.record.warnings[0], "'b'", *named)
    assert [bool(text) for text in levels_of(result, "check")] == [False, True, False]
    if levels_of(result)[1]:
        assert_mentions(result.tables["orders"].set_index("part")["check"]["b"], *named)
        assert "'b'" in result.record.summary[-1]
    assert model != "fill-rate" or max(levels_of(result)) < 30


def test_the_default_model_points_to_fill_rate_only_when_it_misses():
    parts = {"part": ["a"], "unit_price": 10, "lead_time_months": 1}
    for later, points in ((40, True), (20, False)):
        summary = run(parts, wide(a=[20] * 8 + [later] * 4)).record.summary
        assert summary[0].startswith(f"The replay achieved {'0.0%' if points else '100.0%'}")
        assert any("--model fill-rate" in line for line in summary) == points


def test_a_misspelt_column_is_a_warning():
    parts = SMALL[PARTS].rename(columns={"pack_size": "pack_sise", "supplier": "suplier"})
    (warning,) = (line for line in run(parts, SMALL[DEMAND]).record.warnings if "not used" in line)
    assert_mentions(warning, "'pack_sise'", "'suplier'")
    assert "emergency_cost" not in warning


@cache
def a_forecast():
    return api.parts_forecast(SMALL[DEMAND]).tables["parts_forecast"]


def next_year():
    months = pd.period_range(date.today(), periods=12, freq="M").astype(str)
    return SMALL[DEMAND].iloc[:, :13].set_axis(["part", *months], axis=1)


@pytest.mark.parametrize("model", ["fill-rate", "base-stock"])
@pytest.mark.parametrize(
    "made",
    [
        a_forecast,
        lambda: a_forecast().rename(columns={"mean": "quantity"}),
        lambda: a_forecast()[["part", "month", "mean"]].rename(columns={"mean": "quantity"}),
        lambda: a_forecast()[["part", "month", "mean"]].rename(columns={"mean": "Forecast qty"}),
        next_year,
    ],
)
def test_a_forecast_is_refused_as_demand(hubplan, model, made):
    SMALL[PARTS].to_csv("parts.csv", index=False)
    made().to_csv("given.csv", index=False)
    done = hubplan("parts", "stock", "parts.csv", "--demand", "given.csv", "--model", model)
    assert done.code == 2
    assert_mentions(done.err, "given.csv", "a forecast")


@pytest.mark.parametrize(
    ("columns", "setting", "named"),
    [
        ({"pack_size": -5}, "budget=1e9", ["parts.csv, row 2", "pack_size is -5"]),
        ({"weight": 0}, "budget=1e9", ["row 2", "weight"]),
        ({"min_level": 2, "unit_price": 100}, "budget=1599", ["parts.budget", "1,599", "1,600"]),
        ({}, "budget=-1", ["budget"]),
        ({}, "target_fill_rate=1", ["parts.target_fill_rate", "unreachable"]),
        ({}, "method=pooled", ["parts.method", "too few"]),
    ],
)
def test_bad_input_exits_2_with_the_cause(hubplan, columns, setting, named):
    SMALL[PARTS].assign(**columns).to_csv("parts.csv", index=False)
    SMALL[DEMAND].to_csv("demand.csv", index=False)
    options = ("--model", "fill-rate", f"--set=parts.{setting}", "--out", "out")
    done = hubplan("parts", "stock", "parts.csv", "--demand", "demand.csv", *options)
    assert (done.code, Path("out").exists()) == (2, False)
    assert_mentions(done.err, *named)
