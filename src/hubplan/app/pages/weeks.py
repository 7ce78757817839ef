"""The coming weeks, day by day, from the same export and entries as the month's plan."""

import streamlit as st

from hubplan.app import current, downloads, show
from hubplan.app.entry_widgets import EntryWidgets
from hubplan.app.session import Session
from hubplan.core.folders import REPORT
from hubplan.render.blocks import Text
from hubplan.reports.sections import overview
from hubplan.reports.weeks.page import site_sections, write_weeks_report
from hubplan.reports.weeks.view import titled, weeks_views
from hubplan.reports.weeks.workbook import write_weeks_workbook
from hubplan.store.run_folders import WEEKS_WORKBOOK

FIELDS = ["staffing.current_fte", "weeks.due_days", "staffing.temp_cost", "staffing.temp_fte"]


def draw(session: Session) -> None:
    draft = session.draft
    if not draft.uploads:
        show.blocks(Text("There is no plan yet. This page needs an export with the work by day."))
        current.link("start", "Upload an export")
        return
    show.grid(FIELDS, EntryWidgets(draft, session.scope).number)
    with st.expander("Leave that is already granted"):
        show.note("A file with a row per day: date, and fte for the people who are away.")
        EntryWidgets(draft, None).file("weeks.leave")
    # A plan for other entries is never shown.
    training = draft.weeks[1] if draft.weeks and draft.weeks[0] == draft.inputs else None
    if training and not (training.finished.is_set() or training.cancelled.is_set()):
        current.progress(training, training.cancel)
        return
    if not (run := training and training.run):
        if training and training.fault:
            show.fault(draft.named_in(training.fault), "No plan could be made")
        if st.button("Plan the coming weeks", type="primary"):
            with show.explaining("No plan can be made yet"):
                draft.plan_weeks()
                st.rerun()
        return
    with st.container(horizontal=True):
        downloads.offer_written("Weeks workbook", WEEKS_WORKBOOK, write_weeks_workbook, run)
        downloads.offer_written("Weeks report", REPORT, write_weeks_report, run)
    for site in weeks_views(run):
        if site.name == session.site:
            page = titled(run, [site])
            show.context(page.subtitle, page.labels)
            for section in site_sections(site, list(overview.failures(run))):
                show.section(section)
    show.section(overview.unplanned_section(run))
