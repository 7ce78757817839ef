"""Serve the app, without any request to another host."""

import errno
import ipaddress
import os
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import streamlit as st
import uvicorn
from streamlit import net_util
from streamlit.web import bootstrap

from hubplan.app import downloads, main
from hubplan.app.training import stop_training
from hubplan.app.uploads import MOST_MEGABYTES
from hubplan.core.errors import ServiceError
from hubplan.settings import Settings

PATIENCE_SECONDS = 3
OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.allowedOrigins": [],
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    "global.disableWidgetStateDuplicationWarning": True,
    "logger.level": "warning",
    "runner.fastReruns": False,  # one thread for each tab, so that its changes come in order
    "runner.postScriptGC": False,  # a full collection takes longer than a what-if
    "server.disconnectedSessionTTL": 3600,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": MOST_MEGABYTES,
    "server.showEmailPrompt": False,
    "theme.base": "light",  # the report's charts and tables are drawn for a white page
    "theme.primaryColor": "#00629b",
    "theme.baseFontSize": 15,
}


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ServiceError(
                f"Port {port} is in use, perhaps by another hubplan app. Stop that, or choose "
                "another with --port."
            ) from None
        raise ServiceError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port."
        ) from None


def is_private(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback


def url_of(address: str, port: int) -> str:
    return f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"


def open_browser(address: str, port: int) -> None:
    """From a thread, since the call may last as long as the browser does."""
    own = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)  # Windows cannot visit those
    threading.Thread(target=webbrowser.open, args=[url_of(own, port)], daemon=True).start()


def configure(address: str, port: int, names: Sequence[str]) -> None:
    """`names` are those that browsers may use besides the address, such as a proxy's."""
    # Another site can point a name of its own at this machine, so unknown names are refused.
    known = ["localhost", address, *names] if names or is_private(address) else []
    where = {"server.address": address, "server.port": port, "server.allowedHosts": known}
    options: dict[str, Any] = OPTIONS | where
    bootstrap.load_config_options(options)
    # Streamlit would ask outside hosts for this machine's addresses when it meets an unknown
    # origin, and has no option against that.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def stop_signals() -> list[int]:
    """Ctrl-C, SIGTERM, and what closing the window sends, unless `nohup` ignores that."""
    closing = (getattr(signal, name) for name in ("SIGHUP", "SIGBREAK") if hasattr(signal, name))
    heeded = (number for number in closing if signal.getsignal(number) != signal.SIG_IGN)
    return [signal.SIGINT, signal.SIGTERM, *heeded]


def serve(
    settings: Settings, listener: socket.socket, names: Sequence[str], ready: Callable[[], None]
) -> None:
    """Until one of the `stop_signals`. `ready` is called once they would stop it cleanly."""
    address, port = listener.getsockname()[:2]
    configure(address, port, names)
    with TemporaryDirectory(prefix="hubplan-app-", ignore_cleanup_errors=True) as scratch:

        def draw() -> None:
            main.draw(settings, Path(scratch))

        config = uvicorn.Config(
            st.App(draw, routes=[downloads.ROUTE]),
            log_level="warning",
            timeout_graceful_shutdown=PATIENCE_SECONDS,
        )
        server = uvicorn.Server(config)
        # Uvicorn raises the signal again once it has stopped, which would skip the cleaning up.
        for number in stop_signals():
            signal.signal(number, server.handle_exit)
        ready()
        server.run([listener])
        stopped = stop_training(PATIENCE_SECONDS)
    if not stopped:  # a model that is being fitted in this process cannot be interrupted
        sys.stdout.flush()
        os._exit(0)
