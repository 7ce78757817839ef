"""An event is told once, and never counted twice."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hubplan
from hubplan.features.events import cover_of
from hubplan.settings.calendar import CalendarSettings
from hubplan.settings.events import Event
from tests.planning.disturbed import event, month, planned, quick, site, steady_hub, table_of, work
from tests.runs.network import FAST, export, record

HUB = steady_hub(1)
NOW = len(HUB)
CHANGES = {
    "scale": ({"action": "scale", "value": 1.3}, lambda flows: flows * 1.3),
    "scale a flow": (
        {"action": "scale", "value": 1.5, "flow": "FLOW 1"},
        lambda flows: flows * [1, 1.5, 1],
    ),
    "add": (
        {"action": "add", "value": 60_000},
        lambda f: f * (1 + 60_000 / f.sum(1, keepdims=True)),
    ),
    "add to a flow": (
        {"action": "add", "value": 60_000, "flow": "flow 2"},
        lambda flows: flows + np.array([0, 0, 60_000]),
    ),
    "stop": ({"action": "stop", "flow": "flow 1"}, lambda flows: flows * [1, 0, 1]),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("plain"), HUB)


def since(start, change):
    return np.vstack([HUB[:start], change(HUB[start:])])


@pytest.mark.parametrize("kind", CHANGES)
def test_the_team_is_the_same_whether_it_lies_ahead_or_began_lately_or_long_ago(
    tmp_path, plain, kind
):
    told, change = CHANGES[kind]
    results = [
        planned(tmp_path, since(start, change), [event(start=month(start), **told)])
        for start in (NOW, NOW - 1, NOW - 12)
    ]
    assert len({site(result).decision.fte for result in results}) == 1
    assert abs(site(results[0]).decision.fte - site(plain).decision.fte) >= 3
    for result in results:
        assert work(result) == pytest.approx(work(results[0]), rel=1e-6)
        assert site(result).doubts == []


def test_an_add_may_name_a_new_flow(tmp_path, plain):
    flows = np.column_stack([HUB, 40_000 * (np.arange(NOW) >= NOW - 4)])
    begun = planned(tmp_path, flows, [event("add", month(NOW - 4), 40_000, flow="flow 3")])
    ahead = plain.replan({"adjust": {"events": [event("add", month(NOW), 40_000, flow="Repairs")]}})
    assert work(begun) == pytest.approx(work(plain) + 40_000)
    assert work(ahead) == pytest.approx(work(plain) + 40_000)
    assert set(begun.tables["flow_forecast"].query("flow == 'flow 3'")["p50"].round()) == {40_000}


def test_the_models_follow_an_event_that_came_only_half_true(tmp_path, plain):
    result = planned(
        tmp_path, since(NOW - 9, lambda f: f * 1.1), [event("scale", month(NOW - 9), 1.2)]
    )
    assert work(result).mean() / work(plain).mean() == pytest.approx(1.1, abs=0.03)


def test_a_flow_that_will_stop_is_forecast_on_its_own_until_then(tmp_path, plain):
    result = planned(tmp_path, HUB, [event("stop", month(NOW + 3), flow="flow 1")])
    flows = result.tables["flow_forecast"].pivot(index="step", columns="flow", values="p50")
    assert work(result)[:3] == pytest.approx(work(plain)[:3], rel=0.02)
    assert flows["flow 1"].tolist()[3:6] == [0, 0, 0]
    assert flows.sum(axis=1).to_numpy()[:6] == pytest.approx(work(result))


def test_an_ignored_month_has_no_say_and_an_event_ends_at_until(tmp_path):
    strike = [event("ignore", f"{month(NOW - 2)}-10", until=f"{month(NOW - 2)}-20")]
    low, high = (HUB * np.where(np.arange(NOW) == NOW - 2, size, 1)[:, None] for size in (0.3, 2))
    quiet = planned(tmp_path, low, strike)
    assert work(quiet) == pytest.approx(work(planned(tmp_path, high, strike)))
    action = event("scale", month(NOW + 1), 2, until=month(NOW + 2))
    ratio = work(quiet.replan({"adjust": {"events": [*strike, action]}})) / work(quiet)
    assert ratio == pytest.approx([1, 2, 2, 1, 1, 1])


def test_a_day_covers_its_share_of_the_working_days():
    half = Event.model_validate(event("stop", "2027-03-17", until="2027-04-02"))
    months = pd.period_range("2027-02", periods=4, freq="M")
    assert cover_of(half, months, CalendarSettings()) == pytest.approx([0, 11 / 23, 2 / 22, 0])


def test_the_backtest_meets_real_actuals_and_knows_an_event_only_once_it_has_begun(tmp_path):
    def backtest(flows, events):
        settings = quick(tmp_path, events) | {"backtest": {"history": 20, "origins": 6}}
        return hubplan.backtest(table_of(flows), settings).tables["backtest_forecasts"]

    plain, told = (
        backtest(HUB, []),
        backtest(since(23, lambda f: 1.5 * f), [event("scale", month(23), 1.5)]),
    )
    known = told["origin"] >= month(23)
    assert 0 < known.sum() < len(told)
    assert (told["p50"] / plain["p50"]).to_numpy() == pytest.approx(np.where(known, 1.5, 1))
    scored = told.dropna()
    real = np.where(scored["month"] >= month(23), 1.5, 1)
    assert (scored["actual"] / plain.dropna()["actual"]).to_numpy() == pytest.approx(real)


def test_replan_trains_again_only_for_an_event_that_changes_the_history(tmp_path, plain):
    ahead = plain.replan({"adjust": {"events": [event("scale", month(NOW + 1), 1.2)]}})
    assert ahead.tables["forecast"].equals(plain.tables["forecast"])
    assert not any("trained again" in warning for warning in ahead.warnings)
    assert set(ahead.tables["adjustments"]["reason"]) == {"News"}

    stop = [event("stop", month(NOW), flow="flow 2")]
    again = hubplan.open_run(plain.save(tmp_path / "out")).replan({"adjust": {"events": stop}})
    assert any("trained again" in warning for warning in again.warnings)
    for name, table in planned(tmp_path, HUB, stop).tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table, check_dtype=False)
    undone = hubplan.open_run(again.save(tmp_path / "again")).replan({"adjust": {"events": []}})
    assert work(undone) == pytest.approx(work(plain))


def test_training_one_site_again_leaves_the_other_as_it_was(tmp_path):
    both = pd.concat([table_of(HUB), table_of(steady_hub(2)).assign(site="other")])
    first = hubplan.plan(both, quick(tmp_path))
    again = first.replan(
        {"sites": {"hub": {"adjust": {"events": [event("ignore", month(NOW - 1))]}}}}
    )
    for name in ("forecast", "forecast_components", "backtest_forecasts", "monthly_plan"):
        before, after = (one.tables[name].groupby("site") for one in (first, again))
        assert (
            after.get_group("other")
            .reset_index(drop=True)
            .equals(before.get_group("other").reset_index(drop=True))
        )
    assert not again.tables["forecast"].equals(first.tables["forecast"])


def test_a_scenario_takes_an_event_ahead_and_refuses_one_that_needs_training(plain):
    def scenario(start):
        return plain.replan(
            {"scenarios": {"win": {"adjust": {"events": [event("scale", start, 1.3)]}}}}
        )

    base, win = scenario(month(NOW)).tables["scenarios"]["fte"]
    assert win / base == pytest.approx(1.3, abs=0.06)
    with pytest.raises(hubplan.HubplanError, match=r"'win'.*'News' changes the history"):
        scenario(month(NOW - 1))


@pytest.mark.parametrize(
    ("given", "facts"),
    [
        ('from="2025-03",action="stop",flow="flow 9"', ["'flow 9'", "flow 0"]),
        ('from="2025-03",until="2025-02",action="ignore"', ["2025-02", "2025-03"]),
        ('from="2025-03-20",until=2025-03-19,action="ignore"', ["2025-03-19"]),
        ('from="2025-03",action="scale",value=0', ["scale of 0", "stop"]),
        ('from="2025-03",action="add"', ["no value"]),
    ],
)
@pytest.mark.parametrize("command", ["plan", "backtest"])
def test_a_wrong_event_is_named_before_any_training(hubplan, command, given, facts):
    done = hubplan(
        command, export(table_of(HUB)), "--set", f'adjust.events=[{{name="Big win",{given}}}]'
    )
    assert (done.code, "Features" in done.err) == (2, False)
    assert all(fact in done.err for fact in ["Big win", *facts]), done.err


def test_the_same_event_twice_is_refused(plain):
    twice = [event("scale", month(NOW), 1.2, name) for name in ("Acme", "ACME Ltd")]
    with pytest.raises(hubplan.HubplanError, match=r"entry 2.*'ACME Ltd'.*twice"):
        plain.replan({"adjust": {"events": twice}})


def test_events_come_from_a_file_and_go_into_a_model_version_and_the_review(hubplan, unattended):
    Path("events.csv").write_text(
        f"Name,From,Until,Process,Action,Value\nAcme,{month(NOW - 6)},,,Scale,1.4\n"
    )
    Path("hubplan.toml").write_text(f'{FAST}\n[adjust]\nevents = "events.csv"\n')
    export(table_of(since(NOW - 6, lambda flows: flows * 1.2)))
    assert hubplan("plan", "export.csv").code == 0
    (folder,) = Path("reports").iterdir()
    median = pd.read_csv(folder / "forecast.csv")["p50"][0]
    for files in ([], ["export.csv"]):
        assert f"{median:.0f}"[:5] in hubplan("models", "forecast", 1, *files).out.replace(",", "")
    assert record(folder)["settings"]["adjust"]["events"].endswith("events.csv")
    hubplan("publish")
    (line,) = [one for one in hubplan("review", "export.csv").out.splitlines() if "Acme" in one]
    assert 35 <= int(line.split(": ")[-1].partition("%")[0]) <= 65
