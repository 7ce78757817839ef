"""Widgets that show and edit the entries.

The entries are the only memory that counts: a widget is given its value from them, and writes back
to them the moment that it changes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from hubplan.app.entries import Entries
from hubplan.app.fields import FIELDS, TEAM, TEAM_MONTH, Field
from hubplan.app.history import DraftHistory
from hubplan.app.labels import fault_words
from hubplan.app.plan_draft import PlanDraft
from hubplan.core.errors import HubplanError, InputError
from hubplan.settings.schema import known_keys
from hubplan.store.drafts import RefusedEntry, attach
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


@dataclass(frozen=True)
class EntryWidgets:
    draft: PlanDraft
    site: str | None

    @property
    def entries(self) -> Entries:
        return self.draft.entries

    def number(self, key: str) -> None:
        value, default = self.entries.get(key, self.site), known_keys()[key].default
        field = FIELDS[key]
        empty = field.shown(default) if isinstance(default, int | float) else None
        hint = field.empty if empty is None else f"{empty:g} (assumed)"
        if not isinstance(value, int | float | None):
            value, hint = None, "set by month"
        _number(field, field.label, self._name(key), value, self._writer(key), hint, _help(key))
        self._fault(key)

    def cell(
        self, key: str, name: str, label: str, hint: str = "", rest: str | None = None
    ) -> None:
        """One entry of a table. `label` is Markdown, so it is never the user's text."""
        value = self.entries.cell(key, name, rest, self.site)

        def write(typed: float | None) -> None:
            self.entries.put_cell(key, name, rest, typed, self.site)

        _number(FIELDS[key], label, self._name(key, name), value, write, hint, None)
        self._fault(key, name, value)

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
        self._fault(key)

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
        select(
            field.label, self._name(key), list(by_name), names[value],
            lambda name: write(by_name.get(name)), help=_help(key),
        )  # fmt: skip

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

    def file(self, key: str) -> None:
        """A small table that a setting names."""
        label = FIELDS[key].label
        if self.entries.get(key, self.site):
            remove = partial(self.entries.put, key, None, self.site)
            st.button(f"Remove the file of {label.lower()}", on_click=remove)
        elif file := st.file_uploader(label, key=f"{key} {self.draft.stored.revision}"):
            path = attach(self.draft.workspace, key.split(".")[1], file.getvalue())
            self.entries.put(key, str(path), self.site)
            st.rerun()

    def month_after_data(self) -> str | None:
        draft = self.draft
        if draft.trained and not draft.needs_training():
            return str(max(forecast.origin for forecast in draft.trained.forecasts.values()) + 1)
        workload = draft.reading().workload
        return str(workload.last_month + 1) if workload else None

    def _fault(self, key: str, cell: str | None = None, value: object = True) -> None:
        """Why the settings refuse this entry, if they do."""
        error: HubplanError | None = self.draft.entry_fault()
        if error is None or key not in error.settings or value is None:
            return
        words, table = fault_words(error), self.entries.own(key, self.site)
        here = self.site is None or words.startswith(f"{self.site}: ")
        other_cell = isinstance(table, dict) and any(
            f"”.{one} " in words for one in table if one != cell
        )
        if table is not None and here and not other_cell:
            beside_field(words.removeprefix(f"{self.site}: "))

    def _name(self, *parts: str) -> str:
        return repr((self.site, *parts))

    def _writer(self, key: str) -> Callable[[Any], None]:
        return (
            self._put_team if key == TEAM else lambda value: self.entries.put(key, value, self.site)
        )

    def _put_team(self, size: int | None) -> None:
        """Record the month too, so that next month's plan adds the published hires."""
        month = None if size is None else self.month_after_data()
        self.entries.put(TEAM, size, self.site)
        self.entries.put(TEAM_MONTH, month, self.site)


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
