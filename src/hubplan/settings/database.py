"""The `database` settings."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import quote, unquote

from pydantic import Field, field_validator, model_validator

from hubplan.core.errors import Setting, SettingsError
from hubplan.core.stages import Stage
from hubplan.settings.base import RuleError, SettingsSection, Trait

PASSWORD_VARIABLE = "HUBPLAN_DATABASE_PASSWORD"
URL, QUERY = Setting("database.url"), Setting("database.query")

_SCHEME = re.compile(r"\w+(\+\w+)?://")
_SQLITE = re.compile(r"(sqlite(?:\+\w+)?:///)([^?]+)(.*)", re.DOTALL)
_AFTER_THE_USER = re.compile(r"://[^/:]*:.*@", re.DOTALL)
_AS_AN_OPTION = re.compile(r"(password\d?|passwd|pwd|secret|token)\s*=", re.IGNORECASE)


class DatabaseSettings(SettingsSection):
    # The address is like a file's path: what counts for a result is the rows found there.
    declares = Stage.NONE, Trait.WHOLE_RUN

    url: str | None = Field(
        None,
        description="The database, as an SQLAlchemy address such as "
        "postgresql+psycopg://planner@db.example.com/erp or sqlite:///hub.db. The password goes "
        f"in the variable {PASSWORD_VARIABLE}.",
    )
    query: Annotated[str | None, Stage.INGEST] = Field(
        None, description="The SQL whose rows are the workload, for a command that gets no FILE."
    )
    write_results: bool = Field(
        False,
        description="Also write the forecast, the plan and the published plans to tables there.",
    )

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, given: Any) -> Any:
        """Raises `SettingsError`, since pydantic would quote the value in a `ValueError`."""
        if isinstance(given, str):
            raise SettingsError("database is a section. Give the address as ", URL, ".")
        if not isinstance(given, Mapping):
            return given
        url = str(given.get("url") or "").strip()
        address = unquote(_SQLITE.sub(r"\1\3", url))  # a file's path may hold anything
        if "password" in given or _AFTER_THE_USER.search(url) or _AS_AN_OPTION.search(address):
            raise SettingsError(
                "Settings are stored with every run, so ", URL, " and its section must hold no "
                f"password. Remove it, and put it in the environment variable {PASSWORD_VARIABLE}.",
            )  # fmt: skip
        no_file = url.startswith("sqlite") and (":memory:" in url or not _SQLITE.fullmatch(url))
        if no_file or (url and not _SCHEME.match(url)):
            raise SettingsError(
                URL, " is not an address. Write it like postgresql+psycopg://USER@HOST/DATABASE, "
                "or, with three slashes, sqlite:///FILE.",
            )  # fmt: skip
        return given

    @field_validator("url", "query")
    @classmethod
    def _empty_is_unset(cls, text: str | None) -> str | None:
        return (text or "").strip() or None

    @field_validator("url")
    @classmethod
    def _means_the_same_from_any_folder(cls, url: str | None) -> str | None:
        return url and anchored_url(url, Path())

    @model_validator(mode="after")
    def _results_have_somewhere_to_go(self) -> Self:
        if self.write_results and not self.url:
            raise RuleError(Setting("write_results", "database"), " needs ", URL)
        return self


def anchored_url(url: str, folder: Path) -> str:
    """The address with the path of an SQLite file made absolute. Any other is left alone."""
    found = _SQLITE.fullmatch(url.strip())
    if not found or found[2].startswith(("file:", ":")):
        return url
    path = (folder / Path(unquote(found[2])).expanduser()).absolute().as_posix()
    escaped = re.sub(r"[%?@=]", lambda mark: quote(mark[0]), path)
    return f"{found[1]}{escaped}{found[3]}"
