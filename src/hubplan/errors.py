"""The errors that a user can fix. Anything else is a bug and keeps its traceback."""


class HubplanError(Exception):
    """A fault that the message explains, with what to do next."""


class InputError(HubplanError):
    """A file cannot be used. The message gives file, row, cause and fix."""


class SettingsError(HubplanError):
    """A setting is unknown, impossible, or contradicts another."""


class StorageError(HubplanError):
    """Results cannot be written, or stored results cannot be opened."""


class ServiceError(HubplanError):
    """A Prefect server, a Dask cluster or a worker process is out of reach."""
