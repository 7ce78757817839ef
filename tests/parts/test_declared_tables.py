"""A run checks its tables against their declarations, and the catalogue lists them."""

import pandas as pd
import pytest

import hubplan
from hubplan.parts.catalogue import TABLES
from hubplan.parts.result import narrowed, parts_run
from hubplan.parts.stock.result import LEVELS
from hubplan.settings import Settings


def levels(parts, *without):
    table = LEVELS.frame({"part": parts, "level": 1}).drop(columns=list(without))
    return parts_run(
        "stock", Settings(), [], {narrowed(LEVELS, table, "warehouse"): table}, summary=[]
    )


def test_only_an_optional_column_may_be_absent():
    assert list(levels(["A", "B"], "warehouse").tables) == ["stock_levels"]
    with pytest.raises(AssertionError, match="reason"):
        levels(["A", "B"], "reason")


def test_a_repeated_key_stops_the_run():
    with pytest.raises(AssertionError, match="two rows"):
        levels(["A", "A"], "warehouse")


def test_a_location_that_is_named_like_a_blank_one_counts_with_it():
    demand = pd.DataFrame(
        {"part": "A", "month": "2020-01", "location": ["", "(not given)"], "quantity": [1, 3]}
    )
    tables = hubplan.parts_forecast(demand, {"parts": {"horizon": 1}}).tables
    assert list(tables["parts_by_location"]["mean"]) == list(tables["parts_forecast"]["mean"])
    assert set(tables) <= set(TABLES["forecast"])
