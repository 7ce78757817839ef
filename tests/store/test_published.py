import json
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from hubplan.core.errors import InputError, StorageError
from hubplan.planning.record import SiteEntry
from hubplan.store.published import plans_by_site, publish, read_publications
from tests.planning.hubs import ORIGIN, M, forecast_of, plan


def entry(workspace, fte=13, months_later=0, site="hub"):
    earlier = plans_by_site(read_publications(workspace)).get("hub", ())
    decision = plan(forecast_of(fte * M, spread=0, origin=ORIGIN + months_later), earlier).decision
    return {site: SiteEntry(sentence=decision.sentence, record=decision.record)}


def contents(folder):
    return {path: path.read_bytes() for path in folder.glob("plans/[0-9]*/*")}


def test_a_version_holds_time_author_note_and_copies_of_the_files(tmp_path):
    (report := tmp_path / "report.html").write_text("as it was")
    sites = entry(tmp_path)
    stored, _ = publish(tmp_path, sites, [report], "Zoë", "agreed\nwith finance")
    report.unlink()
    assert read_publications(tmp_path) == [stored]
    assert (stored.version, stored.author, stored.sites) == (1, "Zoë", sites)
    assert (tmp_path / "plans/0001/report.html").read_text() == "as it was"


def test_publishing_again_adds_a_version_and_changes_none(tmp_path):
    sites = entry(tmp_path)
    publish(tmp_path, sites, [], "", "")
    before = contents(tmp_path)
    second, replaced = publish(tmp_path, sites, [], "", "")
    assert (second.version, replaced) == (2, [1])
    assert before.items() < contents(tmp_path).items()
    assert entry(tmp_path, months_later=1)["hub"].record.months[1].joiners == 3


def test_processes_that_publish_at_once_lose_nothing(tmp_path):
    sites, notes = entry(tmp_path), [f"note {number}" for number in range(24)]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for job in [pool.submit(publish, tmp_path, sites, [], "", note) for note in notes]:
            job.result()
    stored = read_publications(tmp_path)
    assert [one.version for one in stored] == list(range(1, 25))
    assert {one.note for one in stored} == set(notes)


def test_a_failure_leaves_no_part_of_a_version(tmp_path):
    with pytest.raises(StorageError, match="Nothing was published"):
        publish(tmp_path, entry(tmp_path), [tmp_path / "gone.csv"], "", "")
    assert {path.name for path in (tmp_path / "plans").iterdir()} == {".lock"}


def test_a_run_that_did_not_know_of_published_hires_is_refused(tmp_path):
    january, february = entry(tmp_path), entry(tmp_path, months_later=1)
    publish(tmp_path, january, [], "", "")
    with pytest.raises(InputError, match="does not count plan 1"):
        publish(tmp_path, february, [], "", "")
    assert len(read_publications(tmp_path)) == 1


def test_a_run_cannot_leave_the_plans_that_it_builds_on_behind(tmp_path):
    publish(tmp_path, entry(tmp_path), [], "", "")
    with pytest.raises(InputError, match="counts a plan that is not here"):
        publish(tmp_path / "other", entry(tmp_path, months_later=1), [], "", "")


def test_a_plan_in_the_first_format_stays_readable(tmp_path):
    (tmp_path / "plans/0001").mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("plan_format_1.json"), tmp_path / "plans/0001/plan.json")
    february = entry(tmp_path, months_later=1)["hub"].record
    assert [month.fte for month in february.months[:3]] == [10, 13, 13]


def test_a_run_from_older_data_cannot_undo_a_later_plan(tmp_path):
    january = entry(tmp_path)
    publish(tmp_path, entry(tmp_path, months_later=1, site="HUB"), [], "", "")
    with pytest.raises(InputError, match="plan 1 already used data up to January 2025"):
        publish(tmp_path, january, [], "", "")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:200], "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace('"hires": 3', '"hires": 4'), "was changed after"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 3}), "Upgrade hubplan"),
    ],
)
def test_a_plan_that_cannot_be_trusted_is_named(tmp_path, damage, message):
    sites = entry(tmp_path)
    publish(tmp_path, sites, [], "", "")
    path = tmp_path / "plans/0001/plan.json"
    path.write_text(damage(path.read_text()))
    for use in (lambda: read_publications(tmp_path), lambda: publish(tmp_path, sites, [], "", "")):
        with pytest.raises(StorageError, match=f"0001.plan.json .*{message}"):
            use()
