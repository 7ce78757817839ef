"""Drafts on disk, and which entries carry over, without a browser."""

import json

import pytest

from hubplan.app import next_export
from hubplan.app.entries import Entries
from hubplan.app.history import DraftHistory
from hubplan.core.errors import InputError, StorageError
from hubplan.store import drafts
from hubplan.store.published import read_publications
from hubplan.store.publishing import preview
from hubplan.store.run_folders import list_runs
from hubplan.store.run_labels import draft_labels, run_labels
from tests.app.hubs import publish

COST = "staffing.under_cost"


def reopened(draft):
    return DraftHistory(draft.workspace, {}, drafts.read_draft(draft.workspace, draft.name))


@pytest.fixture
def draft(tmp_path):
    history = DraftHistory(tmp_path, {})
    history.record()
    return history


def override(month, reason):
    return {"month": month, "action": "add", "value": 60, "reason": reason}


def test_every_step_is_undone_in_turn_also_after_a_restart(draft):
    for cost in (4, 5, -1):
        draft.entries.put(COST, cost, "St. Gallen")
        draft.record()
    for cost in (5, 4, None, None):
        reopened(draft).undo()
        assert reopened(draft).entries.get(COST, "St. Gallen") == cost


def test_a_second_server_cannot_overwrite_a_change(draft):
    other = reopened(draft)
    draft.entries.put(COST, 4)
    draft.record()
    other.entries.put(COST, 5)
    with pytest.raises(StorageError, match="another hubplan app"):
        other.record()
    assert other.entries.get(COST) == reopened(draft).entries.get(COST) == 4


@pytest.mark.parametrize(
    ("content", "fact"), [("{", "damaged"), (json.dumps({"format_version": 2}), "version 2")]
)
def test_a_draft_that_cannot_be_read_is_named(draft, content, fact):
    (draft.folder / drafts.DRAFT_FILE).write_text(content)
    with pytest.raises(StorageError, match=fact):
        reopened(draft)
    assert drafts.list_drafts(draft.workspace) == []


def test_an_address_is_never_a_path(tmp_path):
    with pytest.raises(StorageError, match="not the address"):
        drafts.read_draft(tmp_path, "../plans")


def test_only_the_last_uploads_are_kept(session):
    for number in range(5):
        session.upload([(f"{number}.csv", b"%d" % number)])
    kept = sorted(path.read_bytes() for path in session.workspace.rglob("*.upload"))
    assert kept == [b"2", b"3", b"4"]
    session.draft.undo()
    assert [path.read_bytes() for path in session.draft.uploads.paths] == [b"3"]
    session.delete(session.draft.name)
    assert not list(session.workspace.rglob("*.upload"))


def test_a_later_month_retires_only_what_is_past():
    staffing = {"current_fte": 9, "absence": {"2025-01": 0.1, "2025-03": 0.2, "Jul": 0.3}}
    overrides = [override("2025-01", "past"), override("2025-03", "to come")]
    own = {"staffing": staffing | {"own_plan": [9]}, "adjust": {"overrides": overrides}}
    entries = Entries({"sites": {"A": own, "B": own}})
    retired = next_export.retire(entries, Entries({}), "2025-01", {"A": "a published plan"})
    assert entries.tree["sites"]["A"] == {
        "staffing": {"absence": {"2025-03": 0.2, "Jul": 0.3}},
        "adjust": {"overrides": overrides[1:]},
    }
    assert entries.get("staffing.current_fte", "B") == 9
    assert {"Team size", "Your own plan"} < set(retired)


def test_adopting_a_scenario_keeps_other_overrides_and_scenarios():
    fair, recall = override("2025-03", "fair"), override("2025-04", "recall")
    scenarios = {
        "new": {"adjust": {"overrides": [recall]}, "staffing": {"under_cost": 9}},
        "other": {"staffing": {"over_cost": 0.5}},
    }
    entries = Entries({"adjust": {"overrides": [fair]}, "scenarios": scenarios})
    assert entries.adopt_scenario("new", None) == []
    assert entries.get("adjust.overrides") == [fair, recall]
    assert entries.scenarios(None) == {
        "other": {"staffing": {"over_cost": 0.5, "under_cost": 3}, "adjust": {"overrides": [fair]}}
    }


def test_publishing_by_site_in_the_app_and_on_the_command_line(two_sites, hubplan):
    draft, workspace = two_sites.draft, two_sites.workspace
    (folder,) = list_runs(workspace)
    outdated = preview(draft.result(), workspace)
    draft.set(hub="Alps")
    draft.entries.put("staffing.min_fte", 30, "North")
    publish(two_sites, "First", ["North"])
    with pytest.raises(InputError, match="while you were looking"):
        draft.publish(draft.trained, "Second", outdated)
    labels = list(run_labels(workspace, list_runs(workspace)))
    assert [label.startswith("Published as plan 1 · Alps") for label in labels] == [True, False]
    assert all("orders.csv" in label for label in [*labels, *draft_labels(workspace)])

    assert (
        "plan 1 (a team of 30), published by First" in hubplan("publish", folder, "--preview").out
    )
    assert "'Zurich'" in hubplan("publish", folder, "--site", "Zurich").err
    assert hubplan("publish", folder, "--site", "st. gallen").code == 0
    assert [list(one.sites) for one in read_publications(workspace)] == [["North"], ["St. Gallen"]]
    assert "North: This replaces plan 1" in hubplan("publish", folder, "--author", "Second").err
