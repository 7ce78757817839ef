"""A run as a notebook takes it: Plotly figures, SHAP's own objects, and a short page."""

from collections.abc import Callable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, TypeVar

from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.render.blocks import Block, Bullets, Chart, Text
from hubplan.render.html import blocks_html
from hubplan.render.picture import picture_html
from hubplan.reports.budget.view import budget_views
from hubplan.reports.sections import accuracy, alternatives, forecast, model_components, overview
from hubplan.reports.sections.explanation import explanation_chart
from hubplan.reports.sections.team import team_chart
from hubplan.reports.site_view import SiteView, site_views
from hubplan.reports.weeks.evidence import record_chart
from hubplan.reports.weeks.page import headline
from hubplan.reports.weeks.plan import first_week_table, sites_table, weeks_chart
from hubplan.reports.weeks.view import WeeksView, weeks_views
from hubplan.results.record import Run
from hubplan.tables.names import WHOLE

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

View = TypeVar("View", SiteView, WeeksView)
CHARTS: dict[str, tuple[str, Callable[[SiteView], Chart]]] = {
    "forecast": ("monthly_plan", forecast.forecast_chart),
    "explanation": ("explanation", explanation_chart),
    "team": ("monthly_plan", team_chart),
    "flows": ("flow_forecast", forecast.flows_chart),
    "disagreeing": ("disagreeing", alternatives.disagreeing_chart),
    "backtest": ("scores", lambda site: accuracy.replay_chart(site, site.decision.model)),
    "members": ("members", model_components.members_chart),
}
"""By name: the table without which a site has no such chart, and the chart."""
MOST_WARNINGS = 5


def figures(run: Run, site: str | None) -> dict[str, "Figure"]:
    if run.record.kind == "weeks":
        days = _chosen(weeks_views(run), site)
        charts = {"weeks": weeks_chart(days), "backtest": record_chart(days)}
    else:
        view = _chosen(site_views(run), site)
        charts = {name: draw(view) for name, (table, draw) in CHARTS.items() if view.rows(table)}
    return {name: _plotly(chart) for name, chart in charts.items() if chart}


def shap_explanation(run: Run, model: str, site: str | None, *, history: bool) -> Any:
    """A row for each step ahead, or for each sampled row of the history."""
    import shap

    views: Sequence[Any] = weeks_views(run) or site_views(run)
    name = _chosen(views, site).name
    live = run.tables.get("shap")
    models = [] if live is None else live.loc[live["site"] == name, "model"].unique().tolist()
    if live is None or model not in models:
        others = f"Choose from {listing(models)}." if models else "Only the tree models have them."
        raise InputError(f"This run has no SHAP values of {model!r}. {others}")
    live, past = (
        table[(table["site"] == name) & (table["model"] == model)]
        for table in (live, run.tables["shap_history"])
    )
    rows, keys = (past, ["origin", "step"]) if history else (live, ["step"])
    names = rows["feature"].unique().tolist()
    values, data = (
        rows.pivot(index=keys, columns="feature", values=part)[names] for part in ("shap", "value")
    )
    bases = live.groupby("step")["base"].first()
    base = bases.reindex(values.index.get_level_values("step")).fillna(bases.iloc[0])
    return shap.Explanation(
        values.to_numpy(), base.to_numpy(), data.to_numpy(), feature_names=names
    )


def summary_html(run: Run) -> str:
    """The decision and its chart. The chart is a small picture, which needs no scripts."""
    blocks: list[Block]
    chart, cautions = None, _warnings(run.record.warnings)
    if len(days := weeks_views(run)) == 1:
        blocks, chart = _first_week(days[0]), weeks_chart(days[0])
    elif days:
        blocks = [Text(headline(days), "lead"), sites_table(days)]
    elif len(sites := site_views(run)) == 1:
        first, *rest = sites[0].decision.sentences
        doubts = Bullets("In doubt", list(map(str, sites[0].record.doubts)), "alert")
        blocks = [doubts, Text(first, "lead"), Bullets("", rest)]
        chart = forecast.forecast_chart(sites[0])
    elif sites:
        blocks, chart = [overview.sites_table(sites)], overview.totals_chart(sites)
    elif run.record.kind == "budget":
        blocks = [
            Bullets("" if one.name == WHOLE else one.name, one.sentences("summary"))
            for one in budget_views(run)
        ]
    else:
        scores = run.tables["scores" if "scores" in run.tables else "day_scores"]
        shares = dict.fromkeys(("wape", "coverage80"), "{:.1%}".format)
        table = scores.to_html(
            index=False, max_rows=30, formatters=shares, float_format="{:,.0f}".format
        )
        return blocks_html([Text("The backtest's errors, in minutes."), cautions]) + table
    return blocks_html([*blocks, cautions]) + (picture_html(chart) if chart else "")


def _warnings(warnings: Sequence[str]) -> Bullets:
    cut = len(warnings) > MOST_WARNINGS
    title = f"{len(warnings)} warnings, the first of them" if cut else "Warnings"
    return Bullets(title, warnings[:MOST_WARNINGS], "alert")


def _first_week(site: WeeksView) -> list[Block]:
    advice = site.advice
    return [
        Text(advice.sentence, "lead"),
        Bullets("", [text for text in (advice.sooner, advice.later) if text]),
        first_week_table(site),
        Bullets("Assumed", advice.assumptions),
    ]


def _chosen(views: Sequence[View], site: str | None) -> View:
    names = sorted(view.name for view in views)
    if not names:
        raise InputError(
            "A backtest or a budget has only tables. `hubplan.plan` gives figures too."
        )
    if site not in names and (site is not None or len(names) > 1):
        raise InputError(f"Name one of this run's planned sites as site=: {listing(names, 10)}.")
    return next(view for view in views if site in (None, view.name))


def _plotly(chart: Chart) -> "Figure":
    from plotly.graph_objects import Figure

    figure = Figure(chart.figure)
    figure.update_layout(
        title={"text": escape(chart.title, quote=False), "y": 0.98}, template="none"
    )
    return figure.update_layout(height=figure.layout.height + 50, margin={"t": 80})
