"""Download the plan on screen, and make it the plan of record, site by site."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from hubplan.app import current, downloads, show
from hubplan.app.entries import OWN_PLAN, TEAMS
from hubplan.app.labels import change_words
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.session import Session
from hubplan.app.widgets import bound
from hubplan.core.errors import HubplanError, InputError
from hubplan.core.folders import BRIEF, PLANS, REPORT, WORKBOOK
from hubplan.core.phrasing import counted, listing
from hubplan.inputs.portable import Recipe, recipe
from hubplan.render.blocks import Bullets, Fold, Table, TableColumn, Text
from hubplan.reports.documents import write_document
from hubplan.reports.sections import overview
from hubplan.results.record import Run
from hubplan.store.publishing import Published, SitePreview, preview
from hubplan.tables.names import WHOLE

RECOMMENDED, OWN = "The recommendation", "My own plan"
MOST_LISTED = 50


def draw(session: Session) -> None:
    if not (plan := current.plan(session, whole=True, as_published=True)):
        return
    with st.container():
        if len(plan.sites) == 1:
            decision = plan.site.decision
            show.blocks(Text(decision.sentence, "headline"), Text(decision.advised, "lead"))
        else:
            show.blocks(Text(overview.headline(plan.sites), "headline"))
            show.blocks(Fold([overview.sites_table(plan.sites)], "The decision of each site"))
        show.as_typed(Bullets("This plan includes your changes", _changes(session), "alert"))
    left, right = st.columns([3, 2], border=True)
    with left:
        _publish(session.draft, session.draft.result())
    with right:
        _downloads(session.draft, plan.run)


def _changes(session: Session) -> list[str]:
    """What differs from the plan as it was made, so that no forgotten what-if is published."""
    entries, baseline = session.draft.entries, session.draft.baseline
    changes = []
    for site in session.sites:
        keys = [key for key in entries.changed_since(baseline, site) if key != OWN_PLAN]
        own = [change_words(key, entries.get(key, site)) for key in keys]
        if entries.teams_differ(baseline, site):
            own.append(f"Teams: {listing(entries.get(TEAMS, site) or ['none'], 20)}")
        changes += [f"{site}: " * (len(session.sites) > 1) + words for words in own]
    return changes


def _downloads(draft: PlanDraft, run: Run) -> None:
    show.heading("Download")
    for label, name, purpose in (
        ("Brief", BRIEF, "The decision in short, for the person who signs."),
        ("Report", REPORT, "To read, print or send on."),
        ("Workbook", WORKBOOK, "The figures, for Excel."),
    ):
        downloads.offer_written(label, name, write_document, run)
        show.note(purpose)
    with show.explaining("The settings cannot be downloaded"):
        found = recipe(draft.result(), draft.workspace)
        downloads.offer("Settings", "hubplan.toml", found.settings.encode)
        show.note("With these and the export, the command line repeats this plan.")
        if found.companions:
            bundle = partial(downloads.bundle, found, draft.demo_export)
            downloads.offer("Settings and files", "hubplan-settings.zip", bundle)
            show.note(f"For another computer: the settings, with {_companions(found)}.")


def _companions(found: Recipe) -> str:
    files = [name for name in found.companions if not name.startswith(f"{PLANS}/")]
    return listing([*files, *["the plans published before"] * (len(files) < len(found.companions))])


def _publish(draft: PlanDraft, run: Run) -> None:
    show.heading("Publish")
    if draft.published and draft.published[0] is run:
        _receipt(draft.published[1])
        st.button("Publish again", on_click=setattr, args=(draft, "published", None))
        return
    show.note(
        "Publishing makes this the plan of record: later plans count on its hires and releases. "
        "It cannot be deleted, but publishing again corrects it."
    )
    if run.record.simulated:
        show.note("In the demo this is practice. It stays apart from real plans, and is not kept.")
    sites = _chosen_sites(draft, run)
    own_plan = _chooses_own_plan(run, sites)
    now = preview(run, draft.workspace, sites, own_plan=bool(own_plan)) if sites else []
    # A click redraws the page before it is acted on. What counts is the preview that was read.
    seen, st.session_state["preview"] = st.session_state.get("preview", now), now
    if own_plan is not None:
        show.as_typed(_preview_table(now, len(run.record.sites) > 1))
    doubts = [f"{one.site}: " * (len(now) > 1) + doubt for one in now for doubt in one.doubts]
    show.blocks(Bullets("Not settled yet", doubts[:MOST_LISTED], "alert"))
    agreed = not doubts or st.checkbox("Yes, publish although this is not settled")
    author = st.text_input("Your name", max_chars=100, key="author", persist_state="session")
    st.text_area(
        "Note", max_chars=2000, placeholder="Why this plan, for whoever reads it later",
        **bound("note", draft.state.note, lambda note: draft.set(note=note)),
    )  # fmt: skip
    if not st.button("Publish", type="primary"):
        return
    ready = {
        "Choose the sites to publish.": bool(sites and seen),
        "Fill in your name, so that others know whom to ask.": bool(author.strip()),
        "Settle the doubt under Events and doubts, or say yes to it.": agreed,
        "Choose between the recommendation and your own plan.": own_plan is not None,
        "The preview has changed. Check it, and publish again.": seen == now,
    }
    try:
        if lacking := next((words for words, done in ready.items() if not done), None):
            raise InputError(lacking)
        with st.spinner("Publishing…"):
            draft.publish(run, author.strip(), seen)
    except HubplanError as error:
        show.fault(error, "Not published")
        if all(ready.values()):
            st.button("Plan again with what is published now", on_click=draft.refresh)
    else:
        st.rerun()


def _chosen_sites(draft: PlanDraft, run: Run) -> list[str]:
    every = preview(run, draft.workspace)
    if len(every) == 1:
        return [every[0].site]
    meant = [one.site for one in every if draft.means_to_publish(one)]
    sites = st.multiselect(
        "Sites to publish", [one.site for one in every], meant, key=f"sites {draft.name} {meant}"
    )
    if left := [one.site for one in every if one.site not in sites]:
        show.note(f"Nothing changes for {counted(len(left), 'site')}: {listing(left)}.")
    return sites


def _chooses_own_plan(run: Run, sites: Sequence[str]) -> bool | None:
    """None until the planner has chosen, where there is a choice."""
    decisions = (run.record.sites[name].decision for name in sites)
    typed = {one.site: one.own_plan for one in decisions if one and one.own_plan}
    if not typed:
        return False
    several = len(run.record.sites) > 1
    sentences = [f"{name}: " * several + own.sentence for name, own in typed.items()]
    show.blocks(Bullets("You also typed a plan of your own", sentences))
    choice = st.radio("Which do you commit to?", [RECOMMENDED, OWN], None, horizontal=True)
    return None if choice is None else choice == OWN


def _preview_table(sites: Sequence[SitePreview], several: bool) -> Table:
    columns = [
        TableColumn("site", "Site", optional=True),
        TableColumn("commits", "Commits to"),
        TableColumn("replaces", "Published before"),
    ]
    rows = [
        {
            "site": one.site * several,
            "commits": "Your own plan. " * one.entry.own_plan + one.entry.sentence,
            "replaces": one.replacing or "Nothing for this month.",
        }
        for one in sites
    ]
    return Table("What you will publish", columns, rows)


def _receipt(done: Published) -> None:
    corrects = f" It corrects plan {listing(done.corrects)}." if done.corrects else ""
    show.done(f"Published as plan {done.publication.version}.{corrects}")
    sentences = [
        f"{name}: " * (name != WHOLE) + one.sentence for name, one in done.publication.sites.items()
    ]
    # The choice of plan was made on this page, and the demo has a workspace of its own.
    notes = [one for one in done.warnings if "--own-plan" not in one and "workspace" not in one]
    show.blocks(Bullets("Committed", sentences[:MOST_LISTED]), Bullets("Mind", notes, "alert"))
    current.link("review", "See all published plans")
