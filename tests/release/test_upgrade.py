"""A workspace made by release 1.0.0 goes through the monthly routine."""

import shutil
from pathlib import Path

import pandas as pd

from hubplan.store.versions.site_file import SiteFile
from tests.release.new_sample import SAMPLES
from tests.release.test_samples import stored
from tests.runs.network import contents


def test_review_retraining_and_publishing_go_on_from_what_was_stored(hubplan, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.delenv("HUBPLAN_WEBHOOK", raising=False)
    shutil.copytree(SAMPLES / "1.0.0", ".", dirs_exist_ok=True)
    records = {name: contents(name) for name in ("plans/0001", "models/0001")}
    promised = stored("plans/0001/plan.json")["sites"]["Simulated"]["record"]["commitment"]

    def do(*command, code=0):
        outcome = hubplan(*command)
        assert outcome.code == code, outcome.err
        return outcome

    do("review", "later.csv", "--out", "review")
    assert pd.read_csv("review/review_plans.csv")["fte"].tolist() == [promised["fte"]]

    # The gate compares an export with the one behind the stored model version.
    later = pd.read_csv("later.csv")
    later.assign(minutes=2 * later["minutes"]).to_csv("doubled.csv", index=False)
    assert "rewrites past months" in do("pipeline", "retrain", "doubled.csv", code=2).err

    # With the pin, the stored parameters must come back unchanged.
    do("models", "pin", "1")
    later[later["month"] <= "2023-02"].to_csv("february.csv", index=False)
    do("pipeline", "retrain", "february.csv", "--set", "explain.jitter=[]")
    assert stored("models/schedule.json")["current"] == 2
    assert stored("models/0002/version.json")["follows"] == 1
    assert tuned("models/0002") == tuned("models/0001") != {}

    do("publish", "reports/current", "--author", "Planning")
    record = stored("plans/0002/plan.json")["sites"]["Simulated"]["record"]
    assert (record["origin"], record["builds_on"]) == ("2023-02", [1])
    months = {month["month"]: month for month in record["months"]}
    assert months[promised["month"]]["fte"] == promised["fte"]
    assert {name: contents(name) for name in records} == records


def tuned(version):
    (path,) = Path(version).glob("sites/*.zip")
    return {name: one.params for name, one in SiteFile.open(path).head.models.items() if one.tuned}
