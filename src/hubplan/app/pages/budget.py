"""The plan on screen, for up to two years and in money."""

import streamlit as st

from hubplan.app import current, downloads, show
from hubplan.app.entry_widgets import EntryWidgets
from hubplan.app.session import Session
from hubplan.core.folders import REPORT
from hubplan.render.blocks import Bullets, Text
from hubplan.reports.budget import page, view, workbook

PAY = "staffing.fte_month_cost"


def draw(session: Session) -> None:
    if not current.has_forecast(session):
        return
    draft = session.draft
    inputs = EntryWidgets(draft, session.scope)
    show.grid([PAY, "budget.months", "budget.year_starts"], inputs.number)
    with st.expander("Compare with the approved budget"):
        show.note("A file with a row per month: month, and amount or fte. It may also have team.")
        EntryWidgets(draft, None).file("budget.approved")
    if not (plan := current.worked_out(session)):
        return
    if not plan.site.decision.money_per_minute:
        show.blocks(Text("Fill in the monthly cost of one person, to see the budget.", "lead"))
        return
    with st.spinner("Budgeting…"):
        run = draft.budget()
    with st.container(horizontal=True):
        downloads.offer_written(
            "Budget workbook", view.WORKBOOK, workbook.write_budget_workbook, run
        )
        downloads.offer_written("Budget report", REPORT, page.write_budget_report, run)
    show.blocks(Bullets(page.LEFT_OUT, page.left_out(run), "alert"))
    for site in view.budget_views(run):
        if site.name == session.site:
            for section in page.site_sections(site):
                show.section(section)
