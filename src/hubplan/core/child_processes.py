"""How a child process is tied to its parent, which differs on Windows."""

import os
import sys
import time
from contextlib import suppress
from typing import Any

CREATE_NEW_PROCESS_GROUP = 0x200  # `subprocess` has this name only on Windows


def deaf_to_ctrl_c() -> dict[str, Any]:
    """Options for `Popen`. Windows ignores `start_new_session`."""
    if sys.platform == "win32":
        return {"creationflags": CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def wait_for_parent_to_end(parent: int) -> None:
    """Returns at once if it already has. On Windows, `getppid` goes on naming a dead parent."""
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):  # there is no such process any more
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(1)


def take_standard_input() -> int:
    """Its descriptor, for a thread to wait on. The rest of the process gets an empty input.

    On Windows, a library that loads while a thread reads standard input waits for that read.
    """
    taken, empty = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(empty, 0)
    os.close(empty)
    return taken
