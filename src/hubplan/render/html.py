"""Blocks as one HTML file that works offline."""

import base64
import gzip
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from hubplan.render.blocks import Block, Page
from hubplan.render.grids import grids

FIRST_PAGE = "top"


def page_id(number: int) -> str:
    """What a `Link` names to reach the further page with this number, counted from 0."""
    return f"page{number}"


def write_html(path: Path, first: Page, further: Iterable[Page] = ()) -> None:
    """Further pages are stored compressed, and cost the browser nothing until they are opened."""
    templates = _templates()
    body = templates.get_template("page.html")
    packed = (
        (page_id(number), _packed(body.render(page=page, id=page_id(number), home=FIRST_PAGE)))
        for number, page in enumerate(further)
    )
    parts = templates.get_template("frame.html").generate(
        page=first, id=FIRST_PAGE, home=None, packed=packed, plotly=_plotly_source()
    )
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(parts)


def blocks_html(blocks: Iterable[Block]) -> str:
    """Text, tiles and tables for another page to hold, with every string escaped."""
    return str(_macros().show(blocks))


def style_sheet(within: str) -> str:
    """The report's styles, for only what lies inside the elements that `within` selects."""
    styles = _templates().get_template("frame.css").render()
    return f"{within} {{ {styles.replace(':root', '&')} }}"


@cache
def _macros() -> Any:
    nothing = {"page": Page("", "", []), "id": FIRST_PAGE, "home": None}
    return _templates().get_template("page.html").make_module(nothing)


def _packed(html: str) -> str:
    packed = gzip.compress(html.encode(errors="replace"), compresslevel=6, mtime=0)
    return base64.b64encode(packed).decode()


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("hubplan.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["grids"] = grids
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _plotly_source() -> str:
    package = find_spec("plotly")  # finds the package without running it
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The report needs the plotly package.", name="plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
