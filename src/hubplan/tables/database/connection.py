"""One transaction with a database, and its faults in plain words.

A fault that may pass is a `ServiceError`, which the schedule retries. No message has the password.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from urllib.parse import quote, quote_plus

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError, SQLAlchemyError

from hubplan.core.errors import HubplanError, InputError, ServiceError, SettingsError
from hubplan.settings.database import PASSWORD_VARIABLE, URL

CONNECT_SECONDS = 20
LONGEST_CAUSE = 400
PRODUCTS = {
    "sqlite": "SQLite",
    "postgresql": "PostgreSQL",
    "mysql": "MySQL",
    "mariadb": "MariaDB",
    "mssql": "SQL Server",
    "oracle": "Oracle",
}
PACKAGES = {"psycopg": '"psycopg[binary]"', "psycopg2": "psycopg2-binary", "mysqldb": "mysqlclient"}
TAKE_A_TIMEOUT = ("psycopg", "psycopg2", "pymysql", "mysqldb")
READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}
# Drivers give no code for a failure to connect, so only their words tell these from an outage.
_LOGIN = re.compile(r"passwor|authenti|log[io]n (failed|denied)|access denied|pg_hba|role \"", re.I)
_ADDRESS = re.compile(
    r"database \".*\" does not exist|unknown database|permission denied for database"
    r"|invalid .*(option|value)|unable to open database",
    re.I,
)
_PASSING_STATES = ("08", "40", "53", "55P03", "57P")
"""The SQLSTATEs of a broken connection, a deadlock, a lack of resources, a lock and a shutdown."""


def product(url: str) -> str:
    backend = _parsed(url).get_backend_name()
    return PRODUCTS.get(backend, backend)


def described(url: str) -> str:
    """Which database this is, for messages and reports."""
    address = _parsed(url)
    name = f" {address.database}" if address.database else ""
    port = f":{address.port}" if address.port else ""
    host = f" at {address.host}{port}" if address.host else ""
    return f"the {product(url)} database{name}{host}"


def is_new_file(url: str) -> bool:
    """Whether connecting would create an empty SQLite database."""
    address = _parsed(url)
    plain_file = address.get_backend_name() == "sqlite" and "uri" not in address.query
    return plain_file and not os.path.exists(address.database or "")  # noqa: PTH110 (any text)


def check_login(url: str) -> None:
    """Refuse what no retry would mend: the driver, the address or the login. It may be down."""
    if not is_new_file(url):
        with suppress(ServiceError):
            _connect(url).close()


@contextmanager
def transaction(
    url: str, refused: Callable[[str], HubplanError], *, write: bool = False
) -> Iterator[sa.Connection]:
    """Only with `write` is anything committed. `refused` words the refusal of a statement."""
    backend = _parsed(url).get_backend_name()
    if is_new_file(url) and not write:
        raise InputError("there is no such file. Check ", URL, ".", file=_parsed(url).database)
    connection = _connect(url)
    try:
        # Python's SQLite driver would leave the creation of tables outside the transaction.
        begin = "BEGIN IMMEDIATE" if backend == "sqlite" else None
        if first := begin if write else READ_ONLY.get(backend):
            connection.exec_driver_sql(first)
        yield connection
        if write:
            connection.commit()
    except DBAPIError as error:
        if _may_pass(error):
            raise ServiceError(
                f"The work with {described(url)} broke off: {_cause(error)}. Try again later."
            ) from None
        raise refused(_cause(error)) from None
    finally:
        with suppress(SQLAlchemyError):  # a lost connection cannot be closed in good order
            connection.close()


def _parsed(url: str) -> sa.URL:
    try:
        return sa.make_url(url)
    except (ArgumentError, ValueError):
        raise SettingsError(
            URL, " cannot be read. Write it like postgresql+psycopg://USER@HOST:5432/DATABASE."
        ) from None


def _connect(url: str) -> sa.Connection:
    address = _with_driver(_parsed(url))
    if address.get_backend_name() != "sqlite" and (password := os.environ.get(PASSWORD_VARIABLE)):
        address = address.set(password=password)
    if address.get_driver_name() in TAKE_A_TIMEOUT and "connect_timeout" not in address.query:
        address = address.update_query_dict({"connect_timeout": str(CONNECT_SECONDS)})
    try:
        return sa.create_engine(address, poolclass=sa.NullPool, hide_parameters=True).connect()
    except (SQLAlchemyError, OSError, TypeError, ValueError) as error:
        cause, name = _cause(error), described(url)
        if _LOGIN.search(cause):
            state = "" if os.environ.get(PASSWORD_VARIABLE) else ", which is not set"
            raise SettingsError(
                f"The login to {name} was refused: {cause}. Check the user in ", URL,
                f", and the password in the environment variable {PASSWORD_VARIABLE}{state}.",
            ) from None  # fmt: skip
        if _ADDRESS.search(cause) or not isinstance(error, DBAPIError | OSError):
            raise SettingsError(f"Cannot open {name}: {cause}. Check ", URL, ".") from None
        raise ServiceError(
            f"Cannot reach {name}: {cause}. Check that it is running, and its host and port in ",
            URL, ".",
        ) from None  # fmt: skip


def _with_driver(address: sa.URL) -> sa.URL:
    try:
        dialect = address.get_dialect()
    except NoSuchModuleError:
        raise SettingsError(
            URL, f" starts with {address.drivername}, which SQLAlchemy does not know. Use one of "
            f"{', '.join(PRODUCTS)}, or install that database's SQLAlchemy dialect.",
        ) from None  # fmt: skip
    if dialect.is_async:
        raise SettingsError(
            URL, f" names the asynchronous driver {dialect.driver}. Name an ordinary one, or "
            f"start the address with {dialect.name}://.",
        )  # fmt: skip
    try:
        dialect.import_dbapi()
    except ImportError as error:
        raise SettingsError(
            URL, f" needs the driver {dialect.driver}, which cannot be loaded: {_cause(error)}. "
            f"Run: pip install {PACKAGES.get(dialect.driver, dialect.driver)}",
        ) from None  # fmt: skip
    return address


def _may_pass(error: DBAPIError) -> bool:
    state = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "pgcode", None) or ""
    busy = getattr(error.orig, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_IOERR"))
    return error.connection_invalidated or busy or state.startswith(_PASSING_STATES)


def _cause(error: Exception) -> str:
    """The first line of what the driver says. The rest quotes SQL, or gives general advice."""
    text = str(error.orig if isinstance(error, DBAPIError) else error).strip()
    if password := os.environ.get(PASSWORD_VARIABLE):
        for spelling in (password, quote(password, safe=""), quote_plus(password)):
            # As a whole word only: a password such as `word` must not garble the message.
            text = re.sub(rf"(?<!\w){re.escape(spelling)}(?!\w)", "***", text)
    line = " ".join(text.partition("\n")[0].split()).removeprefix("connection failed: ")
    return line[:LONGEST_CAUSE].rstrip(".") or type(error).__name__
