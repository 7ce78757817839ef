"""The part of What if in which a planner overrides the forecast for a month."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from hubplan.app import show
from hubplan.app.entries import OVERRIDES
from hubplan.app.labels import ALL_WORK, override_words
from hubplan.app.session import Session
from hubplan.app.widgets import FormWidgets
from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import month_name
from hubplan.render.blocks import Text
from hubplan.settings.events import LARGEST_SCALE
from hubplan.tables.numbers import typed_number

PERCENT, ADD, SET = "Change by a percentage", "Add or take off hours", "Set to a number of hours"


def listed_items(
    session: Session, key: str, words: Callable[[Mapping[str, Any]], str]
) -> list[dict[str, Any]]:
    """Show a list of the site on screen, each item with a button that removes it."""
    entries, scope = session.draft.entries, session.scope
    given = entries.get(key, scope)
    listed = given if isinstance(given, list) else []
    with st.container():
        for number, item in enumerate(listed):
            text, button = st.columns([3, 1], vertical_alignment="center")
            with text:
                show.as_typed(Text(words(item)))
            # An empty list, since a site without one would take the list of the whole run.
            others = [*listed[:number], *listed[number + 1 :]]
            others_or_none = others or ([] if scope and entries.own(key, None) else None)
            remove = partial(entries.put, key, others_or_none, scope)
            button.button("Remove", key=f"remove {key} {number}", on_click=remove)
    return listed


def draw(session: Session, months: list[str], decided: str) -> None:
    listed = listed_items(session, OVERRIDES, override_words)
    show.heading("Override a month", 3)
    form, flows = FormWidgets(session.draft, session.scope, "override"), session.flows
    by_name, (left, right) = {month_name(month): month for month in months}, st.columns(2)
    with left:
        month = by_name[form.choice("Month", list(by_name), month_name(decided))]
        how = form.choice("How", [PERCENT, ADD, SET])
    with right:
        flow = form.choice("Flow", [ALL_WORK, *flows] if len(flows) > 1 else [ALL_WORK])
        amount = form.text("Amount", "% more, or -% less" if how == PERCENT else "hours")
    reason = form.text("Reason", "such as: product recall")
    if st.button("Add the override", type="primary"):
        with show.explaining("The override was not added"):
            new = {"month": month, **_change(how, typed_number(amount)), "reason": reason}
            if not reason:
                raise SettingsError("Give a reason. It is shown with the plan and in its review.")
            new |= {} if flow == ALL_WORK else {"flow": flow}
            if new in listed:
                raise SettingsError("That override is already in the plan.")
            session.draft.entries.put(OVERRIDES, [*listed, new], session.scope)
            form.clear()
            st.rerun()


def _change(how: str, amount: float | None) -> dict[str, Any]:
    if amount is None:
        raise SettingsError("Fill in the amount.")
    if how == PERCENT:
        if not -100 <= amount <= (most := 100 * (LARGEST_SCALE - 1)):
            raise SettingsError(f"Give a percentage from -100 to {most:,}.")
        return {"action": "scale", "value": round(1 + amount / 100, 10)}
    if how == SET and amount < 0:
        raise SettingsError("A month cannot have fewer than 0 hours of work.")
    return {"action": "add" if how == ADD else "set", "value": round(60 * amount, 6)}
