"""What the app keeps for a tab, and what it hands out."""

import io
import threading
import tomllib
import zipfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from hubplan.app import downloads
from hubplan.app.entries import Entries
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.training import INTERNAL_FAULT, Training
from hubplan.core.errors import InputError, SettingsError
from hubplan.inputs.portable import recipe
from hubplan.runs import order
from hubplan.store.published import read_publications
from hubplan.store.run_folders import list_runs, open_run
from tests.app.hubs import (
    DECIDED,
    PATIENCE_SECONDS,
    THIS_MONTH,
    decision,
    finish,
    new_session,
    planned,
    publish,
    write_export,
)
from tests.runs.network import without_documents

RECALL = {"month": DECIDED, "action": "scale", "value": 1.5, "reason": "recall"}


def assert_repeats(hubplan, session, export, monkeypatch, folder):
    """Unpack the download in another folder, and plan there."""
    run = session.draft.result()
    found = recipe(run, session.draft.workspace)
    assert str(folder) not in found.settings
    zipfile.ZipFile(io.BytesIO(downloads.bundle(found, None))).extractall(folder / "elsewhere")
    monkeypatch.chdir(folder / "elsewhere")
    without_documents(monkeypatch)
    Path("export.csv").write_bytes(export)
    outcome = hubplan("plan", "export.csv", "--out", "again")
    assert outcome.code == 0, outcome.err
    again = open_run(Path("again"))
    for stem in ("staffing", "monthly_plan", "scenarios", "disagreeing", "staffing_scores"):
        pd.testing.assert_frame_equal(again.tables[stem], run.tables[stem], check_dtype=False)
    return tomllib.loads(found.settings)


def test_an_upload_s_name_is_shown_and_never_a_path(session):
    name = "../../my orders.csv"
    planned(session, write_export().replace(b"Returns;", b"Returns;-", 1), name)
    (stored,) = (path for path in session.scratch.parent.rglob("*") if "upload" in path.suffix)
    assert stored.parent.parent == session.draft.folder / "exports"
    assert not list(session.scratch.parent.rglob("my orders*"))
    (folder,) = list_runs(session.workspace)
    assert list(open_run(folder).record.inputs) == [name]
    assert name in (folder / "excluded.csv").read_text()
    for file in ("run.json", "report.html", "excluded.csv", "findings.csv"):
        assert str(stored.parent) not in (folder / file).read_text()


def test_a_faulty_entry_is_kept_and_leaves_no_plan(one_site):
    entries, before = one_site.draft.entries, decision(one_site)
    entries.put("staffing.absence", 1.2)
    with pytest.raises(SettingsError, match="is 120, but it must lie between 0 and 99"):
        one_site.draft.result()
    assert entries.get("staffing.absence") == 1.2
    entries.put("staffing.absence", 0.2)
    assert decision(one_site).fte > before.fte


def test_another_reading_or_upload_asks_for_training(one_site):
    draft = one_site.draft
    draft.entries.put("staffing.under_cost", -1)
    assert not draft.needs_training()
    draft.entries.put("data.start", str(THIS_MONTH - 20))
    assert draft.needs_training()
    draft.record()
    draft.undo()
    assert not draft.needs_training()
    one_site.upload([("next.csv", write_export())])
    assert draft.needs_training()
    with pytest.raises(InputError):
        draft.result()


def test_a_change_for_one_site_plans_only_that_one_again(two_sites, monkeypatch):
    draft, planned_again, optimise_forecast = two_sites.draft, [], order.optimise_forecast

    def counting(forecast, *others):
        planned_again.append(forecast.workload.site)
        return optimise_forecast(forecast, *others)

    monkeypatch.setattr(order, "optimise_forecast", counting)
    two_sites.chosen_site = "St. Gallen"
    draft.entries.put("adjust.overrides", [RECALL], two_sites.scope)
    draft.entries.put("staffing.fte_month_cost", 4000, two_sites.scope)
    quick = draft.result()
    assert planned_again == ["St. Gallen"]
    assert set(quick.tables["adjustments"]["site"]) == {"St. Gallen"}
    full = order.replan(replace(draft.trained, planned_from={}), draft.settings())
    assert quick.record.sites == full.record.sites
    for stem, table in full.tables.items():
        if len(table) or len(quick.tables[stem]):
            pd.testing.assert_frame_equal(quick.tables[stem], table, check_like=True)

    publish(two_sites)
    planned_again.clear()
    draft.entries.put("staffing.under_cost", 5, two_sites.scope)
    draft.result()
    assert planned_again == ["North", "St. Gallen"]


def test_the_download_repeats_a_plan_with_files_sites_and_scenarios(hubplan, tmp_path, monkeypatch):
    sites = ("North", "St. Gallen")
    Path("leavers.csv").write_text(f"site,month,fte\nNorth,{DECIDED},2\n")
    Path("changes.csv").write_text(
        f"site,month,action,value,reason\nNorth,{DECIDED},add,9e3,fair\n"
    )
    Path("yearly.csv").write_bytes(write_export(sites))
    files = ["staffing.leavers=leavers.csv", "adjust.overrides=changes.csv"]
    session = new_session(tmp_path, *files, "data.benchmark=yearly.csv")
    draft = planned(session, write_export(sites)).draft
    assert draft.entries.get("adjust.overrides", "North")[0]["reason"] == "fair"
    draft.entries.put("staffing.under_cost", 9, "North")
    draft.entries.put("adjust.overrides", [RECALL], "St. Gallen")
    draft.entries.move_to_scenario("a 'recall'", ["adjust.overrides"], draft.baseline, "St. Gallen")
    assert set(draft.result().tables["scenarios"]["site"]) == {"St. Gallen"}

    tree = assert_repeats(hubplan, session, write_export(sites), monkeypatch, tmp_path)
    assert tree["sites"]["North"]["staffing"]["leavers"] == {DECIDED: 2}
    assert tree["run"] == {"as_of": decision(session).as_of}


def test_the_download_brings_the_published_plans_along(hubplan, tmp_path, monkeypatch):
    earlier = new_session(tmp_path, f"run.as_of={THIS_MONTH - 1}-05", "staffing.current_fte=5")
    planned(earlier, write_export(last=THIS_MONTH - 2))
    publish(earlier)
    session = planned(new_session(tmp_path), write_export())
    assert decision(session).record.builds_on == (1,)
    assert_repeats(hubplan, session, write_export(), monkeypatch, tmp_path)


def test_old_data_gets_no_date_that_would_cut_off_its_rows(hubplan, session, tmp_path, monkeypatch):
    export = write_export(last=THIS_MONTH - 12)
    recipe = assert_repeats(hubplan, planned(session, export), export, monkeypatch, tmp_path)
    assert not recipe.get("run")


def test_a_month_that_has_ended_since_stays_out(hubplan, tmp_path, monkeypatch):
    export = write_export()
    session = planned(new_session(tmp_path, f"run.as_of={THIS_MONTH - 1}-20"), export)
    session.draft.entries.put("run.as_of", None)
    assert decision(session).origin == str(THIS_MONTH - 2)
    assert_repeats(hubplan, session, export, monkeypatch, tmp_path)


def test_no_settings_are_given_once_a_file_of_theirs_has_changed(tmp_path):
    leavers = tmp_path / "leavers.csv"
    leavers.write_text(f"month,fte\n{DECIDED},2\n")
    session = planned(new_session(tmp_path, f"staffing.leavers='{leavers}'"), write_export())
    leavers.write_text(f"month,fte\n{DECIDED},3\n")
    with pytest.raises(InputError, match=r"leavers\.csv was changed"):
        recipe(session.draft.result(), session.workspace)


def test_an_earlier_run_is_shown_as_it_was_until_it_is_refreshed(one_site):
    run = one_site.draft.result()
    made = {"created": run.record.created - timedelta(days=3)}
    old = replace(run, record=run.record.model_copy(update=made))
    draft = PlanDraft(one_site.workspace, {})
    draft.adopt(old, "old")
    assert draft.result() is old
    draft.refresh()
    assert draft.result().record.created > run.record.created


def test_the_demo_publishes_apart_from_real_plans(tmp_path):
    session = new_session(tmp_path, "data.columns.date=Datum", "staffing.max_fte=2")
    session.try_demo()
    finish(session.draft)
    run = session.draft.result()
    assert run.record.simulated
    assert run.record.understood[0].startswith("simulated_orders.csv: ")
    assert session.draft.demo_export.is_file()
    publish(session)
    assert len(read_publications(session.draft.workspace)) == 1
    assert not session.workspace.exists()


def test_trainings_take_turns_and_can_be_stopped(caplog):
    started, go_on = threading.Event(), threading.Event()

    def slow(runner):
        started.set()
        go_on.wait(PATIENCE_SECONDS)
        return runner.step("Next", lambda: "a run")

    first = Training(slow)
    assert started.wait(PATIENCE_SECONDS)
    second = Training(lambda runner: 1 / 0)
    assert second.stage.startswith("Waiting")
    first.cancel()
    go_on.set()
    assert first.finished.wait(PATIENCE_SECONDS)
    assert second.finished.wait(PATIENCE_SECONDS)
    assert (first.run, first.fault, str(second.fault)) == (None, None, INTERNAL_FAULT)
    assert "ZeroDivisionError" in caplog.text


def test_a_table_grows_from_one_number_and_shrinks_back():
    entries = Entries({"staffing": {"absence": 0.05}})
    entries.put_cell("staffing.absence", "2025-07", "other", 0.2)
    assert entries.get("staffing.absence") == {"other": 0.05, "2025-07": 0.2}
    entries.put_cell("staffing.absence", "2025-07", "other", None)
    assert entries.tree == {"staffing": {"absence": 0.05}}


def test_a_scenario_cannot_silently_keep_what_was_cleared():
    before = Entries({"staffing": {"max_hires": 1, "under_cost": 5}})
    entries = Entries({})
    with pytest.raises(SettingsError, match=r"staffing\.max_hires"):
        entries.move_to_scenario("free", entries.changed_since(before, None), before, None)
    entries.move_to_scenario("usual", ["staffing.under_cost"], before, None)
    assert entries.scenarios(None) == {"usual": {"staffing": {"under_cost": 3}}}
    assert entries.get("staffing.under_cost") == 5
