"""For data scientists: the backtest's scores, and every model and strategy in it."""

from collections.abc import Sequence

from hubplan.backtesting.differences import CONFIDENCE
from hubplan.core.deciles import COLUMNS
from hubplan.core.phrasing import counted, month_name
from hubplan.render import figures as fig
from hubplan.render.blocks import (
    Beside,
    Block,
    Chart,
    Choice,
    Fold,
    Row,
    Table,
    TableColumn,
    Text,
    Topic,
)
from hubplan.render.formats import SHARE, SIGNED, WHOLE, is_missing, share
from hubplan.reports import columns as col
from hubplan.reports.sections import track_record
from hubplan.reports.site_view import SiteView, grouped, pivoted

MEASURES = [
    TableColumn("forecasts", "Forecasts", WHOLE),
    col.MAE,
    TableColumn("rmse", "RMSE (minutes)", WHOLE),
    TableColumn("bias", "Bias (minutes)", SIGNED),
    TableColumn("wape", "WAPE", share(1)),
    TableColumn("pinball", "Pinball loss (minutes)", WHOLE),
    TableColumn("coverage80", "Inside the 80% range", SHARE),
]
MINUTES_AXIS = fig.amount_axis("Minutes a month", rangemode="nonnegative")


def backtest_topic(site: SiteView, *, in_full: bool) -> Topic:
    forecasts = site.rows("backtest_forecasts")
    origins = sorted(grouped(forecasts, "origin"))
    if not origins:
        return Topic([Text("The history is too short for a backtest.")], "Backtest")
    summary = (
        f"Each model was refitted at {counted(len(origins), 'origin')} ({origins[0]} to "
        f"{origins[-1]}) on the data up to that origin, and scored on the months after it."
    )
    models = grouped(forecasts, "model") if in_full else [site.decision.model]
    replays = {model: replay_chart(site, model) for model in models}
    blocks: list[Block] = [
        Text(summary),
        scores_table(site),
        Beside([differences_chart(site), steps_chart(site)]),
        Fold([differences_table(site), _steps_grid(site)], "The figures behind these two charts"),
        Choice("Model", replays, site.decision.model),
    ]
    return Topic(blocks, "Backtest")


def simulation_topic(site: SiteView) -> Topic:
    hindsight = site.settings.backtest.smoothing == "hindsight" and site.rows("staffing_scores")
    blocks: list[Block] = [
        Text(track_record.HINDSIGHT if hindsight else None, "alert"),
        _teams_grid(site),
        Fold([track_record.simulation_table(site)], "What each would have cost in the backtest"),
    ]
    return Topic(blocks, "Every model and strategy")


def scores_table(site: SiteView) -> Table:
    note = (
        "A positive bias is a forecast that was too high. The order says little: see the "
        "intervals of the differences. The model named benchmark, if any, is your yearly plan."
    )
    rows = sorted(_scores(site, "scores"), key=lambda row: row["mae"])
    return Table("Forecast error over all steps", [col.MODEL, *MEASURES], rows, note)


def steps_table(site: SiteView) -> Table:
    columns = [col.MODEL, TableColumn("step", "Months ahead", WHOLE), *MEASURES]
    return Table("Forecast error by step", columns, _scores(site, "scores_by_step"))


def deciles_table(site: SiteView) -> Table:
    deciles = [TableColumn(name, f"{name} (minutes)", WHOLE) for name in COLUMNS]
    columns = [col.MODEL, col.MONTH, *deciles]
    return Table("Every model's forecast, before adjustments", columns, site.rows("forecast"))


def differences_table(site: SiteView) -> Table:
    rows = _differences(site)
    rows = [row | {"verdict": track_record.verdict(row, "better", "worse")} for row in rows]
    columns = [
        col.MODEL,
        TableColumn("against", "Against"),
        TableColumn("months", "Months", WHOLE),
        TableColumn("difference", "Difference in error (minutes)", SIGNED),
        TableColumn("low", f"{CONFIDENCE:.0%} interval from", SIGNED),
        TableColumn("high", f"{CONFIDENCE:.0%} interval to", SIGNED),
        TableColumn("verdict", "Verdict"),
    ]
    note = "The absolute error is averaged per target month first, so this is not the gap in MAE."
    return Table("Differences in absolute error", columns, rows, note)


def differences_chart(site: SiteView) -> Chart:
    rows = _differences(site)
    middle, low, high = ([row[key] for row in rows] for key in ("difference", "low", "high"))
    trace = fig.dots("Difference", fig.numbers(middle), list(range(len(rows))), fig.BLUE)
    trace |= {"error_x": fig.whiskers(middle, low, high), "hovertemplate": "%{x}<extra></extra>"}
    x = fig.amount_axis("Extra absolute error (minutes)", rangemode="tozero")
    figure = fig.figure([trace], x, fig.names_axis([row["model"] for row in rows]), height=340)
    note = f"Bars are {CONFIDENCE:.0%} intervals. One that crosses zero shows no clear difference."
    return Chart(f"Error against {site.decision.model}", figure, note)


def steps_chart(site: SiteView) -> Chart:
    traces, others = [], 0
    for model, rows in grouped(site.rows("scores_by_step"), "model").items():
        steps, errors = [row["step"] for row in rows], fig.series(rows, "mae")
        if model == site.decision.model:
            traces.append(fig.line(model, steps, errors, fig.INK, width=3.5))
        else:
            turn, colour = divmod(others, len(fig.PALETTE) - 1)
            dash = ("solid", "dash", "dot")[turn % 3]
            traces.append(fig.line(model, steps, errors, fig.PALETTE[colour], dash=dash, width=1.5))
            others += 1
    x = fig.amount_axis("Months ahead", dtick=1, showgrid=False)
    y = fig.amount_axis("MAE (minutes)", rangemode="tozero")
    return Chart("Error by months ahead", fig.figure(traces, x, y))


def replay_chart(site: SiteView, model: str) -> Chart:
    """A model's past forecasts at the step that decides the team."""
    step = min(site.settings.staffing.lead_months, site.settings.forecast.horizon)
    rows = site.rows("backtest_forecasts", model=model, step=step)
    months = [row["month"] for row in rows]
    traces = [
        fig.line("Actual", months, fig.series(rows, "actual"), fig.INK),
        *fig.band("80% range", months, fig.series(rows, "p10"), fig.series(rows, "p90")),
        fig.line("Median forecast", months, fig.series(rows, "p50"), fig.BLUE),
    ]
    figure = fig.figure(traces, fig.time_axis(len(rows)), MINUTES_AXIS, height=280)
    return Chart(f"{model}, {counted(step, 'month')} ahead, against what happened", figure)


def _scores(site: SiteView, stem: str) -> Sequence[Row]:
    """A model without a range, such as the yearly plan, gets a blank for its coverage."""
    return [
        row
        | {"recommended": row["model"] == site.decision.model}
        | ({"coverage80": None} if is_missing(row["pinball"]) else {})
        for row in site.rows(stem)
    ]


def _differences(site: SiteView) -> list[Row]:
    rows = [row for row in site.rows("differences") if row["months"]]
    return sorted(rows, key=lambda row: row["difference"])


def _steps_grid(site: SiteView) -> Table:
    scores = site.rows("scores_by_step")
    steps = [TableColumn(str(step), f"{step} ahead", WHOLE) for step in grouped(scores, "step")]
    rows = pivoted(scores, "model", "step", "mae")
    return Table("MAE by months ahead (minutes)", [col.MODEL, *steps], rows)


def _teams_grid(site: SiteView) -> Table:
    plans = site.rows("strategies")
    rows = pivoted(plans, "model", "strategy", "fte")
    columns = [
        col.MODEL,
        *(TableColumn(name, name, col.FTE) for name in grouped(plans, "strategy")),
    ]
    place = list(grouped(plans, "model")).index(site.decision.model), site.decision.strategy
    title = f"People in {month_name(site.decision.month)}, by model and strategy"
    return Table(title, columns, rows, cell_marks={place: "recommended"})
