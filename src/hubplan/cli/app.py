"""`app`: hubplan in a browser."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from hubplan.cli.common import Assignments, Config, warn
from hubplan.core.errors import ServiceError


def app(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8501,
    host: Annotated[
        str, typer.Option(help="The address to listen on. The app has no login.")
    ] = "127.0.0.1",
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--allow-host", metavar="NAME", help="A name by which browsers or a proxy reach it."
        ),
    ] = None,
    browse: Annotated[bool, typer.Option("--open", help="Open it in the browser too.")] = False,
    shortcut: Annotated[
        bool,
        typer.Option("--shortcut", help="Only write a file here that opens it on a double click."),
    ] = False,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Plan in a browser: upload an export, try changes, and publish."""
    from hubplan.settings import load_settings

    settings = load_settings(config, assignments or ())
    if find_spec("streamlit") is None:
        raise ServiceError(
            "The app needs Streamlit. In hubplan's own folder, run `make app` or "
            "`python start.py`. Or install hubplan again with the extra `app`."
        )
    if shortcut:
        from hubplan.app.shortcut import write_shortcut

        options = [f"--host={host}", f"--port={port}", *([f"--config={config}"] if config else [])]
        options += [f"--allow-host={name}" for name in names or ()]
        options += [f"--set={assignment}" for assignment in assignments or ()]
        typer.echo(f"Double-click {write_shortcut(Path.cwd(), options)} to open the app.")
        return

    from hubplan.app import server

    with server.listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        if not server.is_private(address):
            warn("The app has no login: whoever can reach this address can read and publish plans.")

        def ready() -> None:
            typer.echo(
                f"Open {server.url_of(address, port)} in your browser. Ctrl-C stops the app."
            )
            if browse:
                server.open_browser(address, port)

        server.serve(settings, listener, [host, *names] if names else [], ready)
