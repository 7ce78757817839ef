"""What following the advice would have cost in past months, beside the alternatives."""

from collections.abc import Iterator

from hubplan.backtesting.simulation import BENCHMARK, NEVER_CHANGE, PERFECT_FORESIGHT, REAL_TEAM
from hubplan.core.phrasing import counted
from hubplan.planning.phrases import month_span
from hubplan.render import figures as fig
from hubplan.render.blocks import Beside, Block, Chart, Row, Section, Table, TableColumn, Text
from hubplan.render.formats import HOURS, SHARE, TENTHS, WHOLE, is_missing
from hubplan.reports import columns as col
from hubplan.reports.columns import FTE
from hubplan.reports.sections.team import CAUSES, PEOPLE_AXIS
from hubplan.reports.site_view import SiteView

OURS = "This advice"
BASELINES = {
    REAL_TEAM: "Your real team",
    BENCHMARK: "Your yearly plan",
    NEVER_CHANGE: "Never changing the team",
    PERFECT_FORESIGHT: "Perfect foresight",
}
HINDSIGHT = (
    "Hindsight: these months were planned in one search, so early decisions used forecasts that "
    "were made later. That flatters the models; no planner could have done this."
)
CAUSE_COLOURS = (fig.RED, fig.SKY, fig.ORANGE, fig.PINK, fig.BLUE, fig.GREY, fig.PALE_GREY)


def track_record_section(site: SiteView) -> Section:
    """Empty without a backtest, which the first screen warns of."""
    blocks: list[Block] = []
    if text := summary(site):
        blocks = [
            Text(
                HINDSIGHT if compared_policies(site)[0]["smoothing"] == "hindsight" else None,
                "alert",
            ),
            Text(text, "lead"),
            Beside([past_costs_chart(site), past_teams_chart(site)]),
            track_record_table(site),
        ]
    return Section("Track record", "How this advice would have done", blocks)


def summary(site: SiteView) -> str:
    rows = compared_policies(site)
    return " ".join(_summary(site, rows)) if any(row["recommended"] for row in rows) else ""


def simulated_costs(site: SiteView) -> list[Row]:
    """Every model and strategy in the backtest, with its cost against the recommended pair."""
    gaps = {(row["model"], row["strategy"]): row for row in site.rows("cost_differences")}
    ours, rows = (site.decision.model, site.decision.strategy), []
    for row in site.rows("staffing_scores"):
        key = row["model"], row["strategy"]
        gap = gaps.get(key, {})
        found = {name: gap.get(name) for name in ("difference", "low", "high")}
        judged = verdict(gap, "cheaper", "dearer")
        judged = "out of reach" if row["model"] == PERFECT_FORESIGHT else judged
        rows.append(row | found | {"verdict": judged, "recommended": key == ours})
    return rows


def verdict(gap: Row, better: str, worse: str) -> str | None:
    """A winner is named only when the whole interval of the difference is on one side."""
    if not gap:
        return None
    if is_missing(gap["low"]):
        return "too few months to tell"
    if gap["low"] == gap["high"] == 0:
        return "the same"
    named = {"better": f"clearly {better}", "worse": f"clearly {worse}"}
    return named.get(gap["verdict"], "could be luck")


def compared_policies(site: SiteView) -> list[Row]:
    """The rows of the recommendation, then of the baselines."""
    names = {(site.decision.model, site.decision.strategy): OURS}
    names |= {(model, model): name for model, name in BASELINES.items()}
    rows = {(row["model"], row["strategy"]): row for row in simulated_costs(site)}
    return [rows[key] | {"name": name} for key, name in names.items() if key in rows]


def track_record_table(site: SiteView) -> Table:
    rows = compared_policies(site)
    columns = [
        TableColumn("name", "Way to staff"),
        *site.cost_columns("realised_cost", "Cost"),
        TableColumn("missed_minutes", "Work left undone (hours)", HOURS),
        TableColumn("idle_minutes", "Idle time (hours)", HOURS),
        TableColumn("volatility", "People hired or released", FTE),
        *_gap_columns(site),
        TableColumn("verdict", "Against this advice"),
        TableColumn("smoothing", "Replayed", on_page=False),
    ]
    note = (
        "The last figures give the cost a month above (+) or below (−) this advice, and how far "
        "luck could move that. When they span zero, neither way is proven cheaper. Perfect "
        "foresight is the best plan had the work been known."
    )
    return Table("The same months, staffed in other ways", columns, rows, note)


def simulation_table(site: SiteView) -> Table:
    columns = [
        col.MODEL,
        TableColumn("strategy", "Strategy"),
        TableColumn("months", "Months", WHOLE, on_page=False),
        TableColumn("mae", "MAE of targets (minutes)", WHOLE),
        TableColumn("rmse", "RMSE of targets (minutes)", WHOLE, on_page=False),
        TableColumn("bias", "Bias of targets (minutes)", WHOLE, on_page=False),
        *site.cost_columns("expected_cost", "Expected cost"),
        *site.cost_columns("realised_cost", "Realised cost"),
        TableColumn("above_perfect", "Above perfect foresight", SHARE),
        TableColumn("utilisation", "Utilisation", SHARE, on_page=False),
        TableColumn("missed_minutes", "Missed (minutes)", WHOLE, on_page=False),
        TableColumn("mean_fte", "Mean FTE", TENTHS, on_page=False),
        TableColumn("trained", "Trained", FTE, on_page=False),
        TableColumn("released", "Released", FTE, on_page=False),
        *_gap_columns(site),
        TableColumn("verdict", "Against the recommended"),
        TableColumn("smoothing", "Replayed", on_page=False),
    ]
    note = "The monthly difference has a 90% interval. staffing_scores.csv has every measure."
    return Table("Simulated cost of every model and strategy", columns, simulated_costs(site), note)


def past_costs_chart(site: SiteView) -> Chart:
    rows = [row for row in compared_policies(site) if not is_missing(row["realised_cost"])]
    places, traces = list(range(len(rows))), []
    for colour, (cause, name) in zip(CAUSE_COLOURS, CAUSES.items(), strict=True):
        key = f"{cause}_cost" if cause in ("training", "release") else f"realised_{cause}_cost"
        if all(key in row for row in rows) and any(costs := fig.series(rows, key, site.cost_scale)):
            style = {"orientation": "h", "hovertemplate": "%{x}"}
            traces.append(fig.bars(name, costs, places, colour, **style))
    x, y = fig.amount_axis(f"Cost ({site.cost_unit})"), fig.names_axis([r["name"] for r in rows])
    figure = fig.figure(traces, x, y, barmode="stack", height=300, showlegend=True)
    return Chart("What each way would have cost", figure)


def past_teams_chart(site: SiteView) -> Chart:
    styles: dict[str, Row] = {
        OURS: {"colour": fig.BLUE, "width": 3},
        BASELINES[REAL_TEAM]: {"colour": fig.GREEN},
        BASELINES[BENCHMARK]: {"colour": fig.ORANGE, "dash": "dash"},
        BASELINES[NEVER_CHANGE]: {"colour": fig.GREY, "dash": "dot"},
    }
    traces = []
    for row in compared_policies(site):
        if style := styles.get(row["name"]):
            path = site.rows("backtest_staffing", model=row["model"], strategy=row["strategy"])
            months, teams = [one["month"] for one in path], fig.series(path, "fte")
            trace = fig.line(row["name"], months, teams, shape="hvh", **style)
            traces.append(trace | ({"mode": "lines"} if len(path) > 1 else {}))
    path = site.rows("backtest_staffing", model=NEVER_CHANGE)
    needed = fig.series(path, "fte_needed")
    traces.append(fig.dots("Really needed", [row["month"] for row in path], needed, fig.INK))
    y = PEOPLE_AXIS | {"rangemode": "nonnegative"}
    figure = fig.figure(traces, fig.time_axis(len(path)), y, height=300)
    return Chart("The teams, and what was really needed", figure)


def _gap_columns(site: SiteView) -> list[TableColumn]:
    return [
        *site.cost_columns("difference", "Difference a month", signed=True),
        *site.cost_columns("low", "Could be from", signed=True),
        *site.cost_columns("high", "Could be up to", signed=True),
    ]


def _summary(site: SiteView, rows: list[Row]) -> Iterator[str]:
    ours, *others = rows
    path = site.rows("backtest_staffing", model=NEVER_CHANGE)
    span = month_span(path[0]["month"], path[-1]["month"])
    known = "" if ours["smoothing"] == "hindsight" else ", knowing only what was known at the time"
    yield f"hubplan replayed {span}{known}."
    if is_missing(cost := ours["realised_cost"]):
        yield "Not all of those months could be forecast, so the cost is not compared."
        return
    absence = ours.get("realised_absence_cost", 0)  # nearly all of it is the same for every team
    besides = " besides paid absence" if absence else ""
    yield f"Its advice would have cost {site.cost(cost - absence)}{besides}, on top of the work."
    unproven, compared = [], 0
    for row in (row for row in others if row["model"] in (REAL_TEAM, BENCHMARK, NEVER_CHANGE)):
        if is_missing(row["realised_cost"]):
            yield f"{row['name']} lacks some of these months, so its total is left out."
        elif abs(extra := row["realised_cost"] - cost) < 1:
            yield f"{row['name']} would have cost the same."
        else:
            clear, compared = row["verdict"].startswith("clearly"), compared + 1
            unproven += [] if clear else [row["name"].lower()]
            amount = f"{site.cost(abs(extra))} {'more' if extra > 0 else 'less'}"
            yield f"{row['name']} would have cost {amount}{', a clear difference' * clear}."
    if unproven:
        gaps = "both differences" if len(unproven) > 1 else f"the difference with {unproven[0]}"
        gaps = "all these differences" if len(unproven) > 2 else gaps
        gaps = "that difference" if compared == 1 else gaps
        yield f"Over {counted(ours['months'], 'month')}, {gaps} could be luck."
