"""Columns that are read by a shortcut, or with a currency."""

import numpy as np
import pandas as pd
import pytest

from hubplan.settings.data import DataSettings
from hubplan.tables import Column, read_table


@pytest.mark.parametrize("order", ["sorted", "shuffled"])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M"])
def test_timestamps_of_one_width_keep_their_own_day(order, spelling):
    rng = np.random.default_rng(0)
    # The same day and month in two years, which differ only in the last digits of the date.
    days = rng.choice(pd.to_datetime(["2023-03-24", "2024-03-24", "2024-03-25"]), 300)
    stamps = pd.Series(days + pd.to_timedelta(rng.integers(0, 1440, 300), "min"))
    stamps = stamps.sort_values() if order == "sorted" else stamps
    frame = pd.DataFrame({"date": stamps.dt.strftime(spelling)}).iloc[7:]
    table = read_table(frame, [Column("date", "date")], DataSettings())
    assert table["date"].tolist() == stamps.dt.normalize().tolist()[7:]


@pytest.mark.parametrize(
    ("name", "cell"), [("unit_price", "THB 12.50"), ("salvage_value", "€ 12.50")]
)
def test_money_may_carry_any_currency_that_a_header_may(name, cell):
    table = read_table(pd.DataFrame({name: [cell]}), [Column(name, "number")], DataSettings())
    assert table[name].tolist() == [12.5]
