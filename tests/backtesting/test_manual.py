from pathlib import Path

import pandas as pd

from tests import manual
from tests.forecasting.series import long_table, seasonal_flows


def test_the_backtest_of_the_evidence_page_has_the_origins_that_it_says(hubplan):
    long_table(seasonal_flows(27)).to_csv("orders.csv", index=False)
    Path("hubplan.toml").write_text('[forecast]\nmodels = ["structural"]\n[run]\nworkers = 1\n')
    (command,) = manual.commands("docs/methods/evidence.md")
    assert hubplan(*command, "--out", "out").code == 0
    origins = pd.read_csv("out/backtest_forecasts.csv")["origin"].unique()
    assert list(origins) == [f"2022-0{month}" for month in range(5, 10)]
