"""The published plans, set against the work that came."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from hubplan.app import current, show
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.session import Session
from hubplan.core.phrasing import month_name
from hubplan.planning.decision.decide import action
from hubplan.planning.record import PublishedPlan, standing
from hubplan.render.blocks import Row, Table, TableColumn, Text
from hubplan.render.formats import DAY, HOURS, MONTH, SIGNED_HOURS, WHOLE, YES_NO, is_missing
from hubplan.reports.columns import FTE
from hubplan.runs.review import review_against
from hubplan.store.plan_file import Publication
from hubplan.store.published import plans_by_site, read_publications
from hubplan.tables.names import name_key
from hubplan.workload.site import SiteWorkload

PLAN = TableColumn("version", "Plan", WHOLE)
OUTCOMES = [
    PLAN,
    TableColumn("month", "Month", MONTH),
    TableColumn("fte", "People", FTE),
    TableColumn("p50", "Expected work (hours)", HOURS),
    TableColumn("actual", "Actual work (hours)", HOURS),
    TableColumn("missed_minutes", "Left undone (hours)", HOURS),
    TableColumn("idle_minutes", "Idle (hours)", HOURS),
    TableColumn("expected_cost", "Expected cost (hours of pay)", HOURS),
    TableColumn("realised_cost", "Actual cost (hours of pay)", HOURS),
]
FORECASTS = [
    PLAN,
    TableColumn("month", "Month", MONTH),
    TableColumn("p50", "Expected work (hours)", HOURS),
    TableColumn("actual", "Actual work (hours)", HOURS),
    TableColumn("error", "Too high or low by (hours)", SIGNED_HOURS),
    TableColumn("inside_range", "Within the likely range", YES_NO),
    TableColumn("adjustment_gain", "Closer by your overrides (hours)", SIGNED_HOURS, optional=True),
]


def draw(session: Session) -> None:
    publications = read_publications(session.draft.workspace)
    if not publications:
        show.blocks(Text("No plan has been published yet. Once one is, you see here how it did."))
        return
    site, plans = session.site, plans_by_site(publications)
    actuals = _actuals(session.draft)
    if site is None or site not in actuals:
        show.blocks(Text("To see how these plans did, hubplan needs the work that came since."))
        current.link("start", "Upload your latest export, or open the latest plan")
    elif name_key(site) not in plans:
        show.blocks(Text(f"No plan has been published for {site}."))
    else:
        result = review_against({site: actuals[site]}, publications, session.draft.settings())
        last = month_name(actuals[site].total.index[-1])
        show.note(f"Set against the data that is open now, which runs to {last}.")
        outcomes, forecasts = (
            [row for row in result.tables[name].to_dict("records") if _counts(row)]
            for name in ("review_plans", "review_forecasts")
        )
        show.blocks(
            *(Text(sentence, "lead") for sentence in result.sentences[site]),
            Table("The months that were committed", OUTCOMES, outcomes),
            Table("The forecasts against the actual work", FORECASTS, forecasts),
        )
        plans = {name_key(site): plans[name_key(site)]}
    spelled = {name_key(name): name for one in publications for name in one.sites}
    show.as_typed(_register({spelled[key]: own for key, own in plans.items()}, publications))


def _actuals(draft: PlanDraft) -> Mapping[str, SiteWorkload]:
    if draft.trained and not draft.needs_training():
        known = {site: one.workload for site, one in draft.trained.forecasts.items()}
        return {
            site: replace(one, minutes=one.minutes.loc[: one.total.last_valid_index()])
            for site, one in known.items()
        }
    workload = draft.reading().workload if draft.uploads else None
    return workload.sites if workload and workload.unit == "minutes" else {}


def _counts(row: Row) -> bool:
    return bool(row["standing"]) and not is_missing(row["actual"])


def _register(
    by_site: Mapping[str, Sequence[PublishedPlan]], publications: Sequence[Publication]
) -> Table:
    own = {
        (one.version, name_key(site))
        for one in publications
        for site, entry in one.sites.items()
        if entry.own_plan
    }
    rows: list[Row] = []
    for site, plans in by_site.items():
        stands = {plan.version for plan in standing(plans)}
        rows += [
            plan.record.commitment.model_dump()
            | {
                "version": plan.version,
                "site": site if len(by_site) > 1 else "",
                "day": plan.published_at.astimezone().date(),
                "action": action(plan.record.commitment)
                + " (own plan)" * ((plan.version, name_key(site)) in own),
                "adjustments": " ".join(plan.record.adjustments),
                "status": "stands" if plan.version in stands else "corrected later",
                "author": plan.author,
                "note": plan.note,
            }
            for plan in plans
        ]
    columns = [
        PLAN,
        TableColumn("site", "Site", optional=True),
        TableColumn("day", "Published", DAY),
        TableColumn("month", "For", MONTH),
        TableColumn("fte", "People", FTE),
        TableColumn("action", "Decision"),
        TableColumn("status", "Status"),
        TableColumn("author", "By"),
        TableColumn("note", "Note"),
        TableColumn("adjustments", "Overrides, and why", optional=True),
    ]
    return Table("Published plans", columns, sorted(rows, key=lambda row: -row["version"]))
