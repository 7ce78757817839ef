"""Keep changes as named scenarios, and set them beside the plan."""

import streamlit as st

from hubplan.app import current, show
from hubplan.app.fields import in_app_words, name_of
from hubplan.app.session import Session
from hubplan.errors import SettingsError
from hubplan.reports.blocks import Text
from hubplan.reports.sections.alternatives import scenarios_section

HOW = (
    "A scenario is the plan with some inputs changed. Make those changes under What if, then come "
    "back here to save them under a name."
)


def draw(session: Session) -> None:
    if not current.has_forecast(session):
        return
    with st.container():
        if plan := current.worked_out(session):
            show.section(scenarios_section(plan.site), titled=False)
    if session.desk.entries.scenarios(session.scope):
        show.note("“base” is the plan itself. Each scenario is that plan with its own changes.")
    with st.container(border=True):
        _save(session)
    _manage(session)


def _save(session: Session) -> None:
    desk, scope = session.desk, session.scope
    show.heading("Save your changes as a scenario", 3)
    if not (changed := desk.entries.changed_since(desk.baseline, scope)):
        show.blocks(Text(HOW))
        current.link("what-if", "Go to What if")
        return
    show.note("The ticked changes move out of the plan and into the scenario. The rest stay.")
    with st.container(horizontal=True):
        keys = [key for key in changed if st.checkbox(name_of(key), True, key=f"scenario {key}")]
    name = st.text_input(
        "Name of the scenario",
        max_chars=60,
        key="scenario name",
        persist_state="session",
        width=420,
    )
    if st.button("Save the scenario", type="primary"):
        try:
            desk.entries.move_to_scenario(name, keys, desk.baseline, scope)
        except SettingsError as error:
            show.fault(in_app_words(str(error)), "The scenario was not saved")
        else:
            st.rerun()


def _manage(session: Session) -> None:
    entries, scope = session.desk.entries, session.scope
    if not (names := list(entries.scenarios(scope))):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Scenario", names, width=320)
        st.button("Make it the plan", on_click=entries.adopt_scenario, args=(name, scope))
        st.button("Remove it", on_click=entries.remove_scenario, args=(name, scope))
