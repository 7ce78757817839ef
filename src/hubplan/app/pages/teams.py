"""Split a site into teams, and see the plan for each."""

from functools import partial
from typing import Any

import streamlit as st

from hubplan.app import current, show
from hubplan.app.entries import TEAMS
from hubplan.app.entry_widgets import EntryWidgets
from hubplan.app.fields import TEAM, TEAM_FIELDS, TEAM_MONTH
from hubplan.app.session import Session
from hubplan.app.widgets import FormWidgets, number_field
from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import listing
from hubplan.render.blocks import Text
from hubplan.reports.sections.teams import teams_section
from hubplan.settings.schema import Tree


def draw(session: Session) -> None:
    if not current.has_forecast(session):
        return
    teams: Tree = session.draft.entries.get(TEAMS, session.scope) or {}
    with st.container():
        if plan := current.worked_out(session):
            show.blocks(Text(plan.site.decision.sentence, "headline"))
            show.section(teams_section(plan.site))
    show.heading("Your teams")
    for name in teams:
        with st.container(border=True):
            _team(session, teams, name)
    if len(session.flows) < 2 and not teams:
        show.note("Teams need an export with more than one flow.")
        return
    with st.expander("Change who does which work" if teams else "Split into teams", not teams):
        _assign(session, teams)


def _flows(team: Tree) -> list[str]:
    return [team["flows"]] if isinstance(team["flows"], str) else team["flows"]


def _team(session: Session, teams: Tree, name: str) -> None:
    draft, site, team = session.draft, session.scope, teams[name]
    show.heading(f"{name}: {listing(_flows(team), 20)}", 3)

    def put(key: str, value: Any) -> None:
        own = draft.entries.own(TEAMS, site) or {}
        changed = {
            k: one for k, one in (own.get(name, {}) | {key: value}).items() if one is not None
        }
        draft.entries.put(TEAMS, own | {name: changed}, site)
        if key == "current_fte" and value is not None:
            draft.entries.put(TEAM_MONTH, EntryWidgets(draft, site).month_after_data(), site)

    def helps(other: str, percent: float | None) -> None:
        given = team.get("helps", {}) | {other: percent and round(percent / 100, 10)}
        put("helps", {one: share for one, share in given.items() if share is not None} or None)

    for key, column in zip(("current_fte", "fte_month_cost"), st.columns(2), strict=True):
        with column:
            label, value = TEAM_FIELDS[key], team.get(key)
            hint = "set by month" if isinstance(value, dict) else "as for the site"
            hint = "worked out for you" if key == "current_fte" else hint
            shown = None if isinstance(value, dict) else value
            place = repr((site, TEAMS, name, key))
            number_field(label, place, shown, partial(put, key), least=0, placeholder=hint)
    for other in (one for one in teams if one != name):
        show.note(f"When it helps {other}:")
        share = team.get("helps", {}).get(other)
        number_field(
            f"{TEAM_FIELDS['helps']} (%)", repr((site, TEAMS, name, "helps", other)),
            share and round(100 * share, 7), partial(helps, other), least=0, most=100,
            placeholder="it does not help", width=320,
        )  # fmt: skip


def _assign(session: Session, teams: Tree) -> None:
    entries, site = session.draft.entries, session.scope
    if site and entries.own(TEAMS, None):
        show.note("These teams are those of every site, and are set in hubplan.toml.")
        return
    show.note("Name the team that does each flow. Flows with the same name share a team.")
    form, named = FormWidgets(session.draft, site, "teams"), {}
    for flow in session.flows:
        now = next((name for name, team in teams.items() if flow in _flows(team)), "")
        show.heading(flow, 3)
        named[flow] = form.text("Team", now, part=flow) or now
    if lost := [name for name in teams if name not in named.values()]:
        show.blocks(Text(f"This removes {listing(lost)}, with the entries for it.", "alert"))
    if (size := entries.get(TEAM, site)) is not None and not teams:
        show.blocks(
            Text(f"The site's team size of {size:g} goes: give each team its own.", "alert")
        )
    if st.button("Set the teams", type="primary"):
        with show.explaining("The teams were not set"):
            if not all(named.values()):
                raise SettingsError("Name a team for every flow.")
            entries.put(TEAMS, _regrouped(teams, named), site)
            entries.put(TEAM, None, site)
            if not site or len(session.sites) == 1:
                entries.put(TEAM, None)
            form.clear()
            st.rerun()
    if teams:
        st.button("Plan the site as one team again", on_click=entries.put, args=(TEAMS, None, site))


def _regrouped(teams: Tree, named: dict[str, str]) -> Tree:
    new = {
        name: teams.get(name, {}) | {"flows": [flow for flow in named if named[flow] == name]}
        for name in named.values()
    }
    for team in new.values():
        if "helps" in team:
            team["helps"] = {name: share for name, share in team["helps"].items() if name in new}
    return new
