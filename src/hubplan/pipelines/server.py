"""The Prefect server that a flow reports to: the user's, or one started on the loopback address.

Prefect reads its settings once, when it is imported. So this module imports none of it, and the
flows are imported only inside `prefect_server`.
"""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock

from hubplan.core.child_processes import deaf_to_ctrl_c
from hubplan.core.errors import ServiceError

LOOPBACK = "127.0.0.1"
START_SECONDS, STOP_SECONDS = 300, 20
DATABASE_VARIABLES = "PREFECT_(API|SERVER)_DATABASE_(CONNECTION_URL|DRIVER)"
NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


@dataclass(frozen=True)
class OwnServer:
    process: "subprocess.Popen[bytes]"
    port: int
    log: Path

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}"

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not self._answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                last_line = ["", *self.log.read_text(errors="replace").splitlines()][-1]
                raise ServiceError(
                    f"The Prefect server did not start ({last_line or 'no message'}). See "
                    f"{self.log}, or set PREFECT_API_URL to a server of your own."
                )
            time.sleep(0.2)

    def stop(self) -> None:
        try:
            self.process.communicate(timeout=STOP_SECONDS)  # it ends when its input closes
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def _answers(self) -> bool:
        connection = HTTPConnection(LOOPBACK, self.port, timeout=1)
        try:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()


def users_server() -> str | None:
    return os.environ.get("PREFECT_API_URL") or None


@contextmanager
def prefect_server(
    workspace: Path, *, lasting: bool = False, port: int | None = None
) -> Iterator[OwnServer | None]:
    """Point Prefect at the user's server, or else start one and yield it, not yet ready.

    Only a `lasting` server runs schedules and the web interface.
    """
    os.environ.update(NO_TELEMETRY)
    if users_server():
        yield None
        return
    with ExitStack() as stack:
        home = _home(workspace, stack)
        port = _free_port(port)
        stack.callback(os.environ.pop, "PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = str(home)
        os.environ["PREFECT_API_URL"] = f"http://{LOOPBACK}:{port}/api"
        exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ["no_proxy"] = ",".join(filter(None, [exempt, LOOPBACK]))
        server = _start(home, port, lasting)
        stack.callback(server.stop)
        yield server


def _home(workspace: Path, stack: ExitStack) -> Path:
    """The workspace's, unless it cannot be written or another server has its database open."""
    home = workspace.absolute() / ".hubplan" / "prefect"
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
        stack.enter_context(FileLock(home / "server.lock", timeout=0))
        return home
    temporary = tempfile.TemporaryDirectory(prefix="hubplan-prefect-", ignore_cleanup_errors=True)
    return Path(stack.enter_context(temporary))


def _free_port(wanted: int | None) -> int:
    try:
        with socket.create_server((LOOPBACK, wanted or 0)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        raise ServiceError(
            f"The Prefect server cannot use port {wanted}: {os.strerror(error.errno or 0)}. "
            "Choose another in pipeline.port, or set PREFECT_API_URL to the server that has it."
        ) from None


def _database_in(home: Path) -> dict[str, str]:
    """Prefect puts the path into an address unescaped, where `%20` and `?` mean something else."""
    chosen = any(re.fullmatch(DATABASE_VARIABLES, name) for name in os.environ)
    if chosen or not re.search("[%?]", str(home)):
        return {}
    path = quote((home / "prefect.db").as_posix(), safe="/:")
    return {"PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{path}"}


def _start(home: Path, port: int, lasting: bool) -> OwnServer:
    log = home / "server.log"
    settings = {
        "PREFECT_SERVER_UI_ENABLED": str(lasting),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        # Pages from elsewhere, open in a browser on this machine, get no access to it.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://{LOOPBACK}:{port},http://localhost:{port}",
    }
    settings |= _database_in(home)
    kind = "lasting" if lasting else "temporary"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hubplan.pipelines.server_process", str(port), kind],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=os.environ | settings,
            **deaf_to_ctrl_c(),  # Ctrl-C must leave it time to record how the flow ended
        )
    return OwnServer(process, port, log)
