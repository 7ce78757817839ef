"""What Windows does, injected."""

import errno
import os
from pathlib import Path


def hold(monkeypatch, held, times=None, calls=("rename", "replace", "unlink")):
    """Refuse changes to the paths that are `held`, as if another program had them open.

    Each change goes through after `times` refusals, or never. Returns the refused paths.
    """
    refused, streak = [], []

    def refusing(call):
        def change(*paths, **options):
            if any(held(Path(path)) for path in paths) and (times is None or len(streak) < times):
                streak.append(paths[0])
                refused.append(Path(paths[0]))
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            streak.clear()
            return call(*paths, **options)

        return change

    for name in calls:
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr("hubplan.core.busy_files.PAUSES", (0, 0, 0))
    return refused


def owner_only_folders(monkeypatch):
    """Returns the paths that only their owner could open.

    Windows does that to a folder made with mode 0o700. What is made inside inherits it, and a
    rename keeps it.
    """
    private, mkdir = set(), os.mkdir

    def making(path, mode=0o777, **options):
        mkdir(path, mode, **options)
        if mode == 0o700:
            private.add(Path(path).absolute())

    def moving(call):
        def move(source, target):
            call(source, target)
            if private & {Path(source).absolute(), *Path(source).absolute().parents}:
                private.add(Path(target).absolute())

        return move

    monkeypatch.setattr(os, "mkdir", making)
    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, moving(getattr(os, name)))
    return private
