"""The part of What if in which a planner overrides the forecast for a month."""

from functools import partial
from typing import Any

import streamlit as st

from hubplan.app import show
from hubplan.app.labels import ALL_WORK, override_words
from hubplan.app.session import Session
from hubplan.core.errors import SettingsError
from hubplan.core.phrasing import month_name
from hubplan.render.blocks import Text
from hubplan.settings.events import LARGEST_SCALE
from hubplan.tables.numbers import typed_number

KEY = "adjust.overrides"
PERCENT, ADD, SET = "Change by a percentage", "Add or take off hours", "Set to a number of hours"
KEPT: dict[str, Any] = {"persist_state": "session"}


def draw(session: Session, months: list[str], decided: str) -> None:
    entries, scope = session.draft.entries, session.scope
    given = entries.get(KEY, scope)
    listed = given if isinstance(given, list) else []
    with st.container():
        for number, override in enumerate(listed):
            words, button = st.columns([3, 1], vertical_alignment="center")
            with words:
                show.blocks(Text(override_words(override)))
            # An empty list, since a site without one would take the list of the whole run.
            others = [*listed[:number], *listed[number + 1 :]]
            others_or_none = others or ([] if session.draft.baseline.get(KEY, scope) else None)
            remove = partial(entries.put, KEY, others_or_none, scope)
            button.button("Remove", key=f"remove override {number}", on_click=remove)
    show.heading("Override a month", 3)
    run = session.draft.trained
    flows = list(run.forecasts[session.site or ""].flows.columns) if run else []
    added = st.session_state.get("overrides added", 0)  # new keys empty the fields
    left, right = st.columns(2)
    month = left.selectbox(
        "Month", months, months.index(decided), format_func=month_name, key="override month", **KEPT
    )
    options = [ALL_WORK, *flows] if len(flows) > 1 else [ALL_WORK]
    flow = right.selectbox("Flow", options, key="override flow", **KEPT)
    how = left.selectbox("How", [PERCENT, ADD, SET], key="override how", **KEPT)
    unit = "% more, or -% less" if how == PERCENT else "hours"
    amount = right.text_input("Amount", placeholder=unit, key=f"amount {added}", **KEPT)
    reason = st.text_input(
        "Reason",
        max_chars=200,
        placeholder="such as: product recall",
        key=f"reason {added}",
        **KEPT,
    )
    if st.button("Add the override", type="primary"):
        with show.explaining("The override was not added"):
            new = {"month": month, **_change(how, typed_number(amount)), "reason": reason.strip()}
            if not new["reason"]:
                raise SettingsError("Give a reason. It is shown with the plan and in its review.")
            new |= {} if flow == ALL_WORK else {"flow": flow}
            if new in listed:
                raise SettingsError("That override is already in the plan.")
            entries.put(KEY, [*listed, new], scope)
            st.session_state["overrides added"] = added + 1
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
