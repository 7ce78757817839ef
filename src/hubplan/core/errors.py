"""The errors that a user can fix. Anything else is a bug and keeps its traceback."""

from pathlib import Path


class HubplanError(Exception):
    """A fault that the message explains, with what to do next. `file` and `row` open it."""

    def __init__(self, *cause: object, file: Path | str | None = None, row: int | None = None):
        super().__init__(*cause)
        self.file, self.row = file, row

    def __str__(self) -> str:
        place = f"{self.file}, row {self.row}" if self.row else self.file
        return f"{place}: {super().__str__()}" if place else super().__str__()


class InputError(HubplanError):
    """A file cannot be used. The message gives file, row, cause and fix."""


class SettingsError(HubplanError):
    """A setting is unknown, impossible, or contradicts another."""


class StorageError(HubplanError):
    """Results cannot be written, or stored results cannot be opened."""


class ServiceError(HubplanError):
    """A Prefect server, a Dask cluster or a worker process is out of reach."""
