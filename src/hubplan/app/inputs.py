"""Widgets that show and edit the entries.

The entries are the only memory that counts: a widget is given its value from them, and writes back
to them the moment that it changes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from hubplan.app.entries import Entries
from hubplan.app.fields import FIELDS, TEAM, TEAM_MONTH, Field
from hubplan.app.plan_draft import PlanDraft
from hubplan.core.errors import InputError
from hubplan.settings.schema import known_keys
from hubplan.tables.numbers import typed_number


def bound(name: str, value: Any, write: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and hand each change to `write`."""
    state = st.session_state
    if name not in state or state[name] != value:  # setting it needlessly would undo typing
        state[name] = value
    # Streamlit otherwise sends a value only once. A widget that the browser is slow to draw would
    # miss it, and then report its own default as the user's change.
    return {"key": name, "on_change": lambda: write(state[name]), "persist_state": "session"}


def refusals() -> dict[str, str]:
    """By widget, why its last entry was not taken. Each stays until it is retyped or dismissed."""
    return st.session_state.setdefault("refusals", {})


def number_field(
    label: str,
    name: str,
    value: float | None,
    write: Callable[[float | None], None],
    *,
    whole: bool = False,
    **looks: Any,
) -> None:
    """A text field, since a browser's number field drops the comma of 1,5 and makes it 15."""

    def take(text: str) -> None:
        try:
            typed = typed_number(text)
            if whole and typed is not None and not typed.is_integer():
                raise InputError("Type a whole number.")
        except InputError as error:
            refusals()[name] = f"“{label}” was not changed. {error}"
            return
        refusals().pop(name, None)
        write(int(typed) if whole and typed is not None else typed)

    st.text_input(label, **looks, **bound(name, "" if value is None else f"{value:.12g}", take))
    if name in refusals():
        st.caption(":red[Not changed. The top of the page says why.]")


@dataclass(frozen=True)
class EntryWidgets:
    entries: Entries
    site: str | None

    def number(self, key: str) -> None:
        value, default = self.entries.get(key, self.site), known_keys()[key].default
        field = FIELDS[key]
        empty = field.shown(default) if isinstance(default, int | float) else None
        hint = field.empty if empty is None else f"{empty:g} (assumed)"
        if not isinstance(value, int | float | None):
            value, hint = None, "set by month"
        _number(field, field.label, self._name(key), value, self._writer(key), hint, _help(key))

    def cell(
        self, key: str, name: str, label: str, hint: str = "", rest: str | None = None
    ) -> None:
        """One entry of a table. `label` is Markdown, so it is never the user's text."""
        value = self.entries.cell(key, name, rest, self.site)
        write = partial(self.entries.put_cell, key, name, rest, site=self.site)
        _number(FIELDS[key], label, self._name(key, name), value, write, hint, None)

    def text(self, key: str) -> None:
        field, value = FIELDS[key], self.entries.get(key, self.site)
        default = known_keys()[key].default
        shown = ", ".join(value) if isinstance(value, list) else str(value or "")
        write = self._writer(key)
        st.text_input(
            field.label,
            placeholder=default if isinstance(default, str) else field.empty,
            help=_help(key),
            **bound(self._name(key), shown, lambda text: write(text.strip() or None)),
        )

    def words(self, key: str) -> None:
        """A list that starts as the default one, so that a word can be added to it."""
        value = self.entries.get(key, self.site) or known_keys()[key].default
        shown, write = value if isinstance(value, str) else ", ".join(value), self._writer(key)

        def take(text: str) -> None:
            write([word.strip() for word in text.split(",") if word.strip()] or None)

        st.text_input(FIELDS[key].label, help=_help(key), **bound(self._name(key), shown, take))

    def choice(self, key: str, choices: Mapping[str, str] | None = None) -> None:
        field, value = FIELDS[key], self.entries.get(key, self.site)
        names: dict[str | None, str] = {None: field.empty}
        names.update((choices or field.choices).items())
        names.setdefault(value, f"{value} (not in this file)")
        by_name: dict[str, str | None] = {}
        for option, name in names.items():
            if name not in by_name or option == value:
                by_name[name] = option
        write = self._writer(key)
        st.selectbox(
            field.label,
            list(by_name),
            help=_help(key),
            **bound(self._name(key), names[value], lambda name: write(by_name.get(name))),
        )

    def several(self, key: str, options: Sequence[str]) -> None:
        field, value = FIELDS[key], list(self.entries.get(key, self.site) or ())
        write = self._writer(key)
        st.multiselect(
            field.label,
            list(dict.fromkeys([*options, *value])),
            placeholder=field.empty,
            help=_help(key),
            **bound(self._name(key), value, lambda chosen: write(chosen or None)),
        )

    def switch(self, key: str) -> None:
        value = self.entries.get(key, self.site)
        value = known_keys()[key].default if value is None else value
        st.checkbox(FIELDS[key].label, **bound(self._name(key), value, self._writer(key)))

    def _name(self, *parts: str) -> str:
        return repr((self.site, *parts))

    def _writer(self, key: str) -> Callable[[Any], None]:
        return self._put_team if key == TEAM else partial(self.entries.put, key, site=self.site)

    def _put_team(self, size: int | None) -> None:
        """Record the month too, so that next month's plan adds the published hires."""
        month = None if size is None else _month_after_data(st.session_state["session"].draft)
        self.entries.put(TEAM, size, self.site)
        self.entries.put(TEAM_MONTH, month, self.site)


def _month_after_data(draft: PlanDraft) -> str | None:
    if draft.trained and not draft.needs_training():
        return str(max(forecast.origin for forecast in draft.trained.forecasts.values()) + 1)
    workload = draft.reading().workload if draft.uploads else None
    return str(workload.last_month + 1) if workload else None


def _number(
    field: Field,
    label: str,
    name: str,
    value: float | None,
    write: Callable[[float | None], None],
    hint: str,
    help: str | None,
) -> None:
    def convert(typed: float | None) -> None:
        write(None if typed is None else field.setting(typed))

    shown = None if value is None else field.shown(value)
    number_field(label, name, shown, convert, whole=field.whole, placeholder=hint, help=help)


def _help(key: str) -> str | None:
    own = FIELDS[key].help
    return known_keys()[key].description if own is None else own or None
