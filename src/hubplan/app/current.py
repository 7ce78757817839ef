"""What every page about a plan needs: that plan, or the reason why there is none."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import streamlit as st

from hubplan.app import show
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.session import Session
from hubplan.app.training import Training
from hubplan.core.errors import HubplanError
from hubplan.core.phrasing import day_name
from hubplan.render.blocks import Text
from hubplan.reports.documents import with_own_plans
from hubplan.reports.page import titled
from hubplan.reports.site_view import SiteView, site_views
from hubplan.results.record import Run
from hubplan.store.publishing import preview

POLL_SECONDS = 0.5


@dataclass(frozen=True)
class CurrentPlan:
    """The run on screen, and its chosen site."""

    run: Run
    sites: list[SiteView]
    site: SiteView
    """The one on screen."""


def link(page: str, label: str) -> None:
    st.page_link(st.session_state["pages"][page], label=label, icon=":material/arrow_forward:")


def go_to(page: str) -> None:
    st.switch_page(st.session_state["pages"][page])


def plan(
    session: Session, *, whole: bool = False, as_published: bool = False
) -> CurrentPlan | None:
    if not has_forecast(session):
        return None
    return worked_out(session, whole=whole, as_published=as_published)


def has_forecast(session: Session) -> bool:
    """If there is none to plan from, say why and where to go."""
    draft = session.draft
    if training := draft.training:
        progress(training, draft.cancel)
        return False
    if not draft.needs_training():
        return True
    if draft.training_fault:
        show.fault(draft.training_fault, "No plan could be made")
    elif draft.trained:
        show.blocks(Text("You changed how the data is read, so the plan must be made again."))
    else:
        show.blocks(Text("There is no plan yet."))
    if draft.uploads:
        link("data", "Go to Your data to make the plan")
    else:
        link("start", "Upload an export, open an earlier plan or try the demo")
    return False


def worked_out(
    session: Session, *, whole: bool = False, as_published: bool = False
) -> CurrentPlan | None:
    """The plan for the entries as they are now; never the one from before a faulty entry.

    With `as_published`, a planner's own plan that was published takes the advice's place.
    """
    try:
        with st.spinner("Planning…"):
            run = session.draft.result()
    except HubplanError as error:
        show.fault(error, "There is no plan for these entries")
        show.note("Your entries are kept. Correct the one named, or press Undo at the top.")
        return None
    if as_published and any(
        one.decision and one.decision.own_plan for one in run.record.sites.values()
    ):
        own = preview(run, session.draft.workspace, own_plan=True)
        run = with_own_plans(run, [one.site for one in own if one.entry.own_plan and one.stands])
    sites = site_views(run)
    found = CurrentPlan(run, sites, next(one for one in sites if one.name == session.site))
    _context(session.draft, run, sites if whole else [found.site])
    return found


@st.fragment(run_every=POLL_SECONDS)
def progress(training: Training, stop: Callable[[], None]) -> None:
    if training.cancelled.is_set() or training.finished.is_set():
        st.rerun()
    count = f": {training.done} of {training.total}" if training.total > 1 else ""
    st.progress(training.done / training.total if count else 0, f"{training.stage}{count}…")
    show.note("hubplan is trying several ways to forecast. It carries on if you leave this page.")
    st.button("Stop", on_click=stop)


def _context(draft: PlanDraft, run: Run, sites: list[SiteView]) -> None:
    page = titled(run, sites)
    show.context(f"{page.title} · {page.subtitle}", page.labels)
    made = run.record.created.astimezone().date()
    if made < date.today():
        notice = (
            f"This is the plan as it stood on {day_name(made)}. Its deadline and its month to "
            "decide count from that day. Any change plans again as of today."
        )
        show.blocks(Text(notice, "alert"))
        st.button("Plan again as of today", on_click=draft.refresh)
