"""`hubplan app` in a process of its own."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

from tests.app.hubs import FAST, PATIENCE_SECONDS


@contextmanager
def serving(folder, *options, port=0):
    """Yields the process and its address. Its temporary files go to `folder`/tmp."""
    (folder / "tmp").mkdir(exist_ok=True)
    fast = [part for assignment in FAST for part in ("--set", assignment)]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "hubplan", "app", "--port", str(port), *fast, *options],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder / "tmp")},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        )
    with process:
        try:
            address = re.search(r"http://\S+", process.stdout.readline())
            assert address, (folder / "log").read_text()
            yield process, address[0]
            process.terminate()
            process.wait(PATIENCE_SECONDS)
        finally:
            process.kill()
