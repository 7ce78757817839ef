"""Run hubplan from this folder, with nothing to activate. The first time, it installs itself.

py start.py                     opens the app in a browser
py start.py plan orders.xlsx    runs any other command

On a Mac or Linux, type python3 for py.
"""

import os
import signal
import subprocess
import sys

from tools.install import install, is_installed, venv_python


def main(arguments: list[str]) -> int:
    if not is_installed("app"):
        install("app")
    command = [str(venv_python()), "-P", "-m", "hubplan", *(arguments or ["app", "--open"])]
    if sys.platform != "win32":
        os.execv(command[0], command)
    # Windows cannot replace a process. It gives Ctrl-C to both, and this one waits for hubplan.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
