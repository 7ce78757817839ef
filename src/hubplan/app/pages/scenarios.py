"""Keep changes as named scenarios, and set them beside the plan."""

from dataclasses import replace
from itertools import starmap

import streamlit as st

from hubplan.app import current, show
from hubplan.app.labels import change_words, in_app_words, name_of
from hubplan.app.session import Session
from hubplan.core.errors import SettingsError
from hubplan.render.blocks import Table, Text
from hubplan.reports.sections.alternatives import scenarios_chart, scenarios_table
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
    if not (changed := [key for key in changed if key != "staffing.own_plan"]):
        show.blocks(Text(HOW))
        current.link("what-if", "Go to What if")
        return
    show.note("The ticked changes move out of the plan and into the scenario. The rest stay.")
    with st.container(horizontal=True):
        keys = [key for key in changed if st.checkbox(name_of(key), True, key=f"scenario {key}")]
    name = st.text_input(
        "Name of the scenario",
        max_chars=60,
        key=f"scenario name {len(draft.entries.scenarios(scope))}",
        persist_state="session",
        width=420,
    )
    if st.button("Save the scenario", type="primary"):
        try:
            draft.entries.move_to_scenario(name, keys, draft.baseline, scope)
        except SettingsError as error:
            show.fault(in_app_words(error.parts), "The scenario was not saved")
        else:
            st.rerun()


def _manage(session: Session) -> None:
    entries, scope = session.draft.entries, session.scope
    if not (names := list(entries.scenarios(scope))):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Scenario", names, width=320)
        st.button("Make it the plan", on_click=entries.adopt_scenario, args=(name, scope))
        st.button("Remove it", on_click=entries.remove_scenario, args=(name, scope))
