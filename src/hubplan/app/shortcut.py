"""A file that opens the app on a double click, with this Python and in the file's own folder."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from hubplan.core.errors import SettingsError, StorageError
from hubplan.core.staging import explaining_faults


def write_shortcut(folder: Path, options: Sequence[str]) -> Path:
    """`options` are those of `hubplan app`. Another file of its name is never replaced."""
    command = [sys.executable, "-P", "-m", "hubplan", "app", "--open", *options]
    if sys.platform == "win32":
        name, content = "Start hubplan.cmd", _batch_file(command).encode()
    else:
        name = "Start hubplan.command" if sys.platform == "darwin" else "Start hubplan.sh"
        content = f'#!/bin/sh\ncd "$(dirname "$0")" && exec {shlex.join(command)}\n'.encode()
    with explaining_faults(path := folder / name):
        if path.exists() and path.read_bytes() != content:
            raise StorageError(f"{path} already exists. Remove it, and try again.")
        path.write_bytes(content)
        path.chmod(path.stat().st_mode | 0o111)
    return path


def _batch_file(command: Sequence[str]) -> str:
    if unfit := [word for word in command if {'"', "\n"} & set(word) or word.endswith("\\")]:
        raise SettingsError(f"A shortcut cannot hold {unfit[0]}. Put it in hubplan.toml instead.")
    lines = [
        "@echo off",
        "chcp 65001 >nul",  # the lines below are UTF-8: a user's name is in most paths
        'pushd "%~dp0"',  # unlike cd, it reaches a network folder
        " ".join(f'"{word}"'.replace("%", "%%") for word in command),
        "if errorlevel 1 pause",  # or the window would close on its message
        "popd",
    ]
    return "".join(f"{line}\r\n" for line in lines)
