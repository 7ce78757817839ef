"""A real nginx, set up with the very lines of the manual."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.app.hubs import PATIENCE_SECONDS
from tests.browser import DESKTOP

MANUAL = Path(__file__).parents[2] / "docs" / "app.md"
LOGIN = {"username": "planner", "password": "for this test"}


def find_nginx():
    if program := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin"):
        return program
    reason = "no nginx on PATH (on Debian: apt-get install nginx)"
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI must not skip the proxy's test")
    pytest.skip(reason)


def proxied_browser(browser):
    return browser.new_context(viewport=DESKTOP, ignore_https_errors=True, http_credentials=LOGIN)


@contextmanager
def behind_nginx(folder, app_port):
    """Yields the proxy's address. Only the manual's ports and files are replaced."""
    program = find_nginx()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    request = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout plans.key -out plans.crt"
    )
    subprocess.run(["openssl", *request.split()], cwd=folder, check=True, capture_output=True)
    (folder / "planners").write_text(f"{LOGIN['username']}:{{PLAIN}}{LOGIN['password']}\n")
    site = re.search(r"```nginx\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    site = re.sub(r"/etc/(ssl|nginx)", str(folder), site).replace(":8501", f":{app_port}")
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temporary = "".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}} "
        f"http {{ access_log off; {temporary} {site} }}"
    )
    with subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not _listens(port):
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.05)
            yield f"https://127.0.0.1:{port}"
        finally:
            process.kill()


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False
