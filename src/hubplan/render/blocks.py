"""What a report is made of. All strings are plain text: whoever shows them escapes them.

A block with nothing in it is false, and is left out of the page and the workbook.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, Literal

from hubplan.render.formats import TEXT, Format, is_missing

Row = dict[str, Any]
Figure = dict[str, Any]
"""Plotly's JSON: `data` and `layout`."""
Tone = Literal["code", "plain", "headline", "lead", "note", "alert"]


@dataclass(frozen=True)
class Text:
    text: str | None
    tone: Tone = "plain"

    def __bool__(self) -> bool:
        return bool(self.text)


@dataclass(frozen=True)
class Bullets:
    title: str
    items: Sequence[str]
    tone: Tone = "plain"

    def __bool__(self) -> bool:
        return bool(self.items)


@dataclass(frozen=True)
class Tile:
    """A key figure in a box, with a label above and a detail below."""

    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Link:
    """A table cell that leads to another page of the same file."""

    text: str
    page: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class TableColumn:
    key: str
    header: str
    format: Format = TEXT
    optional: bool = False
    """Left out when it holds only zeros and blanks."""
    on_page: bool = True
    """False shows it only in the workbook."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[TableColumn]
    rows: Sequence[Row]
    """A row whose `recommended` is true stands out."""
    note: str = ""
    sideways: bool = False
    """On the page, each row becomes a column."""
    searchable: bool = False
    cell_marks: Mapping[tuple[int, str], str] = field(default_factory=dict)
    """`recommended`, `above` or `below`, by row number and column key."""
    more_rows: Sequence[Row] = ()
    """On the page, only a search shows these."""
    search_keys: Sequence[str] = ()
    """With `more_rows`, the columns that a search looks in."""

    def __bool__(self) -> bool:
        return bool(self.rows)

    @cached_property
    def filled(self) -> list[TableColumn]:
        """The columns, without the optional ones that are empty."""

        def has_content(key: str) -> bool:
            rows = chain(self.rows, self.more_rows)
            return any(row.get(key) and not is_missing(row[key]) for row in rows)

        return [one for one in self.columns if not one.optional or has_content(one.key)]

    @property
    def shown(self) -> list[TableColumn]:
        return [column for column in self.filled if column.on_page]


@dataclass(frozen=True)
class Chart:
    title: str
    figure: Figure
    note: str = ""

    def __bool__(self) -> bool:
        return any(len(trace["x"]) for trace in self.figure["data"])


@dataclass(frozen=True)
class Bar:
    """A bar with its caption, and the dot and range that it is set against."""

    label: str
    caption: str
    height: float
    dot: float
    low: float
    high: float
    recommended: bool = False


@dataclass(frozen=True)
class BarChart:
    """A chart that needs no script, so that it shows in a mail's preview too."""

    title: str
    bars: Sequence[Bar]
    note: str = ""

    def __bool__(self) -> bool:
        return bool(self.bars)

    @property
    def top(self) -> float:
        return max(max(one.height, one.high) for one in self.bars) or 1


@dataclass(frozen=True)
class Group:
    """Blocks one below the other."""

    blocks: Sequence["Block"]

    def __bool__(self) -> bool:
        return any(self.blocks)


@dataclass(frozen=True)
class Beside(Group):
    """Blocks side by side, where the screen is wide enough."""


@dataclass(frozen=True)
class Fold(Group):
    """Blocks that stay collapsed until the reader opens them."""

    title: str


@dataclass(frozen=True)
class Topic(Group):
    """Blocks under a heading of their own, inside a section."""

    title: str


@dataclass(frozen=True)
class Choice:
    """A drop-down list that shows one of its blocks at a time."""

    label: str
    options: Mapping[str, "Block"]
    first: str | None = None

    def __bool__(self) -> bool:
        return any(self.options.values())


Block = Text | Bullets | Tiles | Table | Chart | BarChart | Group | Choice


@dataclass(frozen=True)
class Section:
    """A part of a page, with its own entry in the menu."""

    name: str
    """A word or two, for the menu."""
    title: str
    blocks: Sequence[Block]
    new_sheet: bool = False
    """Starts a new sheet of paper."""

    def __bool__(self) -> bool:
        return any(self.blocks)


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]
    labels: Sequence[str] = ()
    """Badges under the title, such as "Simulated data"."""
