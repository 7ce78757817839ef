"""Tell hubplan what changes the work, and settle what it could not tell by itself."""

import tomllib
from functools import partial
from typing import Any

import streamlit as st
from pydantic import TypeAdapter

from hubplan.app import current, show
from hubplan.app.entries import EVENTS, Entries
from hubplan.app.labels import ALL_WORK, event_words
from hubplan.app.pages.overrides import listed_items
from hubplan.app.session import Session
from hubplan.app.widgets import FormWidgets
from hubplan.core.errors import SettingsError
from hubplan.planning.doubts.doubt import Answer, Doubt
from hubplan.render.blocks import Text
from hubplan.settings.events import LARGEST_SCALE, MonthOrDay
from hubplan.tables.numbers import typed_number

ACTIONS = {
    "The work changes by a percentage": "scale",
    "Hours a month come or go": "add",
    "The work stops": "stop",
    "The work then was not usual": "ignore",
}


def draw(session: Session) -> None:
    if not current.has_forecast(session):
        return
    with st.container():
        if plan := current.worked_out(session):
            show.blocks(Text(plan.site.decision.sentence, "headline"))
            show.heading("Doubts")
            if not plan.site.record.doubts:
                show.note("Nothing is in doubt that would change this decision.")
            for number, doubt in enumerate(plan.site.record.doubts):
                with st.container(border=True):
                    _doubt(session, doubt, number)
    show.heading("Events")
    show.note(
        "A new customer, a flow that leaves, a strike. Tell it once: it also holds for later "
        "plans. An event in the past changes the history, so the forecast is made again."
    )
    listed = listed_items(session, EVENTS, event_words)
    with st.container(border=True):
        _add(session, listed)


def _doubt(session: Session, doubt: Doubt, number: int) -> None:
    show.blocks(Text(doubt.noticed, "lead"))
    for answer, column in zip(doubt.answers, st.columns(2), strict=False):
        with column:
            show.blocks(Text(str(answer)))
            changes = _changes(answer)
            if changes and doubt.kind not in ("counted-twice", "event-not-come-true"):
                take = partial(_settle, session.draft.entries, changes, session.scope)
                st.button("This is so", f"doubt {number} {answer is doubt.taken}", on_click=take)
            else:
                show.as_typed(Text(answer.line, "code"))
            show.note("The plan takes this as likelier." * (answer is doubt.taken))


def _changes(answer: Answer) -> dict[str, Any]:
    try:
        return tomllib.loads(answer.line)
    except tomllib.TOMLDecodeError:
        return {}


def _settle(entries: Entries, changes: dict[str, Any], site: str | None) -> None:
    new = Entries(changes.get("sites", {}).get(site, changes))
    if events := new.get(EVENTS):
        earlier = entries.get(EVENTS, site)
        new.put(EVENTS, [*(earlier if isinstance(earlier, list) else []), *events])
    entries.lay_over(new.tree, None if "sites" in new.tree else site)


def _add(session: Session, listed: list[dict[str, Any]]) -> None:
    form, (left, right) = FormWidgets(session.draft, session.scope, "event"), st.columns(2)
    with left:
        name = form.text("What happens", "such as: new customer")
        start = form.text("From", "such as 2027-03, or 2027-03-15")
        until = form.text("Until", "it lasts")
    with right:
        action = ACTIONS[form.choice("How", list(ACTIONS))]
        flow = form.choice("Flow", [ALL_WORK, *session.flows])
        units = {"scale": "% more, or -% less", "add": "hours a month"}
        amount = form.text("Amount", units[action]) if action in units else None
    if st.button("Add the event", type="primary"):
        with show.explaining("The event was not added"):
            if not name:
                raise SettingsError("Say what happens, in a few words.")
            event = {"name": name, "from": _day("From", start), "action": action}
            event |= {"until": _day("Until", until)} if until else {}
            event |= {} if flow == ALL_WORK else {"flow": flow}
            value = {} if amount is None else {"value": _value(action, typed_number(amount))}
            if until and f"{until}-31"[:10] < f"{start}-01"[:10]:
                raise SettingsError("“Until” lies before “From”.")
            session.draft.entries.put(EVENTS, [*listed, event | value], session.scope)
            form.clear()
            st.rerun()


def _day(label: str, text: str) -> str:
    try:
        return TypeAdapter(MonthOrDay).validate_python(text)
    except ValueError:
        raise SettingsError(
            f"Under “{label}”, write a month as 2027-03, or a day as 2027-03-15."
        ) from None


def _value(action: str, amount: float | None) -> float:
    if amount is None:
        raise SettingsError("Fill in the amount.")
    if action == "add":
        return round(60 * amount, 6)
    if not -100 < amount <= (most := 100 * (LARGEST_SCALE - 1)):
        raise SettingsError(f"Give a percentage above -100, and up to {most:,}.")
    return round(1 + amount / 100, 10)
