"""A query in place of a FILE."""

import sys
from pathlib import Path

import pandas as pd
import pytest

import hubplan as api
from hubplan.settings.database import PASSWORD_VARIABLE
from hubplan.tables.database.query import read_query
from tests.runs.network import export, network, record, tables

ODD_SITE = "O'Neil\"; DROP TABLE workload; -- :x %s"


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr("hubplan.tables.database.query.BATCH_ROWS", 7)


def test_the_plan_is_the_same_as_from_the_file(database, succeeds):
    table = network([ODD_SITE])
    database.fill(table)
    database.configure()
    succeeds("plan", export(table), "--out", "from-file")
    succeeds("plan", "--out", "from-rows")
    assert tables("from-rows") == tables("from-file")
    assert list(record("from-rows")["sites"]) == [ODD_SITE]
    assert list(record("from-file")["inputs"]) == ["export.csv"]
    understood = " ".join(record("from-rows")["understood"])
    assert "database.query" in understood
    assert database.url.rpartition("/")[2] in understood
    assert database.results() == {}


def test_every_command_does_without_a_file(sqlite, succeeds):
    sqlite.fill(network())
    given = "--set", f"database.url={sqlite.url}", "--set", "database.query=SELECT * FROM workload"
    succeeds("init", "--config", "new.toml", *given)
    assert "60 read" in succeeds("check", "--config", "new.toml", "--out", "checked").out
    sqlite.configure()
    assert "structural" in succeeds("backtest").out
    succeeds("plan")
    succeeds("publish")
    sqlite.fill(network(months=35))
    succeeds("review")
    assert record("reports/review")["sites"]["North"]
    assert ",2022-12,1," in succeeds("models", "forecast", 1).out
    assert ",2022-07,1," in succeeds("models", "forecast", 1, "--set", "database.query=").out


def test_python_does_without_data(sqlite):
    sqlite.fill(network())
    sqlite.configure()
    read = api.check(config="hubplan.toml")["workload"]
    pd.testing.assert_frame_equal(read, api.check(network())["workload"])
    assert len(api.backtest(config="hubplan.toml").tables["scores"])
    with pytest.raises(api.HubplanError, match="No file"):  # a pattern that matched nothing
        api.check([], config="hubplan.toml")


def test_colons_and_percent_signs_stay_sql(database, succeeds):
    database.fill(network(["North", "a :b %s %(c)s ?", "South"]))
    database.configure("SELECT * FROM workload WHERE site LIKE '% :b %s %(c)s ?' -- 100%\n;")
    assert "60 read" in succeeds("check").out


def test_typed_columns_are_read_as_what_they_are(postgresql, succeeds):
    postgresql.configure(
        "SELECT day::date AS date, 1.234::numeric(9, 3) AS minutes, gen_random_uuid() AS batch, "
        "'{}'::jsonb AS extra, NULL AS remark "
        "FROM generate_series('2022-01-01'::date, '2022-12-31', '1 day') day"
    )
    assert "2022-01,all,38.25" in succeeds("check", "--monthly").out
    postgresql.configure(
        "SELECT day AS date, interval '1 day 90 minutes' AS hours FROM "
        "generate_series('2022-01-01 23:30Z'::timestamptz, '2023-01-01Z', '1 day') day"
    )
    zone = "--set", f"database.url={postgresql.url}?options=-ctimezone%3DAmerica/Chicago"
    assert f"2022-01,all,{31 * 1530}" in succeeds("check", "--monthly", *zone).out
    assert "America/Chicago" in succeeds("check", *zone).out


def test_a_bad_cell_is_named_by_its_row(sqlite, refusal):
    sqlite.fill(network())
    sqlite.run("UPDATE workload SET minutes = 'plenty' WHERE rowid = 23")
    sqlite.configure()
    message = refusal("check")
    assert "database.query, row 23" in message
    assert "plenty" in message


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM workload",
        "DELETE FROM workload RETURNING *",
        "DROP TABLE workload",
        "WITH gone AS (DELETE FROM workload RETURNING *) SELECT * FROM gone",
        "SELECT * FROM workload; COMMIT; DELETE FROM workload; COMMIT",
        "SELECT * FROM no_such_table",
    ],
)
def test_a_query_that_is_wrong_or_would_write_is_refused(database, refusal, query):
    database.fill(network())
    database.configure(query)
    assert "database.query failed" in refusal("check")
    assert len(database.rows("SELECT * FROM workload")) == 60


def test_a_function_in_a_query_cannot_write_either(postgresql, refusal):
    postgresql.run("CREATE SEQUENCE counter")  # a rollback would not undo its step
    postgresql.configure("SELECT nextval('counter')")
    assert "read-only" in refusal("check")


def test_a_query_without_rows_says_so(database, refusal):
    database.fill(network())
    database.configure("SELECT * FROM workload WHERE minutes < 0")
    assert "database.query returned no rows" in refusal("plan")


def test_a_mistyped_sqlite_file_is_not_created(sqlite, refusal):
    sqlite.configure()
    assert "hub.db: there is no such file" in refusal("check")
    assert not Path("hub.db").exists()
    Path("hub.db").write_text("month,minutes\n" * 20)
    assert "not a database" in refusal("check")


@pytest.mark.parametrize("password", ["not-the-one", ""])
def test_a_refused_login_names_the_variable(postgresql, refusal, monkeypatch, password):
    postgresql.configure()
    monkeypatch.setenv(PASSWORD_VARIABLE, password)
    for command in (["plan"], ["pipeline", "serve"]):
        message = refusal(*command)
        assert "login" in message
        assert PASSWORD_VARIABLE in message
        assert ("not set" in message) == (not password)
        assert "not-the-one" not in message


@pytest.mark.parametrize(
    ("scheme", "advice"),
    [
        ("mysql+pymysql", "pip install pymysql"),
        ("postgres", "postgresql"),
        ("postgresql+asyncpg", "asynchronous"),
    ],
)
def test_a_driver_that_cannot_be_used_is_named(postgresql, refusal, monkeypatch, scheme, advice):
    monkeypatch.setitem(sys.modules, "pymysql", None)
    postgresql.url = postgresql.url.replace("postgresql+psycopg", scheme)
    postgresql.configure()
    assert advice in refusal("check")


def test_without_a_file_or_a_query_both_ways_are_named(refusal):
    for command in (["init"], ["check"], ["plan"], ["pipeline", "retrain"], ["pipeline", "serve"]):
        message = refusal(*command)
        assert "FILE" in message
        assert "database.url and database.query" in message
    assert "needs database.url" in refusal("check", "--set", "database.query=SELECT 1")


def test_the_digest_follows_the_rows_and_not_their_order(sqlite):
    sqlite.run("CREATE TABLE t (a, b, c, d)")  # without types, so that batches differ in theirs
    for n in range(30):
        cells = n, n if n < 20 else n + 0.5, "'x'" if n == 3 else n / 2, "NULL" if n < 15 else n
        sqlite.run(f"INSERT INTO t VALUES ({', '.join(map(str, cells))})")

    def digest(query):
        return read_query(sqlite.url, query).digest

    same = {digest(f"SELECT * FROM t ORDER BY {order}") for order in ("a", "-a", "a % 7, a")}
    others = {
        digest("SELECT * FROM t WHERE a > 0"),
        digest("SELECT * FROM t UNION ALL SELECT * FROM t WHERE a = 4"),
        digest("SELECT 29 - a AS a, b, c, d FROM t"),
        digest("SELECT a, b, c, coalesce(d, 0) AS d FROM t"),
        digest("SELECT a AS other, b, c, d FROM t"),
    }
    assert (len(same), len(same | others)) == (1, 6)
