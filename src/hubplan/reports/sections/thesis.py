"""For data scientists: the recommendation against the winner of Siemerink (2024)."""

from collections.abc import Iterator

from hubplan.core.phrasing import month_name
from hubplan.render.blocks import (
    Table,
    TableColumn,
    Text,
    Topic,
)
from hubplan.render.formats import SIGNED, WHOLE
from hubplan.reports.sections import track_record
from hubplan.reports.sections.accuracy import differences_table
from hubplan.reports.site_view import SiteView, where
from hubplan.settings.forecast import THESIS_MODEL, THESIS_STRATEGY
from hubplan.staffing.fte import headcount


def thesis_topic(site: SiteView) -> Topic:
    source = (
        f"hubplan builds on R. Siemerink's MSc thesis (2024), in which {THESIS_MODEL} with the "
        f"{THESIS_STRATEGY} strategy did best."
    )
    table = thesis_table(site)
    return Topic([Text(" ".join([source, *_about_thesis(site)])), table], "The thesis's winner")


def thesis_table(site: SiteView) -> Table:
    errors, costs = differences_table(site), track_record.simulated_costs(site)
    rows = [
        row | {"what": "Absolute forecast error (minutes a month)"}
        for row in where(errors.rows, model=THESIS_MODEL)
    ]
    rows += [
        row | {"what": "Realised staffing cost (minutes of pay a month)"}
        for row in where(costs, model=THESIS_MODEL, strategy=THESIS_STRATEGY)
        if row["verdict"]
    ]
    columns = [TableColumn("what", "Measure"), TableColumn("months", "Months", WHOLE)]
    columns += [TableColumn("difference", "Difference", SIGNED), *errors.columns[-3:]]
    ours = f"{site.decision.model} with {site.decision.strategy}"
    title = f"{THESIS_MODEL} with {THESIS_STRATEGY}, against {ours}"
    return Table(title, columns, rows, "Above zero, the thesis's winner did worse.")


def _about_thesis(site: SiteView) -> Iterator[str]:
    decision = site.decision
    plans = site.rows("strategies", model=THESIS_MODEL, strategy=THESIS_STRATEGY)
    if (decision.model, decision.strategy) == (THESIS_MODEL, THESIS_STRATEGY):
        yield "That is the pair that this recommendation uses."
    elif THESIS_MODEL not in site.settings.forecast.compared:
        yield f"It is not compared here, because forecast.models leaves out {THESIS_MODEL}."
    elif not plans:
        yield "It could not run on this history, so it is not compared."
    else:
        yield (
            f"Here it would plan {headcount(plans[0]['fte'])} in {month_name(decision.month)}, "
            f"against the recommended {decision.fte:,}."
        )
        if not thesis_table(site):
            yield "There are no backtest months on which to compare the two."
