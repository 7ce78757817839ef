"""Widgets whose values live in the draft.

Streamlit's own state is not relied on: a widget is given its value from the draft, and writes back
to it the moment that it changes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from hubplan.app.history import DraftHistory
from hubplan.app.plan_draft import PlanDraft
from hubplan.core.errors import InputError
from hubplan.store.drafts import RefusedEntry
from hubplan.tables.numbers import typed_number


def bound(name: str, value: Any, write: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and hand each change to `write`."""
    state = st.session_state
    if name not in state or state[name] != value:  # setting it needlessly would undo typing
        state[name] = value
    # Streamlit otherwise sends a value only once. A widget that the browser is slow to draw would
    # miss it, and then report its own default as the user's change.
    return {"key": name, "on_change": lambda: write(state[name]), "persist_state": "session"}


def select(
    label: str, name: str, options: Sequence[str], value: str, write: Callable[[str], None],
    **looks: Any,
) -> None:  # fmt: skip
    """A box that always shows `value`. One that kept its key could go on showing another."""
    key = repr((name, value))
    st.selectbox(
        label, options, options.index(value), key=key,
        on_change=lambda: write(st.session_state[key]), **looks,
    )  # fmt: skip


def beside_field(words: str) -> None:
    st.html(f'<p class="refusal" role="alert">{escape(words)}</p>')


def number_field(
    label: str,
    name: str,
    value: float | None,
    write: Callable[[float | None], None],
    *,
    whole: bool = False,
    least: float | None = None,
    most: float | None = None,
    holder: DraftHistory | None = None,
    **looks: Any,
) -> None:
    """A text field, since a browser's number field drops the comma of 1,5 and makes it 15.

    Text that is no such number stays in the field, and in `holder` or else the open draft.
    """
    draft = holder or st.session_state["session"].draft

    def take(text: str) -> None:
        others = {key: one for key, one in draft.state.refused.items() if key != name}
        try:
            typed = typed_number(text)
            if typed is not None:
                _check(typed, whole, least, most)
        except InputError as error:
            refused = RefusedEntry(label=label, text=text, why=str(error))
            draft.set(refused=others | {name: refused})
        else:
            draft.set(refused=others)
            write(int(typed) if whole and typed is not None else typed)

    refused = draft.state.refused.get(name)
    shown = refused.text if refused else "" if value is None else f"{value:.12g}"
    st.text_input(label, **looks, **bound(name, shown, take))
    if refused:
        beside_field(refused.why)


def _check(typed: float, whole: bool, least: float | None, most: float | None) -> None:
    if whole and not typed.is_integer():
        raise InputError("Type a whole number.")
    if least is not None and typed < least:
        raise InputError(f"Type {least:g} or more.")
    if most is not None and typed > most:
        raise InputError(f"Type at most {most:g}.")


@dataclass(frozen=True)
class FormWidgets:
    """Fields that only count once their button is pressed. Until then the draft holds them."""

    draft: PlanDraft
    site: str | None
    name: str

    def text(self, label: str, hint: str = "", part: str = "") -> str:
        key = self._key(label, part)
        value = self.draft.state.forms.get(key, "")
        keep = partial(self._keep, key)
        st.text_input(label, max_chars=200, placeholder=hint, **bound(key, value, keep))
        return value.strip()

    def choice(self, label: str, options: Sequence[str], first: str | None = None) -> str:
        key = self._key(label)
        value = self.draft.state.forms.get(key, first)
        value = value if value in options and value is not None else options[0]
        select(label, key, options, value, partial(self._keep, key))
        return value

    def clear(self) -> None:
        forms = self.draft.state.forms.items()
        self.draft.set(forms={key: one for key, one in forms if not key.startswith(self._key())})

    def _keep(self, key: str, value: str) -> None:
        self.draft.set(forms=self.draft.state.forms | {key: value})

    def _key(self, *parts: str) -> str:
        return repr((self.site, self.name)) + "/".join(parts)
