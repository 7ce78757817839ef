"""Why the forecast is what it is: its causes in plain words, and the trees' bar as SHAP values."""

from collections import defaultdict

from hubplan.core.phrasing import hours, month_name
from hubplan.explain.causes import CAUSES, EVENTS, GROWTH, LEVEL, OTHERS, OVERRIDES, SO_FAR, TREES
from hubplan.planning.decision.explanation import largest_in_words
from hubplan.render import figures as fig
from hubplan.render.blocks import (
    Block,
    Chart,
    Choice,
    Fold,
    Group,
    Section,
    Table,
    TableColumn,
    Text,
)
from hubplan.render.formats import HOURS, SIGNED_HOURS
from hubplan.reports import columns as col
from hubplan.reports.sections.shap_values import AVERAGE, shap_in_minutes, with_the_rest_as_one
from hubplan.reports.site_view import SiteView, grouped, pivoted

NOTICEABLE = 30  # minutes: less shows as 0 hours
MOST_FEATURES = 6
MEANING = {
    LEVEL: "an average month at today's pace, before any events",
    GROWTH: "where the history's trend leads",
    "season": "what this month usually brings",
    "calendar": "its number of days and working days",
    "drivers": "your drivers, such as machines installed",
    OTHERS: "what the other models, such as the one by flow, see differently",
    TREES: "what the machine-learning models see differently",
    SO_FAR: "what the days of the unfinished month add",
    EVENTS: "those that you told, and any that hubplan assumes",
    OVERRIDES: "your overrides, growth, outlook and booked orders",
}


def explanation_section(site: SiteView, *, in_full: bool = True) -> Section:
    months = list(grouped(site.rows("explanation"), "month"))
    if not months:
        return Section("", "", [])
    decided = site.decision.month
    options = {
        month_name(month): Group([explanation_chart(site, month), _trees(site, month, step)])
        for step, month in enumerate(months, start=1)
        if in_full
    }
    blocks: list[Block] = [
        Text(summary(site), "lead"),
        Choice("Month", options, month_name(decided)) if in_full else explanation_chart(site),
        change_table(site),
        Fold([explanation_table(site)], "The causes of every month"),
    ]
    return Section("Why", "Why that much", blocks)


def explanation_chart(site: SiteView, month: str | None = None) -> Chart:
    month = month or site.decision.month
    causes = _causes(site, month)
    note = " ".join(f"{cause.capitalize()}: {MEANING[cause]}." for cause in causes)
    start = LEVEL.capitalize(), causes.pop(LEVEL, 0) / 60
    moves = [(cause.capitalize(), minutes / 60) for cause, minutes in causes.items()]
    figure = fig.waterfall(start, moves, "Expected work", "Hours")
    return Chart(f"From the recent level to {month_name(month)}", figure, note)


def explanation_table(site: SiteView) -> Table:
    rows = [
        row | {"total": sum(row[cause] for cause in CAUSES)}
        for row in pivoted(site.rows("explanation"), "month", "cause", "minutes")
    ]
    columns = [
        TableColumn(
            cause, f"{cause.capitalize()} (hours)", HOURS if cause == LEVEL else SIGNED_HOURS
        )
        for cause in CAUSES
        if any(abs(row[cause]) >= NOTICEABLE for row in rows)
    ]
    columns = [col.MONTH, *columns, TableColumn("total", "Expected work (hours)", HOURS)]
    return Table("The causes add up to the forecast", columns, rows, sideways=True)


def change_table(site: SiteView) -> Table:
    rows = [
        row | {"cause": row["cause"].capitalize(), "now": row["published"] + row["change"]}
        for row in site.rows("explanation_change", month=site.decision.month)
        if max(abs(row["published"]), abs(row["change"])) >= NOTICEABLE
    ]
    columns = [
        TableColumn("cause", "Cause"),
        TableColumn("published", "Then (hours)", HOURS),
        TableColumn("now", "Now (hours)", HOURS),
        TableColumn("change", "Change (hours)", SIGNED_HOURS),
    ]
    version = rows[0]["version"] if rows else ""
    title = f"{month_name(site.decision.month)}: what changed since published plan {version}"
    note = "With each new month, that month's growth passes into the recent level."
    return Table(title, columns, rows, note)


def _causes(site: SiteView, month: str) -> dict[str, float]:
    rows = site.rows("explanation", month=month)
    return {row["cause"]: row["minutes"] for row in rows if abs(row["minutes"]) >= NOTICEABLE}


def summary(site: SiteView) -> str:
    causes = _causes(site, site.decision.month)
    pace = "without the events" if EVENTS in causes else "at today's pace"
    text = f"An average month {pace} has {hours(causes.pop(LEVEL, 0))} of work."
    parts = largest_in_words(causes)
    return f"{text} {month_name(site.decision.month)} has {parts}." if parts else text


def _trees(site: SiteView, month: str, step: int) -> Fold:
    """Each tree model's SHAP values in minutes, times its weight in the forecast."""
    weights = {site.decision.model: 1.0}
    if not site.rows("shap", model=site.decision.model) and TREES in _causes(site, month):
        weights = {row["member"]: row["weight"] for row in site.rows("members")}
    pushes = defaultdict[str, float](float)
    for model, weight in weights.items():
        if site.rows("shap", model=model, step=step):
            for feature, minutes in shap_in_minutes(site, model, step)[1].items():
                pushes[feature] += weight * minutes
    pushes.pop(AVERAGE, None)
    if not pushes or TREES not in (causes := _causes(site, month)):
        return Fold([], "")
    by_size = dict(sorted(pushes.items(), key=lambda push: -abs(push[1])))
    start = "Before any feature", causes[TREES] - sum(pushes.values())
    moves = with_the_rest_as_one(by_size, MOST_FEATURES)
    figure = fig.waterfall(start, moves, TREES.capitalize(), "Minutes")
    note = "What each feature adds to the tree models, times their weight in the forecast."
    chart = Chart(f"Inside the trees' correction for {month_name(month)}", figure, note)
    return Fold([chart], "Open the trees' correction (SHAP)")
