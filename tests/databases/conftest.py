import itertools
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa

from hubplan.settings.database import PASSWORD_VARIABLE
from tests.databases.postgres import NOT_INSTALLED, PASSWORD, postgres, programs
from tests.runs.network import FAST

NUMBERS = itertools.count()


@dataclass
class Database:
    url: str
    engine: sa.Engine

    def fill(self, table, name="workload"):
        table.to_sql(name, self.engine, if_exists="replace", index=False)

    def run(self, statement):
        with self.engine.begin() as connection:
            connection.exec_driver_sql(statement, execution_options={"no_parameters": True})

    def rows(self, query):
        return pd.read_sql(sa.text(query), self.engine)

    def results(self):
        """All that hubplan has written there."""
        names = [one for one in sa.inspect(self.engine).get_table_names() if "hubplan_" in one]
        return {
            one: sorted(self.rows(f"SELECT * FROM {one}").to_csv().split("\n")) for one in names
        }

    def configure(self, query="SELECT * FROM workload", write=False):
        section = {"url": self.url, "query": query, "write_results": write}
        lines = "".join(f"{name} = {json.dumps(value)}\n" for name, value in section.items())
        Path("hubplan.toml").write_text(f"{FAST}[database]\n{lines}")


@pytest.fixture(scope="session")
def server():
    if not programs():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(NOT_INSTALLED)
    with postgres() as running:
        yield running


@pytest.fixture
def postgresql(server, unattended, monkeypatch):
    if not server.running:
        server.start()
    name = f"hub{next(NUMBERS)}"
    with server.connect() as connection:
        connection.execute(f"CREATE DATABASE {name}")
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
    with_password = sa.make_url(server.url(name)).set(password=PASSWORD)
    return Database(server.url(name), sa.create_engine(with_password, poolclass=sa.NullPool))


@pytest.fixture
def sqlite(unattended, tmp_path):
    engine = sa.create_engine(f"sqlite:///{tmp_path}/hub.db", poolclass=sa.NullPool)
    return Database("sqlite:///hub.db", engine)


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def succeeds(hubplan):
    def run(*arguments):
        outcome = hubplan(*arguments)
        assert outcome.code == 0, outcome.err
        return outcome

    return run


@pytest.fixture
def refusal(hubplan):
    """The one message with which a command exits."""

    def run(*arguments):
        outcome = hubplan(*arguments)
        assert (outcome.code, outcome.err.count("Error: ")) == (2, 1), outcome.err
        return outcome.err[outcome.err.index("Error: ") :]

    return run
