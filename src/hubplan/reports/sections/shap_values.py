"""For data scientists: SHAP values of the tree models, and their feature balance."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hubplan.core.phrasing import counted, listing, month_name
from hubplan.render import figures as fig
from hubplan.render.blocks import (
    Beside,
    Block,
    Chart,
    Choice,
    Group,
    Row,
    Table,
    TableColumn,
    Text,
    Topic,
)
from hubplan.render.formats import SHARE, TENTHS, WHOLE, Format, is_missing
from hubplan.reports import columns as col
from hubplan.reports.site_view import SiteView, grouped

MOST_FEATURES = 10
SWARM_BINS = 40
AVERAGE = "Average correction"
LOW_TO_HIGH = [[0, fig.BLUE], [0.5, fig.PALE_GREY], [1, fig.RED]]
FOUR_DIGITS = Format("{:,.4g}".format, "General")


def shap_topic(site: SiteView, *, in_full: bool) -> Topic:
    models = grouped(site.rows("importance"), "model")
    text = (
        "SHAP splits a tree model's output into one contribution per feature. It shows what the "
        "model leans on, not what causes the work."
    )
    options = {model: _model_charts(site, model, in_full) for model in models}
    blocks: list[Block] = [
        Text(text),
        balance_table(site),
        Choice("Model", options, site.decision.model),
    ]
    return Topic(blocks if models else [], "What the tree models lean on (SHAP)")


def balance_table(site: SiteView) -> Table:
    columns = [
        col.MODEL,
        TableColumn("top_feature", "Top feature"),
        TableColumn("top_share", "Its share", SHARE),
        TableColumn("effective_features", "Effective features", TENTHS),
        TableColumn("features", "Features", WHOLE),
    ]
    note = (
        "Effective features is 1 / Σ share². A model that few features carry can miss a change "
        "in the mix of flows."
    )
    return Table("Feature balance", columns, site.rows("balance"), note)


def importance_table(site: SiteView) -> Table:
    columns = [
        col.MODEL,
        TableColumn("feature", "Feature"),
        TableColumn("mean_abs_shap", "Mean absolute SHAP value", FOUR_DIGITS),
        TableColumn("unit", "Unit"),
        TableColumn("share", "Share", SHARE),
    ]
    return Table("Importance of each feature", columns, site.rows("importance"))


def importance_chart(site: SiteView, model: str) -> Chart:
    rows, every = _top_features(site, model), site.rows("importance", model=model)
    trace = fig.bars("", fig.series(rows, "mean_abs_shap"), list(range(len(rows))), fig.BLUE)
    trace |= {"orientation": "h", "textangle": 0, "hovertemplate": "%{x}<extra></extra>"}
    trace["text"] = [SHARE.text(row["share"]) for row in rows]
    x = fig.amount_axis(every[0]["unit"].capitalize(), ",.4~r", rangemode="tozero")
    figure = fig.figure([trace], x, fig.names_axis([row["feature"] for row in rows]))
    note = "Mean absolute SHAP value over the history, and its share."
    if rest := every[len(rows) :]:
        names = listing((row["feature"] for row in rest), MOST_FEATURES)
        note += f" {'Smaller' if rest[0]['mean_abs_shap'] else 'Unused'}: {names}."
    return Chart(f"How much each feature matters to {model}", figure, note)


def beeswarm_chart(site: SiteView, model: str) -> Chart:
    top, unit = _top_features(site, model), site.rows("importance", model=model)[0]["unit"]
    points = grouped(site.rows("shap_history", model=model), "feature")
    span = np.ptp([row["shap"] for own in points.values() for row in own]) or 1
    rows, heights, ranks = list[Row](), list[float](), list[float]()
    for place, one in enumerate(top):
        own = points[one["feature"]]
        rows += own
        heights += [place + offset for offset in _swarm([row["shap"] / span for row in own])]
        ranks += _ranks([row["value"] for row in own])
    scale = {"tickvals": [0, 1], "ticktext": ["low", "high"], "thickness": 8, "outlinewidth": 0}
    style = {"colorscale": LOW_TO_HIGH, "cmin": 0, "cmax": 1, "colorbar": scale | {"len": 0.9}}
    x, y = fig.series(rows, "shap"), fig.numbers(heights)
    trace = fig.dots("", x, y, fig.numbers(ranks), size=5, **style)
    trace["customdata"] = fig.series(rows, "value")
    trace["hovertemplate"] = "SHAP %{x}<br>feature's value %{customdata:,.4~r}<extra></extra>"
    axis = fig.amount_axis(unit.capitalize(), ",.4~r")
    figure = fig.figure([trace], axis, fig.names_axis([row["feature"] for row in top]))
    note = "A dot is one training row, coloured by the feature's value. To the right: more work."
    return Chart(f"Which way each feature pushes {model}", figure, note)


def shap_in_minutes(site: SiteView, model: str, step: int) -> tuple[float, dict[str, float]]:
    """Where a tree model starts, and what each feature adds, the largest first.

    Log ratios share out their joint effect in proportion.
    """
    rows = sorted(site.rows("shap", model=model, step=step), key=lambda row: -abs(row["shap"]))
    first, pushes = rows[0], {row["feature"]: row["shap"] for row in rows if row["shap"]}
    if is_missing(start := first["baseline"]):
        return first["base"], pushes
    per_unit = (first["forecast"] - start) / first["output"] if first["output"] else start
    pushes = {AVERAGE: first["base"]} | pushes
    return start, {name: push * per_unit for name, push in pushes.items()}


def with_the_rest_as_one(pushes: dict[str, float], most: int) -> list[tuple[str, float]]:
    shown, rest = list(pushes.items())[:most], list(pushes.values())[most:]
    return [*shown, (counted(len(rest), "other feature"), sum(rest))] if rest else shown


def waterfall_chart(site: SiteView, model: str, step: int) -> Chart:
    start, pushes = shap_in_minutes(site, model, step)
    name, note = "Average output", "SHAP values are in minutes."
    if AVERAGE in pushes:
        unit = site.rows("shap", model=model, step=step)[0]["unit"]
        name = "Baseline"
        note = (
            f"Each SHAP value is a {unit} (see shap.csv). Here their joint effect is shared out "
            "in minutes."
        )
    moves = with_the_rest_as_one(pushes, MOST_FEATURES + (AVERAGE in pushes))
    figure = fig.waterfall((name, start), moves, "Raw forecast", "Minutes")
    return Chart(f"How {model} arrives at {_month(site, step)}", figure, note)


def _model_charts(site: SiteView, model: str, in_full: bool) -> Group:
    if not _top_features(site, model):
        return Group([Text(f"{model} uses none of its features on this history.")])
    if not in_full:
        return Group([importance_chart(site, model)])
    steps = grouped(site.rows("shap", model=model), "step")
    waterfalls = {_month(site, step): waterfall_chart(site, model, step) for step in steps}
    charts = Beside([importance_chart(site, model), beeswarm_chart(site, model)])
    return Group([charts, Choice("Month", waterfalls, month_name(site.decision.month))])


def _top_features(site: SiteView, model: str) -> list[Row]:
    rows = site.rows("importance", model=model)[:MOST_FEATURES]
    return [row for row in rows if row["mean_abs_shap"]]


def _month(site: SiteView, step: int) -> str:
    return month_name(pd.Period(site.decision.origin, "M") + step)


def _swarm(positions: Sequence[float]) -> list[float]:
    """Offsets that stack near neighbours above and below their row in turn."""
    seen, layers = Counter[int](), []
    for position in positions:
        slot = round(position * SWARM_BINS)
        seen[slot] += 1
        layers.append(seen[slot] // 2 * (-1) ** seen[slot])
    spacing = min(0.1, 0.38 / max(*layers, 1))
    return [layer * spacing for layer in layers]


def _ranks(values: Sequence[float]) -> list[float]:
    """From 0 to 1, so that one extreme value does not take all the colour. Unknown is 0.5."""
    known = sorted({value for value in values if not is_missing(value)})
    rank = {value: at / (len(known) - 1) for at, value in enumerate(known) if len(known) > 1}
    return [rank.get(value, 0.5) for value in values]
