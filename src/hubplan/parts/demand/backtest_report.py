"""The report of `parts backtest`."""

import pandas as pd

from hubplan.parts.demand.backtest import RECOMMENDED
from hubplan.parts.report_rows import rows_of
from hubplan.parts.result import PartsRun
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Bullets, Chart, Choice, Group, Section, Table, TableColumn
from hubplan.render.formats import SHARE, WHOLE, number

TITLE = "Backtest of parts forecasts"
COLUMNS = (
    TableColumn("method", "Method"),
    TableColumn("total_rmse", "Error of the total", number(3)),
    TableColumn("pinball", "Pinball loss", number(3)),
    TableColumn("forecast_to_actual", "Forecast ÷ actual", number(3)),
    TableColumn("p90_coverage", "Within p90", SHARE),
    TableColumn("p95_coverage", "Within p95", SHARE),
    *(TableColumn(key, key.upper(), number(3)) for key in ("sme", "mse", "mae", "mase", "rmsse")),
    TableColumn("mase_undefined", "Without a MASE", WHOLE, optional=True),
)
MEASURES = (
    "Error of the total: the root mean square error of each part's total over the horizon, divided "
    "by its root-mean-square month before the origin. This is the one to choose by.",
    "Pinball loss: the cost of the monthly p90 and p95, on the same scale. Lower is better.",
    "Forecast ÷ actual: over all parts together. Above 1, the forecast was too high.",
    "Within p90 and p95: for slow movers these exceed 90% and 95%, since units are whole.",
    "SME, MSE, MAE, MASE and RMSSE are means over parts. An SME above 0 is a forecast too low. "
    "MAE, MASE and RMSSE favour forecasts that are too low, down to zero, so they choose nothing.",
    "A method that cannot forecast a part is scored on its fallback there, so that all methods are "
    "compared on the same parts. Plans for the fleet are not used: those of the time are unknown.",
)


def sections(run: PartsRun) -> list[Section]:
    groups = run.tables["parts_scores"].groupby("demand_class", sort=False)
    views = {f"{kind} ({rows['parts'].iloc[0]:,})": _view(rows) for kind, rows in groups}
    return [
        Section("Scores", "How each method did", [Choice("Parts", views)]),
        Section("Measures", "What the measures mean", [Bullets("", MEASURES)]),
    ]


def _view(scores: pd.DataFrame) -> Block:
    scores = scores.sort_values("total_rmse", kind="stable")
    scores = scores.assign(recommended=scores["method"] == RECOMMENDED)
    colours = [fig.BLUE if chosen else fig.PALE_GREY for chosen in scores["recommended"]]
    errors, places = fig.numbers(scores["total_rmse"]), list(range(len(scores)))
    figure = fig.figure(
        [fig.bars("Error", errors, places, colours, orientation="h")],
        fig.amount_axis("Error of the total, in typical months", ".3f"),
        fig.names_axis(list(scores["method"])),
    )
    return Group([Chart("Lower is better", figure), Table("", COLUMNS, rows_of(scores))])
