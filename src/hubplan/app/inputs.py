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
from hubplan.app.fields import FIELDS, Field
from hubplan.settings.schema import known_keys


def bound(name: str, value: Any, write: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and hand each change to `write`."""
    state = st.session_state
    if name not in state or state[name] != value:  # setting it needlessly would undo typing
        state[name] = value
    # Streamlit otherwise sends a value only once. A widget that the browser is slow to draw would
    # miss it, and then report its own default as the user's change.
    return {"key": name, "on_change": lambda: write(state[name]), "persist_state": "session"}


@dataclass(frozen=True)
class Inputs:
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
        return partial(self.entries.put, key, site=self.site)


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

    # No minimum or maximum: the browser would hold such an entry back, beside an outdated plan.
    steps: dict[str, Any] = (
        {"step": 1} if field.whole else {"step": 1.0 * field.step, "format": "%g"}
    )
    shown = bound(name, None if value is None else field.shown(value), convert)
    st.number_input(label, value=None, placeholder=hint, help=help, **steps, **shown)


def _help(key: str) -> str | None:
    own = FIELDS[key].help
    return known_keys()[key].description if own is None else own or None
