"""Download the plan on screen, and make it the plan of record."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hubplan.app import current, downloads, show
from hubplan.app.labels import change_words
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.session import Session
from hubplan.core.errors import HubplanError, InputError
from hubplan.core.folders import PLANS, REPORT, WORKBOOK
from hubplan.core.phrasing import listing
from hubplan.inputs.portable import Recipe, recipe
from hubplan.render.blocks import Bullets, Fold, Text
from hubplan.reports.sections import overview
from hubplan.store.publishing import Published, open_doubts_of

RECOMMENDED, OWN = "The recommendation", "My own plan"
MOST_LISTED = 50


def draw(session: Session) -> None:
    if not (plan := current.plan(session, whole=True)):
        return
    with st.container():
        if len(plan.sites) == 1:
            show.blocks(Text(plan.site.decision.sentence, "headline"))
        else:
            show.blocks(Text(overview.headline(plan.sites), "headline"))
            show.note(f"Downloading and publishing cover all {len(plan.sites):,} sites.")
            show.blocks(Fold([overview.sites_table(plan.sites)], "The decision of each site"))
        show.blocks(Bullets("This plan includes your changes", _changes(session), "alert"))
    left, right = st.columns(2, border=True)
    with right:
        _publish(session.draft, plan)
    with left:
        _downloads(session.draft, plan)


def _changes(session: Session) -> list[str]:
    """So that nobody publishes an experiment that they had forgotten."""
    entries, several = session.draft.entries, len(session.sites) > 1
    return [
        f"{site}: " * several + change_words(key, entries.get(key, site))
        for site in session.sites
        for key in entries.changed_since(session.draft.baseline, site)
        if key != "staffing.own_plan"
    ]


def _downloads(draft: PlanDraft, plan: current.CurrentPlan) -> None:
    run = plan.run
    show.heading("Download")
    _offer("Report", "To read, print or send on.", partial(downloads.report, run), REPORT)
    _offer("Workbook", "The figures, for Excel.", partial(downloads.workbook, run), WORKBOOK)
    with show.explaining("The settings cannot be downloaded"):
        found = recipe(run, draft.workspace)
        purpose = "With these and the export, the command line repeats this plan."
        _offer("Settings", purpose, found.settings.encode, "hubplan.toml")
        if found.companions:
            purpose = f"For another computer: the settings, with {_companions(found)}."
            bundle = partial(downloads.bundle, found, draft.demo_export)
            _offer("Settings and files", purpose, bundle, "hubplan-settings.zip")
    if run.record.simulated:
        return
    show.heading("Keep for later")
    if run is draft.saved or run is draft.trained:
        show.note("This plan is saved. You can open it again from the Start page.")
    elif st.button("Save without publishing", help="Unsaved changes go when this tab closes."):
        with show.explaining("The plan was not saved"):
            draft.save(run)
            st.rerun()


def _companions(found: Recipe) -> str:
    files = [name for name in found.companions if not name.startswith(f"{PLANS}/")]
    return listing([*files, *["the plans published before"] * (len(files) < len(found.companions))])


def _offer(label: str, purpose: str, content: Callable[[], bytes], name: str) -> None:
    button, words = st.columns([2, 3], vertical_alignment="center")
    button.download_button(
        label, content, name, on_click="ignore", icon=":material/download:", width="stretch"
    )
    with words:
        show.note(purpose)


def _publish(draft: PlanDraft, plan: current.CurrentPlan) -> None:
    show.heading("Publish")
    if draft.published and draft.published[0] is plan.run:
        _receipt(draft.published[1])
        st.button("Publish a correction", on_click=setattr, args=(draft, "published", None))
        return
    show.note(
        "Publishing makes this the plan of record: later plans count on its hires and releases. "
        "It cannot be deleted, but publishing again corrects it."
    )
    if plan.run.record.simulated:
        show.note("In the demo this is practice. It stays apart from real plans, and is not kept.")
    doubts = open_doubts_of(plan.run)
    show.blocks(Bullets("Not settled yet", doubts[:MOST_LISTED], "alert"))
    agreed = not doubts or st.checkbox("Yes, publish although this is not settled")
    own_plan = _chooses_own_plan(plan)
    author = st.text_input("Your name", max_chars=100, key="author", persist_state="session")
    note = st.text_area(
        "Note", max_chars=2000, key="note", persist_state="session",
        placeholder="Why this plan, for whoever reads it later",
    )  # fmt: skip
    if st.button("Publish", type="primary"):
        try:
            if not author.strip():
                raise InputError("Fill in your name, so that others know whom to ask.")
            if not agreed:
                raise InputError("Settle the doubt above and plan again, or say yes to it.")
            if own_plan is None:
                raise InputError("Choose between the recommendation and your own plan.")
            with st.spinner("Publishing…"):
                draft.publish(plan.run, author.strip(), note.strip(), own_plan=own_plan)
        except HubplanError as error:
            show.fault(error, "Not published")
            if author.strip() and agreed and own_plan is not None:
                st.button("Plan again with what is published now", on_click=draft.refresh)
        else:
            st.rerun()


def _chooses_own_plan(plan: current.CurrentPlan) -> bool | None:
    """None until the planner has chosen, where there is a choice."""
    typed = {site.name: own for site in plan.sites if (own := site.decision.own_plan)}
    if not typed:
        return False
    several = len(plan.sites) > 1
    sentences = [f"{name}: " * several + own.sentence for name, own in typed.items()]
    show.blocks(Bullets("You also typed a plan of your own", sentences))
    choice = st.radio("Which do you commit to?", [RECOMMENDED, OWN], None, horizontal=True)
    return None if choice is None else choice == OWN


def _receipt(done: Published) -> None:
    corrects = f" It corrects plan {listing(done.corrects)}." if done.corrects else ""
    show.done(f"Published as plan {done.publication.version}.{corrects}")
    sites = done.publication.sites
    sentences = [f"{name}: " * (len(sites) > 1) + one.sentence for name, one in sites.items()]
    # The choice of plan was made on this page, and the demo has a workspace of its own.
    notes = [one for one in done.warnings if "--own-plan" not in one and "workspace" not in one]
    show.blocks(Bullets("Committed", sentences[:MOST_LISTED]), Bullets("Mind", notes, "alert"))
    current.link("review", "See all published plans")
