"""A widget for each kind of setting, labelled as `fields` says and bound to the entries."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from hubplan.app.entries import Entries
from hubplan.app.fields import FIELDS, TEAM, TEAM_MONTH, Field
from hubplan.app.labels import fault_words
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.widgets import beside_field, bound, number_field, select
from hubplan.core.errors import HubplanError
from hubplan.settings.schema import known_keys
from hubplan.store.drafts import attach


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
