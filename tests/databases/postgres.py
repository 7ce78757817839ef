"""A real PostgreSQL server in a temporary folder, on the loopback address."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.pipelines.processes import free_port

USER, PASSWORD = "planner", "s3cr3t:@/%41 'x'"
NOT_INSTALLED = "PostgreSQL is not installed (on Debian: apt-get install postgresql)"


def programs():
    """The folder of the server's programs, if there is one. Debian keeps it off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return found and Path(found).resolve().parent


@dataclass
class Server:
    folder: Path
    port: int
    owner: str | None
    """Who runs it, since it refuses to run as root."""

    def url(self, database="postgres"):
        return f"postgresql+psycopg://{USER}@127.0.0.1:{self.port}/{database}"

    def connect(self, database="postgres"):
        import psycopg

        login = {"user": USER, "password": PASSWORD, "dbname": database}
        return psycopg.connect(host="127.0.0.1", port=self.port, autocommit=True, **login)

    @property
    def running(self):
        return (self.folder / "data/postmaster.pid").exists()

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -c unix_socket_directories= -c fsync=off"
        self.run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options)

    def stop(self):
        self.run("pg_ctl", "stop", "-D", "data", "-m", "immediate")

    def run(self, program, *arguments):
        command = [programs() / program, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, user=self.owner, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr


@contextmanager
def postgres():
    with tempfile.TemporaryDirectory(prefix="hubplan-postgres-") as name:
        server = Server(Path(name), free_port(), "nobody" if os.geteuid() == 0 else None)
        (server.folder / "password").write_text(PASSWORD)
        if server.owner:
            for path in (server.folder, server.folder / "password"):
                shutil.chown(path, server.owner)
        login = "-U", USER, "-A", "scram-sha-256", "--pwfile", "password"
        server.run("initdb", "-D", "data", "-E", "UTF8", "--no-locale", "--no-sync", *login)
        server.start()
        try:
            yield server
        finally:
            if server.running:
                server.stop()
