"""The frame of the app: its pages, and the heading that they share."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from hubplan.app import show
from hubplan.app.inputs import bound, refusals
from hubplan.app.pages import (
    data,
    decision,
    models,
    parts,
    publish,
    review,
    scenarios,
    start,
    what_if,
)
from hubplan.app.session import Session
from hubplan.app.training import INTERNAL_FAULT
from hubplan.core.errors import HubplanError
from hubplan.settings import Settings


class AppPage(NamedTuple):
    group: str
    title: str
    icon: str
    draw: Callable[[Session], None]
    by_site: bool = True
    """Whether the page is about one site at a time."""


PAGES = {
    "start": AppPage("Prepare", "Start", "home", start.draw, by_site=False),
    "data": AppPage("Prepare", "Your data", "table_view", data.draw),
    "decision": AppPage("Decide", "Decision", "groups", decision.draw),
    "what-if": AppPage("Decide", "What if", "tune", what_if.draw),
    "scenarios": AppPage("Decide", "Scenarios", "compare_arrows", scenarios.draw),
    "publish": AppPage("Decide", "Download and publish", "task_alt", publish.draw, by_site=False),
    "review": AppPage("Look back", "Review", "history", review.draw),
    "parts": AppPage("Spare parts", "Stock levels", "inventory_2", parts.draw, by_site=False),
    "models": AppPage("For data scientists", "Models", "science", models.draw),
}


def draw(settings: Settings, scratch: Path) -> None:
    """Runs from the top on every click, in every tab."""
    st.set_page_config(page_icon=Path(__file__).with_name("icon.svg"), layout="wide")
    state = st.session_state
    if "session" not in state:
        state["session"] = Session(settings, scratch)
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


def draw_page(page: AppPage, session: Session) -> None:
    show.styles()
    title, chooser = st.columns([2, 1], vertical_alignment="center")
    with title:
        show.heading(page.title, 1)
        if refused := refusals():  # the click that ended the entry may have left its page
            show.fault(" ".join(refused.values()))
            st.button("Dismiss", on_click=refused.clear)
    try:
        session.draft.collect()
        with chooser, st.spinner("Reading your file…"):
            sites = session.sites
        if len(sites) > 1 and page.by_site:
            choose = bound("site", session.site, partial(setattr, session, "chosen_site"))
            chooser.selectbox("Site", sites, **choose)
        page.draw(session)
    except HubplanError as error:
        show.fault(session.own.named_in(error))
    except Exception:
        logging.getLogger(__name__).exception("The page %s failed", page.title)
        show.fault(INTERNAL_FAULT)
