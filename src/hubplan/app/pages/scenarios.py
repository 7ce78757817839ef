"""Keep changes as named scenarios, and set them beside the plan."""

from dataclasses import replace
from itertools import starmap

import streamlit as st

from hubplan.app import current, show
from hubplan.app.entries import EVENTS, OVERRIDES, OWN_PLAN, Entries
from hubplan.app.labels import change_words, name_of, override_words
from hubplan.app.session import Session
from hubplan.app.widgets import FormWidgets
from hubplan.core.phrasing import listing
from hubplan.render.blocks import Bullets, Table, Text
from hubplan.reports.sections.scenarios import scenarios_chart, scenarios_table
from hubplan.reports.site_view import SiteView

HOW = (
    "A scenario is the plan with some inputs changed. Make those changes under What if, then come "
    "back here to save them under a name."
)


def draw(session: Session) -> None:
    if not current.has_forecast(session):
        return
    with st.container():
        if plan := current.worked_out(session):
            show.blocks(_comparison(plan.site), scenarios_chart(plan.site))
    with st.container():
        _manage(session)
    with st.container(border=True):
        _save(session)


def _comparison(site: SiteView) -> Table:
    def differs(name: str) -> str:
        sections = site.settings.scenarios.get(name, {}).items()
        changes = [(f"{part}.{key}", one) for part, own in sections for key, one in own.items()]
        return ". ".join(starmap(change_words, changes)) or "The plan as it is"

    table = scenarios_table(site)
    return replace(table, rows=[row | {"changes": differs(row["scenario"])} for row in table.rows])


def _save(session: Session) -> None:
    draft, scope = session.draft, session.scope
    show.heading("Save your changes as a scenario", 3)
    changed = draft.entries.changed_since(draft.baseline, scope)
    # A scenario shows what hubplan would advise, on which a typed-in plan has no effect.
    if not (changed := [key for key in changed if key != OWN_PLAN]):
        show.blocks(Text(HOW))
        current.link("what-if", "Go to What if")
        return
    show.note("The ticked changes move out of the plan and into the scenario. The rest stay.")
    with st.container(horizontal=True):
        keys = [
            key
            for key in changed
            if st.checkbox(name_of(key), key != EVENTS, key=f"scenario {key}")
        ]
    form = FormWidgets(draft, scope, "scenario")
    name = form.text("Name of the scenario")
    if st.button("Save the scenario", type="primary"):
        with show.explaining("The scenario was not saved"):
            draft.entries.move_to_scenario(name, keys, draft.baseline, scope)
            form.clear()
            draft.record(f"Saved the scenario {name}")
            st.rerun()


def _manage(session: Session) -> None:
    entries, scope, state = session.draft.entries, session.scope, st.session_state
    if not (names := list(entries.scenarios(scope))):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Scenario", names, width=320)
        asked = session.draft.name, scope, name
        if st.button("Make it the plan"):
            state["adopting"] = asked
        st.button("Remove it", on_click=entries.remove_scenario, args=(name, scope))
    if state.get("adopting") == asked:
        with st.container(border=True), show.explaining("This scenario cannot be the plan"):
            _confirm(session, name)


def _confirm(session: Session, name: str) -> None:
    draft, scope = session.draft, session.scope
    before, after = draft.entries, Entries(draft.entries.tree)
    shifting = after.adopt_scenario(name, scope)
    decision = draft.plan_for(after).record.sites[session.site or ""].decision
    changes = [
        f"{change_words(key, after.get(key, scope))}. "
        f"Now: {change_words(key, before.get(key, scope))}."
        for key in after.changed_since(before, scope)
        if key != OVERRIDES
    ]
    old, new = (
        listed if isinstance(listed := one.get(OVERRIDES, scope), list) else []
        for one in (before, after)
    )
    changes += [f"Override added: {override_words(one)}" for one in new if one not in old]
    changes += [f"Override replaced: {override_words(one)}" for one in old if one not in new]
    stays = [f"Override: {override_words(one)}" for one in old if one in new]
    if steady := [one for one in after.scenarios(scope) if one not in (name, *shifting)]:
        stays.append(f"The inputs of {listing(steady)}.")
    changes += [f"The scenario {one} takes this change too." for one in shifting]
    show.heading(f"If {name} becomes the plan", 3)
    show.as_typed(
        Text(decision.sentence if decision else None, "lead"),
        Bullets("What changes", changes),
        Bullets("What stays", stays),
    )
    with st.container(horizontal=True):
        agreed, refused = st.button("Yes, make it the plan", type="primary"), st.button("Cancel")
    if agreed:
        draft.entries.tree = after.tree
        draft.record(f"Made {name} the plan")
    if agreed or refused:
        del st.session_state["adopting"]
        st.rerun()
