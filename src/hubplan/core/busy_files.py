"""Files that another program holds: on Windows, they cannot be renamed, replaced or removed.

A virus scanner or a sync client opens every new file for a moment, and Excel keeps one open.
"""

import errno
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
PAUSES = (0.02, 0.08, 0.2, 0.7, 1, 2, 3, 3)  # in seconds


def is_refusal(error: OSError) -> bool:
    """Windows reports a file that is held, and a folder with one, as a lack of permission."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def patiently(
    change: Callable[Arguments, Result], *arguments: Arguments.args, **options: Arguments.kwargs
) -> Result:
    """Make a change to the disk, and try for ten seconds if it is refused."""
    for pause in PAUSES:
        try:
            return change(*arguments, **options)
        except OSError as error:
            if not is_refusal(error):
                raise
        time.sleep(pause)
    return change(*arguments, **options)


def remedy(error: OSError) -> str:
    """What the user can do about a file that cannot be written."""
    if is_refusal(error):
        return (
            "Close any program that has it open, such as Excel, or wait for the virus scanner or "
            "sync client. If none has, check that you may write there."
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some space, or choose another folder."
    return "Check the disk and the path, or choose another folder."
