"""The report's blocks, on a page of the app.

Streamlit reads Markdown in nearly every string, so users' text reaches the screen only through
here, where it is escaped, or as an option of a select box, which is shown as it is.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from importlib import resources
from itertools import groupby

import streamlit as st

from hubplan.app.labels import fault_parts, fault_words, field_name, in_app_words, typed_texts
from hubplan.app.widgets import select
from hubplan.core.errors import HubplanError
from hubplan.core.phrasing import listing
from hubplan.render.blocks import Beside, Block, Chart, Choice, Fold, Group, Section, Text, Topic
from hubplan.render.html import blocks_html, style_sheet
from hubplan.settings.declared import sentence_parts

ACROSS = 4
PLOTLY = {"displayModeBar": False, "scrollZoom": False}


def styles() -> None:
    own = resources.files("hubplan.app").joinpath("app.css").read_text("utf-8")
    st.html(f"<style>{style_sheet('.hubplan')}\n{own}</style>")


def blocks(*parts: Block, place: str = "") -> None:
    """`place` must differ between calls on one page that hold charts, folds or choices."""
    numbered = [(f"{place}/{number}", part) for number, part in enumerate(parts) if part]
    for is_live, alike in groupby(numbered, lambda one: _is_live(one[1])):
        if is_live:
            for name, part in alike:
                _live(part, name)
        else:
            html = blocks_html(part for _, part in alike)
            _html(in_app_words(sentence_parts(html, _own_words())))


def for_the_app(parts: Iterable[Block]) -> list[Block]:
    """Without the lines to paste in the settings file: here a page settles the doubts."""
    return [one for one in parts if not (isinstance(one, Fold) and "hubplan.toml" in one.title)]


def as_typed(*parts: Block) -> None:
    """Text and tables that hold people's own words, and so are not reworded."""
    if shown := [part for part in parts if part]:
        _html(blocks_html(shown))


def in_view(text: str) -> None:
    """A line that stays on a small screen while the page scrolls."""
    st.html(f'<p class="in-view" aria-hidden="true">{escape(text)}</p>')


def grid(names: Sequence[str], widget: Callable[[str], None], across: int = ACROSS) -> None:
    for first in range(0, len(names), across):
        columns = st.columns(across, vertical_alignment="bottom")
        for column, name in zip(columns, names[first : first + across], strict=False):
            with column:
                widget(name)


def _typed_texts() -> list[str]:
    """What the planner typed that looks like a setting."""
    session = st.session_state.get("session")
    return list(typed_texts(session and session.draft.entries.tree))


def _own_words() -> list[str]:
    """The same, as it stands in a block's HTML."""
    texts = _typed_texts()
    return [escape(text, quote=False).replace("'", "&#39;").replace('"', "&#34;") for text in texts]


def section(part: Section, *, titled: bool = True) -> None:
    if part and titled:
        heading(part.title)
    blocks(*part.blocks, place=part.name)


def heading(text: str, level: int = 2) -> None:
    _html(f"<h{level}>{escape(text)}</h{level}>")


def note(text: str) -> None:
    blocks(Text(text, "note"))


def context(text: str, labels: Iterable[str]) -> None:
    badges = "".join(f' <strong class="label">{escape(label)}</strong>' for label in labels)
    _html(f'<p class="note">{escape(text)}{badges}</p>')


def done(text: str) -> None:
    _html(f'<p class="done" role="status">{escape(text)}</p>')


def fault(error: HubplanError | str, title: str = "") -> None:
    """The command line's message, in the words of the app's fields."""
    error, typed = HubplanError(error), _typed_texts()
    words, named = fault_words(error, typed), HubplanError(*fault_parts(error, typed)).settings
    lines = [f"<h3>{escape(title)}</h3>"] * bool(title) + [f"<p>{escape(words)}</p>"]
    if lacking := [key for key in named if not field_name(key)]:
        where = f"The app has no field for {listing(lacking)}: ask whoever looks after it."
        lines.append(f'<p class="note">{escape(where)}</p>')
    _html(f'<div class="fault" role="alert">{"".join(lines)}</div>')


@contextmanager
def explaining(title: str) -> Iterator[None]:
    """Show a fault that the user can fix, and go on with the rest of the page."""
    try:
        yield
    except HubplanError as error:
        fault(error, title)


def _html(body: str) -> None:
    st.html(f'<div class="hubplan">{body}</div>')


def _is_live(block: Block) -> bool:
    """Whether it needs a Streamlit widget, and cannot be shown as plain HTML."""
    if isinstance(block, Group):
        return isinstance(block, Fold) or any(map(_is_live, filter(None, block.blocks)))
    return isinstance(block, Chart | Choice)


def _live(block: Block, place: str) -> None:
    match block:
        case Chart():
            heading(block.title, 3)
            st.plotly_chart(block.figure, theme=None, key=place, config=PLOTLY)
            note(block.note)
        case Choice():
            blocks(block.options[_chosen(block, place)], place=place)
        case Fold():
            with st.expander(re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", block.title)):  # not Markdown
                blocks(*block.blocks, place=place)
        case Beside():
            parts = list(filter(None, block.blocks))
            for number, column in enumerate(st.columns(len(parts))):
                with column:
                    blocks(parts[number], place=f"{place}/{number}")
        case Group():
            if isinstance(block, Topic):
                heading(block.title)
            blocks(*block.blocks, place=place)


def _chosen(choice: Choice, place: str) -> str:
    remembered: dict[str, str] = st.session_state.setdefault("choices", {})
    name = _first_of([remembered.get(choice.label), choice.first, *choice.options], choice)
    select(
        choice.label, place, list(choice.options), name,
        lambda new: remembered.update({choice.label: new}), width=320,
    )  # fmt: skip
    return name


def _first_of(names: Iterable[str | None], choice: Choice) -> str:
    return next(name for name in names if name is not None and name in choice.options)
