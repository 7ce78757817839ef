"""The formats that came after release 1.0.0, in each later release's sample."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from hubplan.app.plan_draft import PlanDraft
from hubplan.store.drafts import list_drafts
from hubplan.store.published import read_publications
from hubplan.store.run_folders import open_run, save_run
from tests.release.new_sample import SAMPLES
from tests.release.test_samples import assert_holds, only_what_was_there, stored


@pytest.fixture(params=sorted(SAMPLES.glob("*/teams")), ids=lambda teams: teams.parent.name)
def run(request, hubplan):
    """Makes the working folder a copy of the workspace, and gives its plan's folder."""
    shutil.copytree(request.param, ".", dirs_exist_ok=True)
    (folder,) = Path("reports").glob("*-plan-*")
    return folder


def test_a_plan_with_teams_and_decimals_is_read_whole(run):
    earlier = stored("plans/0001/plan.json")
    assert earlier["format_version"] == 2
    (publication,) = read_publications(Path())
    sites = publication.model_dump(mode="json")["sites"]
    assert only_what_was_there(sites, earlier["sites"]) == earlier["sites"]
    (entry,) = publication.sites.values()
    assert (entry.record.current_fte, len(entry.record.commitment.by_team)) == (10.5, 2)


def test_a_draft_opens_with_its_export_its_plan_and_its_undo(run):
    (path,) = Path("drafts").glob("*/draft.json")
    (kept,) = list_drafts(Path())
    assert only_what_was_there(kept.model_dump(mode="json"), stored(path)) == stored(path)
    draft = PlanDraft(Path.cwd(), {}, kept)
    assert draft.result().record.created == open_run(run).record.created
    assert draft.uploads.paths[0].read_bytes() == Path("days.csv").read_bytes()
    assert (draft.entries.get("staffing.under_cost"), list(kept.published)) == (3, [1])
    for _ in kept.steps[1:]:
        draft.undo()
    assert (draft.entries.get("staffing.under_cost"), draft.trained) == (None, None)


@pytest.mark.parametrize(("folder", "table"), [("weeks", "day_plan"), ("budget", "budget")])
def test_weeks_and_a_budget_write_all_their_files_again(run, folder, table):
    save_run(open_run(Path(folder)), Path("again"))
    earlier, again = stored(f"{folder}/run.json"), stored("again/run.json")
    assert set(earlier["files"]) <= {file.name for file in Path("again").iterdir()}
    assert only_what_was_there(again["sites"], earlier["sites"]) == earlier["sites"]
    assert_holds(pd.read_csv(f"again/{table}.csv"), pd.read_csv(f"{folder}/{table}.csv"))


def test_the_dashboards_tables_keep_their_rows_and_take_a_new_run(run, hubplan):
    with closing(sqlite3.connect("dashboards.db")) as database:
        database.executescript(Path("dashboards.sql").read_text("utf-8"))
        names = [name for (name,) in database.execute("SELECT tbl_name FROM sqlite_master")]

        def tables():
            return {name: pd.read_sql(f"SELECT * FROM {name}", database) for name in names}

        before = tables()
        options = "--set=database.url=sqlite:///dashboards.db", "--set=database.write_results=true"
        outcome = hubplan("replan", run, *options)
        assert outcome.code == 0, outcome.err
        after = tables()
    for name, earlier in before.items():
        assert len(earlier)
        assert after[name][earlier.columns].head(len(earlier)).to_csv() == earlier.to_csv()
    grown = {name for name in before if len(after[name]) > len(before[name])}
    assert grown == {"hubplan_runs", "hubplan_sites", "hubplan_forecast", "hubplan_plan"}
