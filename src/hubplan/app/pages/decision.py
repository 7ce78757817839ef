"""The decision, and then what a planner needs to defend it."""

import streamlit as st

from hubplan.app import current, show
from hubplan.app.session import Session
from hubplan.render.blocks import Fold, Text
from hubplan.reports.sections import alternatives, overview
from hubplan.reports.sections.decision import decision_section
from hubplan.reports.sections.forecast import forecast_section
from hubplan.reports.sections.reading import unplanned_table
from hubplan.reports.sections.team import team_section
from hubplan.reports.sections.track_record import track_record_section
from hubplan.store.publishing import plan_words, preview

EVIDENCE = {
    "The team by month": team_section,
    "The work ahead": forecast_section,
    "The price of disagreeing": alternatives.disagreeing_section,
    "Track record": track_record_section,
}


def draw(session: Session) -> None:
    if not (plan := current.plan(session, as_published=True)):
        return
    if len(plan.sites) > 1:
        ranking = Fold([overview.sites_table(plan.sites)], "All sites, most urgent first")
        show.blocks(Text(overview.headline(plan.sites), "lead"), ranking, place="sites")
        show.heading(plan.site.name)
    for one in preview(plan.run, session.draft.workspace, [plan.site.name]):
        for published in one.replaces:
            same = "This is" if one.stands else "What stands now is not this advice, but"
            show.as_typed(
                Text(f"{same} {plan_words(published)}.", "note" if one.stands else "alert")
            )
    if plan.site.record.doubts:
        current.link("events", "Settle the doubts")
    section = decision_section(plan.site, overview.failures(plan.run))
    show.blocks(*show.for_the_app(section.blocks), place=section.name)
    show.blocks(Fold([unplanned_table(plan.run)], "Sites without a plan"), place="unplanned")
    with st.container(horizontal=True):
        current.link("what-if", "Try a change")
        current.link("publish", "Download or publish this plan")
    tabs = st.tabs(list(EVIDENCE), key="evidence", on_change="rerun")
    for tab, evidence in zip(tabs, EVIDENCE.values(), strict=True):
        if tab.open:
            with tab:
                show.section(evidence(plan.site), titled=False)
