"""A new site borrows the season of older sites."""

import json

import numpy as np
import pandas as pd
import pytest

import hubplan as api
from hubplan.forecasting.structural.components import forecast_components
from hubplan.runs.stages.clean import clean
from hubplan.runs.stages.features import SiteFeatures
from hubplan.runs.stages.ingest import ingest
from hubplan.settings import Settings
from tests.forecasting.series import long_table
from tests.runs.test_main_job import QUICK

END = pd.Period("2024-06")
LIGHT = {
    "forecast": {"models": ["structural"]},
    "explain": {"jitter": [], "mix_change": 0},
    "run": {"workers": 1},
}


def season(months, peak=11):
    return np.exp(0.25 * np.cos(2 * np.pi * (months.month.to_numpy() - peak) / 12))


def site(name, months, peak=11, end=END, growth=0.0):
    span = pd.period_range(end=end, periods=months)
    noise = np.random.default_rng(months).normal(1, 0.015, months)
    minutes = 1e5 * season(span, peak) * noise * np.exp(growth * np.arange(months))
    return long_table(minutes.round(), name, str(span[0]))


def jobs(*sites, **tree):
    settings = Settings.from_tree(LIGHT).changed(tree)
    checked = clean(ingest(pd.concat(sites), settings), settings, live=True)
    return {job.workload.site: job for job in checked.jobs}


def borrowed(*sites, **tree):
    return jobs(*sites, **tree)["new"].workload.borrowed


def median(result, name="new"):
    return result.tables["forecast"].query("site == @name")["p50"].to_numpy()[:6]


def naming(lender):
    return {"new": {"forecast": {"season_from": lender}}}


def test_a_new_site_takes_the_season_of_older_ones_but_not_their_growth():
    sites = site("new", 6), site("old", 36, growth=0.02), site("older", 40, growth=0.02)
    result = api.plan(pd.concat(sites), LIGHT)
    truth = 1e5 * season(pd.period_range(END + 1, periods=6))
    assert median(result) == pytest.approx(truth, rel=0.08)
    assert median(api.plan(sites[0], LIGHT)) != pytest.approx(truth, rel=0.2)
    parts = forecast_components(SiteFeatures.of(jobs(*sites)["new"]).history, 6)
    assert sum(parts.values()) == pytest.approx(median(result))
    assert parts["season"][4] > 5 * abs(parts["trend"][4])


def test_no_origin_sees_the_future_of_another_site():
    new, old, other = site("new", 12), site("old", 36), site("other", 24)
    changed = old.assign(minutes=old["minutes"].mask(old["month"] > "2024-02", 3e5))
    before = borrowed(new, old, other).by_origin
    after = borrowed(new, changed, other[other["month"] <= "2024-02"]).by_origin
    assert [at for at in before if before[at] == after[at]] == [3, 4, 5, 6, 7, 8]


def test_borrowing_fades_and_changes_nothing_for_an_older_site():
    alone = jobs(site("grown", 17))["grown"]
    together = jobs(site("new", 16), site("grown", 17), site("old", 48))
    assert together["grown"].fingerprint() == alone.fingerprint()
    assert together["new"].fingerprint() != jobs(site("new", 16))["new"].fingerprint()
    timeline = SiteFeatures.of(together["new"]).timeline
    sizes = [np.ptp(timeline.history(origin).borrowed) for origin in (6, 14, 16)]
    assert sizes == pytest.approx([0.5, 0.25, 0.5 / 6], rel=0.15)


def test_the_planner_may_name_a_lender_that_has_closed_or_none():
    sites = site("new", 6), site("old", 36), site("Closed", 30, peak=5, end=END - 14)
    assert borrowed(*sites).lenders == ("old",)
    named = borrowed(*sites, sites=naming("closed"))
    assert named.lenders == ("Closed",)
    assert named.by_origin[6] == pytest.approx(
        np.log(season(pd.period_range("2024-01", "2024-12", freq="M"), 5)), abs=0.07
    )
    assert borrowed(*sites, sites=naming("none")) is None


def test_a_lenders_told_event_and_unfinished_month_are_no_season():
    new, old = site("new", 6), site("old", 20)
    share = old["month"].map({"2023-09": 1.8, "2024-06": 0.3}).fillna(1)
    events = [{"name": "Recall", "from": "2023-09", "until": "2023-09", "action": "ignore"}]
    told = {"old": {"adjust": {"events": events}}}
    disturbed = borrowed(new, old.assign(minutes=old["minutes"] * share), sites=told)
    assert disturbed.by_origin[6] == pytest.approx(borrowed(new, old).by_origin[6], abs=0.05)


@pytest.mark.parametrize(
    ("lender", "facts"), [("olt", ["'olt'", "'old'"]), ("young", ["'young'", "10 months", "17"])]
)
def test_an_unknown_or_young_lender_is_refused(hubplan, lender, facts):
    pd.concat([site("new", 6), site("young", 10), site("old", 24)]).to_csv("in.csv", index=False)
    outcome = hubplan("plan", "in.csv", *QUICK, "--set", f"sites.new.forecast.season_from={lender}")
    assert outcome.code == 2
    assert all(fact in " ".join(outcome.err.split()) for fact in ["season_from", "'new'", *facts])


def test_it_is_reported_and_survives_a_version_and_a_retraining_replan(hubplan, tmp_path):
    def forecast(folder):
        return pd.read_csv(f"{folder}/forecast.csv").query("site == 'new'")["p50"].to_numpy()

    pd.concat([site("new", 8), site("Elm", 30)]).to_csv("in.csv", index=False)
    assert hubplan("plan", "in.csv", *QUICK, "--out", "first").code == 0
    sites = json.loads((tmp_path / "first" / "run.json").read_text("utf-8"))["sites"]
    said = {name: " ".join(one["decision"]["assumptions"]) for name, one in sites.items()}
    assert "season from 'Elm': busiest in November" in said["new"]
    assert "borrow" not in said["Elm"]
    assert hubplan("plan", "in.csv", *QUICK).code == 0
    for files in ([], ["in.csv"]):
        stored = hubplan("models", "forecast", 1, *files)
        assert f"{forecast('first')[4]:.0f}"[:5] in stored.out.replace(",", "")
        assert "refitted" not in stored.out + stored.err

    (tmp_path / "events.toml").write_text(
        '[[sites.new.adjust.events]]\nname = "Move"\nfrom = "2024-01"\nuntil = "2024-01"\n'
        'action = "ignore"\n'
    )
    assert hubplan("replan", "first", "--config", "events.toml", "--out", "again").code == 0
    assert hubplan("plan", "in.csv", *QUICK, "--config", "events.toml", "--out", "anew").code == 0
    assert forecast("again") == pytest.approx(forecast("anew"))
    assert forecast("again") != pytest.approx(forecast("first"))
