"""The errors that a user can fix. Anything else is a bug and keeps its traceback."""

from collections.abc import Iterator
from copy import copy
from pathlib import Path
from typing import Self, TypeVar

Error = TypeVar("Error", bound=Exception)


class File(str):
    """The part of a message that names a file, or a sheet in one."""


class Setting(str):
    """The part of a message that names a setting, by its full key or, given `section`, by name."""

    key: str

    def __new__(cls, text: str, section: str = "") -> Self:
        part = super().__new__(cls, text)
        part.key = f"{section}.{text}" if section else text
        return part


class HubplanError(Exception):
    """A fault that the message explains, with what to do next.

    The cause is given in parts, which are joined without spaces: text, a `File`, a `Setting`, or
    another error. `file` and `row` open the message, as in "a.csv, row 3: ". Without them, the
    error takes both from its parts. A front end words `parts` in its own way.

        InputError("this is not UTF-8. Set ", Setting("data.encoding"), ".", file=path, row=3)
        InputError(File(path), " is empty. Export it again.")
    """

    def __init__(self, *cause: object, file: Path | str | None = None, row: int | None = None):
        place = [File(file), f", row {row}: " if row else ": "] if file else []
        self.parts: list[str] = [*place, *_flattened(cause)]
        rows = (one.row for one in cause if isinstance(one, HubplanError))
        self.file = file or next((part for part in self.parts if isinstance(part, File)), None)
        self.row: int | None = int(row) if row else next(rows, None)
        super().__init__("".join(self.parts))

    @property
    def settings(self) -> list[str]:
        """The keys of the settings that the message names, in order."""
        return list(dict.fromkeys(part.key for part in self.parts if isinstance(part, Setting)))


def _flattened(cause: tuple[object, ...]) -> Iterator[str]:
    for part in cause:
        if isinstance(part, HubplanError):
            yield from part.parts
        else:
            yield part if isinstance(part, str) else str(part)


class InputError(HubplanError):
    """A file cannot be used. The message gives file, row, cause and fix."""


class SettingsError(HubplanError):
    """A setting is unknown, impossible, or contradicts another."""


class StorageError(HubplanError):
    """Results cannot be written, or stored results cannot be opened."""


class ServiceError(HubplanError):
    """A Prefect server, a Dask cluster or a worker process is out of reach."""


def detached(error: Error) -> Error:
    """A copy to keep: without the traceback, whose frames would hold on to a whole export."""
    return copy(error)
