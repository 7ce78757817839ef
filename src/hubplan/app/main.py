"""The frame of the app: its pages, and the heading that they share."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from hubplan.app import show
from hubplan.app.pages import (
    budget,
    data,
    decision,
    events,
    hours_worked,
    models,
    parts,
    publish,
    review,
    scenarios,
    start,
    teams,
    weeks,
    what_if,
)
from hubplan.app.session import Session
from hubplan.app.training import INTERNAL_FAULT
from hubplan.app.widgets import select
from hubplan.core.errors import HubplanError, detached
from hubplan.render.blocks import Bullets
from hubplan.settings import Settings


class AppPage(NamedTuple):
    group: str
    title: str
    icon: str
    draw: Callable[[Session], None]
    by_site: bool = True
    """Whether the page is about one site at a time."""


MONTH, WEEK, YEAR = "Every month", "Every week", "Every year"
PAGES = {
    "start": AppPage(MONTH, "Start", "home", start.draw, by_site=False),
    "data": AppPage(MONTH, "Your data", "table_view", data.draw),
    "decision": AppPage(MONTH, "Decision", "groups", decision.draw),
    "events": AppPage(MONTH, "Events and doubts", "flag", events.draw),
    "what-if": AppPage(MONTH, "What if", "tune", what_if.draw),
    "scenarios": AppPage(MONTH, "Scenarios", "compare_arrows", scenarios.draw),
    "publish": AppPage(MONTH, "Download and publish", "task_alt", publish.draw, by_site=False),
    "review": AppPage(MONTH, "Review", "history", review.draw),
    "weeks": AppPage(WEEK, "The coming weeks", "calendar_month", weeks.draw),
    "budget": AppPage(YEAR, "Budget", "payments", budget.draw),
    "teams": AppPage(YEAR, "Teams", "diversity_3", teams.draw),
    "hours": AppPage(YEAR, "Hours worked", "schedule", hours_worked.draw),
    "parts": AppPage("Spare parts", "Stock levels", "inventory_2", parts.draw, by_site=False),
    "models": AppPage("For data scientists", "Models", "science", models.draw),
}


def draw(settings: Settings, scratch: Path) -> None:
    """Runs from the top on every click, in every tab."""
    st.set_page_config(page_icon=Path(__file__).with_name("icon.svg"), layout="wide")
    state = st.session_state
    if "session" not in state:
        state["session"] = Session(settings, scratch)
        _resume(state["session"])
    menu: dict[str, list[st.Page]] = {}
    state["pages"] = {}
    for path, page in PAGES.items():
        state["pages"][path] = st.Page(
            partial(draw_page, page, state["session"]),
            title=page.title,
            icon=f":material/{page.icon}:",
            url_path=path,
            default=not menu,
        )
        menu.setdefault(page.group, []).append(state["pages"][path])
    st.navigation(menu, expanded=True).run()


def _resume(session: Session) -> None:
    """A new tab, a reload or a restarted server: the address says where the planner was."""
    if name := st.query_params.get("draft"):
        try:
            session.resume(name)
            session.chosen_site = st.query_params.get("site")
        except HubplanError as error:
            st.session_state["fault"] = detached(error)


def draw_page(page: AppPage, session: Session) -> None:
    show.styles()
    title, chooser = st.columns([2, 1], vertical_alignment="center")
    with title:
        show.heading(page.title, 1)
    about_draft, faults = st.container(), st.container()
    with faults:
        if lost := st.session_state.pop("fault", None):
            show.fault(lost)
        with chooser, st.spinner("Reading your file…"):
            fault = _keep(session)
        if fault:
            show.fault(fault, "Your last change is not saved")
    try:
        sites, site = session.sites, session.site
        if site and len(sites) > 1 and page.by_site:
            with chooser:
                select("Site", "site", sites, site, partial(setattr, session, "chosen_site"))
        _put_in_address(session)
        if page.group != "Spare parts":
            with about_draft:
                _draft_bar(session)
        page.draw(session)
    except HubplanError as error:
        show.fault(session.draft.named_in(error))
    except Exception:
        logging.getLogger(__name__).exception("The page %s failed", page.title)
        show.fault(INTERNAL_FAULT)


def _keep(session: Session) -> HubplanError | str | None:
    try:
        session.keep()
    except HubplanError as error:
        return error
    except Exception:
        logging.getLogger(__name__).exception("Saving a draft failed")
        return INTERNAL_FAULT
    return None


def _put_in_address(session: Session) -> None:
    draft = session.draft
    wanted = {"draft": draft.name} if draft.stored.steps or draft.training else {}
    wanted |= {"site": session.chosen_site} if session.chosen_site else {}
    if st.query_params.to_dict() != wanted:
        st.query_params.from_dict(wanted)


def _draft_bar(session: Session) -> None:
    draft = session.draft
    if not draft.stored.steps:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        last = draft.last_change
        if last is not None and not draft.training:
            st.button("Undo", icon=":material/undo:", on_click=_act, args=(draft.undo,))
        kept = "The demo is not kept" if draft.demo_export else f"Draft for {draft.hub}, saved"
        show.context(f"{kept}. Last change: {last}" if last else f"{kept}.", [])
    refused = [f"“{one.label}” is {one.text}. {one.why}" for one in draft.state.refused.values()]
    if refused:  # the click that ended the entry may have left its page
        show.as_typed(Bullets("Not taken yet", refused, "alert"))
        st.button("Clear what was not taken", on_click=lambda: draft.set(refused={}))


def _act(change: Callable[[], None]) -> None:
    try:
        change()
    except HubplanError as error:
        st.session_state["fault"] = detached(error)
