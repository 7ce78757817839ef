"""The tables that dashboards read."""

from pathlib import Path

import pandas as pd
import pytest

import hubplan as api
from hubplan.store.database_tables import SCHEMA
from tests.manual import ROOT, blocks
from tests.runs.network import contents, export, network, record

ODD = 'Robert\'); DROP TABLE hubplan_runs; -- "%s" :x'


def test_results_are_written_after_plan_replan_and_publish(database, succeeds):
    database.fill(network([ODD]))
    database.configure(write=True)
    succeeds("plan", "--out", "first", "--set", "staffing.current_fte=5")
    for table, stem, order in ("forecast", "forecast", "model"), ("plan", "monthly_plan", "site"):
        stored = database.rows(f"SELECT * FROM hubplan_{table}").sort_values([order, "month"])
        stored = stored.assign(month=stored["month"].astype(str).str[:7]).reset_index(drop=True)
        file = pd.read_csv(f"first/{stem}.csv").sort_values([order, "month"], ignore_index=True)
        shared = stored.columns.drop(["run_id", "recommended", "expected_cost_money"], "ignore")
        pd.testing.assert_frame_equal(stored[shared], file[shared], check_dtype=False, atol=1e-3)
    site = record("first")["sites"][ODD]
    chosen = database.rows("SELECT DISTINCT model FROM hubplan_forecast WHERE recommended")
    assert chosen["model"].tolist() == [site["model"]]

    succeeds("publish", "first")
    succeeds("replan", "first", "--out", "second", "--set", "staffing.minutes_per_fte=4000")
    succeeds("publish", "second", "--note", ODD, "--author", ODD)
    runs = database.rows("SELECT run_id FROM hubplan_runs ORDER BY created")["run_id"].tolist()
    binding = database.rows("SELECT * FROM hubplan_published WHERE binding ORDER BY version")
    decisions = [record(run)["sites"][ODD]["decision"] for run in ("first", "second")]
    assert binding["run_id"].tolist() == runs
    assert binding["corrected"].tolist() == [True, False]
    assert binding["hires"].tolist() == [one["hires"] for one in decisions]
    assert binding["fte"].tolist() == [one["fte"] for one in decisions]
    assert binding[["site", "note", "author"]].iloc[1].tolist() == [ODD] * 3

    (example,) = blocks("docs/databases.md", "sql")
    latest = pd.read_csv("second/monthly_plan.csv")
    assert database.rows(example)["fte"].tolist() == latest["fte"].tolist()


def test_python_writes_on_saving_and_only_once(sqlite):
    sqlite.configure(write=True)
    result = api.plan(network(), config="hubplan.toml")
    assert not Path("hub.db").exists()
    result.save("one")
    written = sqlite.results()
    result.save("two")
    assert sqlite.results() == written
    assert len(sqlite.rows("SELECT * FROM hubplan_runs")) == 1


def test_replan_follows_the_settings_file_of_today(sqlite, succeeds):
    without = Path("hubplan.toml").read_text()
    succeeds("plan", export(network()))
    sqlite.configure(query="", write=True)
    succeeds("replan")
    Path("hubplan.toml").write_text(without)
    succeeds("replan")
    assert len(sqlite.rows("SELECT * FROM hubplan_runs")) == 1


def test_a_write_that_fails_halfway_leaves_nothing(database, succeeds, refusal):
    database.configure(write=True)
    Path("given.csv").write_text(
        "month,minutes\n" + "".join(f"2022-0{n},90000\n" for n in range(1, 9))
    )
    succeeds("staff", "given.csv")
    database.run("ALTER TABLE hubplan_plan DROP COLUMN fte")
    database.run("DROP TABLE hubplan_published")
    before = database.results()
    message = refusal("staff", "given.csv", "--out", "kept")
    assert "fte" in message
    assert "saved in kept" in message
    assert database.results() == before
    assert record("kept")["kind"] == "staff"


@pytest.mark.parametrize(
    ("table", "named"),
    [("hubplan_format", "format version 2"), ("hubplan_plan", "may not be hubplan's")],
)
def test_newer_or_foreign_tables_are_refused_before_the_work(sqlite, refusal, table, named):
    sqlite.fill(pd.DataFrame({"format_version": [2]}), table)
    sqlite.configure(write=True)
    before = sqlite.results()
    assert named in refusal("plan", export(network()))
    assert sqlite.results() == before
    assert not contents("reports")


def test_the_manual_lists_every_column():
    lines = (ROOT / "docs/databases.md").read_text("utf-8").splitlines()
    for name, table in SCHEMA.tables.items():
        (line,) = [one for one in lines if one.startswith(f"| `{name}`")]
        assert line.split("|")[3].replace("*", "").strip().split(", ") == table.c.keys()
