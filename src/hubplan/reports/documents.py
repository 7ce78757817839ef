"""The documents of a plan, which lead with the planner's own where that was published."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hubplan.core.folders import BRIEF, REPORT, WORKBOOK
from hubplan.core.phrasing import chance
from hubplan.planning.decision.decide import Decision, action
from hubplan.planning.for_signing import OWN, RECOMMENDED
from hubplan.reports import brief, page, workbook
from hubplan.reports.site_view import SiteView, site_views
from hubplan.results.record import Run
from hubplan.staffing.fte import headcount


def write_documents(run: Run, folder: Path) -> None:
    sites = site_views(run)
    for name in (BRIEF, REPORT, WORKBOOK):
        write_document(run, folder / name, sites)


def write_document(run: Run, path: Path, sites: list[SiteView] | None = None) -> None:
    """The one that the file's name stands for."""
    write = {BRIEF: brief.write_brief, REPORT: page.write_report, WORKBOOK: workbook.write_workbook}
    write[path.name](run, sites or site_views(run), path)


def with_own_plans(run: Run, names: Collection[str]) -> Run:
    """To show, never to store: these sites' decisions and months are their own plans."""
    sites, tables = dict(run.record.sites), dict(run.tables)
    if not (names := [name for name in names if (one := sites[name].decision) and one.own_plan]):
        return run
    own, usual = (tables[stem] for stem in ("own_plan", "monthly_plan"))
    own = own[own["site"].isin(names)]
    tables["monthly_plan"] = pd.concat([usual[~usual["site"].isin(names)], own], ignore_index=True)
    if (bill := tables.get("wage_bill")) is not None:
        shown = bill["plan"] == bill["site"].isin(names).map({True: OWN, False: RECOMMENDED})
        tables["wage_bill"] = bill[shown].assign(plan=RECOMMENDED)
    if (teams := tables.get("team_plan")) is not None:  # it holds only the recommendation
        tables["team_plan"] = teams[~teams["site"].isin(names)]
    for name in names:
        decision = sites[name].decision
        assert decision
        months = own[own["site"] == name].set_index("month")
        adopted = _own_decision(decision, float(months["shortage_chance"].loc[decision.month]))
        sites[name] = sites[name].model_copy(update={"decision": adopted})
    return replace(run, record=run.record.model_copy(update={"sites": sites}), tables=tables)


def _own_decision(decision: Decision, risk: float) -> Decision:
    assert decision.own_plan
    record, advice = decision.own_plan.record, decision.record.commitment
    changes: dict[str, object] = dict(record.commitment) | {
        "sentence": decision.own_plan.sentence,
        "advised": f"This is the planner's own plan. The advice was a team of "
        f"{headcount(advice.fte)}: {action(advice)}.",
        "risk": f"The chance that this team falls short is {chance(risk)}.",
        "shortage_chance": risk,
        "expected_cost": sum(
            [one.expected_cost for one in record.months if one.month >= decision.month][
                : decision.window_months
            ]
        ),
        "cost_of_waiting": 0.0,
        "can_wait": "",
        "record": record,
    }
    return decision.model_copy(update=changes | dict.fromkeys(("why", "keeping", "teams")))
