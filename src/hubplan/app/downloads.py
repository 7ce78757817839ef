"""The files that a planner can download, made only when asked for.

They have a route of their own. Streamlit drops a file that it made once any two tabs have been
redrawn, which a training does twice a second, so a slow browser would find it gone.
"""

import io
import secrets
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar
from weakref import WeakValueDictionary

import streamlit as st
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from hubplan.core.errors import HubplanError
from hubplan.inputs.portable import Recipe

AnyRun = TypeVar("AnyRun")


@dataclass
class Offer:
    """One link of one tab. It lasts as long as that tab."""

    name: str
    content: Callable[[], bytes]
    token: str = field(default_factory=secrets.token_urlsafe)


_OFFERS: WeakValueDictionary[str, Offer] = WeakValueDictionary()


def offer(label: str, name: str, content: Callable[[], bytes]) -> None:
    """`name` is one of hubplan's own file names."""
    one = st.session_state.setdefault("offers", {}).setdefault((label, name), Offer(name, content))
    one.content, _OFFERS[one.token] = content, one
    link = f'<a class="download" href="download/{one.token}" download="{name}">{escape(label)}</a>'
    st.html(link, width="content")


def _send(request: Request) -> Response:
    if (found := _OFFERS.get(request.path_params["token"])) is None:
        return PlainTextResponse("This link has expired. Reload the page, and try again.", 410)
    headers = {
        "Content-Disposition": f'attachment; filename="{found.name}"',
        "Cache-Control": "no-store",
    }
    try:
        return Response(found.content(), 200, headers, "application/octet-stream")
    except HubplanError as error:
        return PlainTextResponse(str(error), 500)


ROUTE = Route("/download/{token}", _send)


def offer_written(
    label: str, name: str, write: Callable[[AnyRun, Path], None], run: AnyRun
) -> None:
    def content() -> bytes:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            write(run, Path(folder) / name)
            return (Path(folder) / name).read_bytes()

    offer(label, name, content)


def bundle(recipe: Recipe, export: Path | None) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("hubplan.toml", recipe.settings)
        for name, path in (recipe.companions | ({export.name: export} if export else {})).items():
            archive.write(path, name)
    return content.getvalue()
