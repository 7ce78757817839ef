"""What hubplan may have misunderstood is planned both ways, and leads if that matters."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hubplan
from tests.planning.disturbed import event, month, planned, quick, site, steady_hub, table_of, work
from tests.runs.network import FAST, export

HUB = steady_hub(3)
NOW, SEEDS = len(HUB), 5


def changed(start, factors, months=None, flows=HUB):
    flows = flows.copy()
    flows[start : months and start + months] *= factors
    return flows


def teams(doubt):
    return [answer.decision.fte for answer in doubt.answers]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("plain"), HUB)


def test_a_closure_that_is_over_is_named_and_releases_nobody(tmp_path, plain):
    found = site(planned(tmp_path, changed(NOW - 4, 0, 3)))
    assert abs(found.decision.fte - site(plain).decision.fte) <= 1
    assert found.doubts == []
    assert any(
        "closure" in one and "March 2025 to May 2025" in one for one in found.decision.assumptions
    )


def test_a_closure_in_every_year_is_the_season(tmp_path):
    flows = changed(7, 0.1, 1, changed(19, 0.1, 1))
    result = planned(tmp_path, flows)
    assert not any("closure" in one for one in site(result).decision.assumptions)
    assert work(result)[1] < 0.5 * work(result)[0]


def test_a_flow_that_stopped_leaves_the_others_their_own_forecast(tmp_path, plain):
    result = planned(tmp_path, changed(NOW - 2, [1, 0, 1]))
    (doubt,) = site(result).doubts
    assert (doubt.kind, "flow 1" in doubt.noticed) == ("flow-stopped", True)
    assert teams(doubt)[1] == pytest.approx(site(plain).decision.fte, abs=1)
    before, after = (
        one.tables["flow_forecast"].groupby("flow")["p50"].mean() for one in (plain, result)
    )
    assert (after / before).tolist() == pytest.approx([1, 0, 1], abs=0.03)


def test_a_flow_that_was_renamed_is_no_doubt_and_keeps_no_work(tmp_path, plain):
    flows = np.column_stack([changed(NOW - 3, [1, 0, 1]), HUB[:, 1] * (np.arange(NOW) >= NOW - 3)])
    result = planned(tmp_path, flows)
    assert (site(result).doubts, work(result)) == ([], pytest.approx(work(plain)))
    assert not result.tables["flow_forecast"].query("flow == 'flow 1'")["p50"].any()


@pytest.mark.parametrize(
    ("flows", "kind", "likelier"),
    [
        (changed(NOW - 1, 1.4), "step", "it is over"),
        (changed(NOW - 10, 2.5, 1), "peak", "it was only this once"),
        (changed(NOW - 4, 0.7), "step", "it lasts"),
        (changed(NOW - 3, 0), "step", "it is over"),
        (changed(NOW - 1, 0.4), "last-month", "it is incomplete"),
        (np.column_stack([HUB, 70_000 * (np.arange(NOW) >= NOW - 3)]), "flow-started", "it lasts"),
    ],
)
def test_either_line_settles_a_doubt_and_gives_the_team_that_it_promised(
    tmp_path, flows, kind, likelier
):
    found = site(planned(tmp_path, flows))
    (doubt,) = found.doubts
    assert (doubt.kind, doubt.taken.supposes.startswith(likelier)) == (kind, True)
    assert doubt.taken.decision.fte == found.decision.fte
    for answer in doubt.answers:
        settled = site(planned(tmp_path, flows, tomllib.loads(answer.line)["adjust"]["events"]))
        assert (settled.doubts, settled.decision.fte) == ([], answer.decision.fte)


def test_an_add_that_is_more_than_the_work_seen_is_a_doubt(tmp_path, plain):
    found = site(
        planned(tmp_path, HUB, [event("add", month(NOW - 3), 90_000, "Acme", flow="Repairs")])
    )
    (doubt,) = found.doubts
    assert (doubt.kind, "'Acme'" in doubt.noticed) == ("event-not-come-true", True)
    assert teams(doubt)[0] == site(plain).decision.fte < teams(doubt)[1] - 8


@pytest.mark.parametrize("dated", [True, False])
def test_growth_that_the_actuals_already_show_is_questioned_with_its_event(tmp_path, plain, dated):
    growth = {month(at): 1.25 for at in range(NOW - 4, NOW + 12)} if dated else 1.25
    result = planned(tmp_path, changed(NOW - 4, 1.25), extra_growth=growth)
    (warning,) = [one for one in result.warnings if "twice" in one]
    (told,) = tomllib.loads(warning[warning.index("[[") :])["adjust"]["events"]
    assert (told["from"], told["action"], told["value"]) == (month(NOW - 4), "scale", 1.25)
    assert "counted-twice" in [doubt.kind for doubt in site(result).doubts]
    assert not any(
        "twice" in one for one in plain.replan({"adjust": {"extra_growth": growth}}).warnings
    )


def test_an_open_doubt_leads_everywhere_and_publish_repeats_it(hubplan, monkeypatch):
    Path("hubplan.toml").write_text(FAST)
    done = hubplan("plan", export(table_of(changed(NOW - 2, [1, 0, 1]))), "--out", "out")
    assert done.out.startswith("Settle this first: flow 1")
    assert done.out.count("[[adjust.events]]") == 2
    (doubt,) = json.loads(Path("out/run.json").read_text())["sites"]["hub"]["doubts"]
    page = Path("out/report.html").read_text("utf-8")
    assert page.index(doubt["noticed"]) < page.index('<p class="headline">')
    assert hubplan("replan", "out", "--out", "again").out.startswith("Settle this first: flow 1")

    with monkeypatch.context() as terminal:
        terminal.setattr("hubplan.cli.records._on_a_terminal", lambda: True)
        terminal.setattr("typer.confirm", lambda question: False)
        refused = hubplan("publish", "out")
    assert (refused.code, doubt["noticed"] in refused.out, Path("plans").exists()) == (
        2,
        True,
        False,
    )
    scripted = hubplan("publish", "out")
    assert (scripted.code, doubt["noticed"] in scripted.err) == (0, True)


def disturbed(kind, rng, flows):
    """What the export shows, and the history that would have told the truth about the future."""
    start = len(flows) - int(rng.integers(1, 15))
    if kind == "closure":
        return changed(start, rng.choice([0, 0.1, 0.3]), int(rng.integers(1, 5)), flows), flows
    if kind == "spike":
        return changed(start, rng.uniform(1.3, 3), 1, flows), flows
    if kind == "step":
        factors = np.exp(rng.choice([-1, 1]) * rng.uniform(0.1, 0.6))
    else:
        factors = np.arange(3) != rng.integers(3)
    return changed(start, factors, flows=flows), flows * factors


def with_reversals(flows, rng):
    """Each month as lines, some of them booked, reversed and booked again."""
    lines = table_of(flows).loc[lambda table: table.index.repeat(12)]
    days = [
        f"{at}-{day:02d}"
        for at, day in zip(
            lines.pop("month"),
            [1, 3, 5, 8, 10, 12, 15, 18, 21, 24, 26, 28] * flows.size,
            strict=False,
        )
    ]
    lines = lines.assign(date=days, minutes=lines["minutes"] / 12)
    wrong = lines.tail(int(rng.integers(30, 150))).sample(frac=0.5, random_state=1)
    return pd.concat([lines, wrong, wrong.assign(minutes=-wrong["minutes"])]).sort_values("date")


@pytest.mark.parametrize("kind", ["closure", "step", "stopped flow", "spike", "reversals"])
def test_the_team_is_within_a_tenth_of_the_truth_or_a_doubt_offers_it(tmp_path, kind):
    for seed in range(SEEDS):
        rng = np.random.default_rng([seed, len(kind)])
        truth = steady_hub(seed, int(rng.integers(20, 37)), noise=rng.uniform(0.01, 0.04))
        if kind == "reversals":
            found = site(hubplan.plan(with_reversals(truth, rng), quick(tmp_path)))
        else:
            seen, truth = disturbed(kind, rng, truth)
            found = site(planned(tmp_path, seen))
        right = site(planned(tmp_path, truth)).decision.fte
        offered = [found.decision.fte, *(team for doubt in found.doubts for team in teams(doubt))]
        assert min(abs(team - right) for team in offered) <= right / 10, (seed, right, offered)


def test_fewer_than_one_undisturbed_hub_in_ten_leads_with_a_doubt(tmp_path):
    hubs = [steady_hub(seed, 14 + seed, noise=0.01 + seed % 5 / 60) for seed in range(21)]
    assert sum(bool(site(planned(tmp_path, flows)).doubts) for flows in hubs) <= 2


def test_work_that_falls_to_nothing_stays_there_and_says_so(tmp_path, plain):
    result = planned(tmp_path, np.linspace([90_000, 40_000], [900, 400], 24), team=3)
    assert (work(result).max() < 1300, site(result).doubts) == (True, [])
    assert any("near zero" in warning for warning in result.warnings)
    assert not any("near zero" in warning for warning in plain.warnings)


def test_the_doubt_at_a_late_site_is_about_its_own_last_month(tmp_path):
    months = pd.period_range("2023-01", periods=24, freq="M").astype(str)
    late = pd.DataFrame({"site": "Late", "month": months[:-1], "minutes": [80_000] * 22 + [20_000]})
    whole = pd.DataFrame({"site": "Whole", "month": months, "minutes": 80_000})
    settings = {
        "forecast": {"models": ["structural"]},
        "run": {"workers": 1, "workspace": tmp_path},
    }
    found = hubplan.plan(pd.concat([late, whole]), settings)._run.record.sites["Late"].decision
    assert (found.current_fte, found.releases) == (10, 0)
    assert found.without_last_month.startswith("November 2024 is so low")


@pytest.mark.parametrize("seed", range(3))
def test_a_step_in_some_flows_leaves_the_others_their_work(tmp_path, seed):
    hub = steady_hub(seed)[:, [0, 1, 0]] * [1, 1.5, 0.7]
    before, after = (
        planned(tmp_path, flows).tables["flow_forecast"].groupby("flow")["p50"].mean()
        for flows in (hub, changed(NOW - 3, [0.7, 1, 0.7], flows=hub))
    )
    assert (after / before).tolist() == pytest.approx([0.7, 1, 0.7], abs=0.06)


def test_a_step_in_all_flows_stays_one_event(tmp_path):
    (doubt,) = site(planned(tmp_path, changed(NOW - 3, 0.7))).doubts
    (told,) = tomllib.loads(doubt.taken.line)["adjust"]["events"]
    assert "flow" not in told


def test_a_step_that_was_told_is_named_and_not_asked_about_again(tmp_path):
    flows = changed(NOW - 2, [0.5, 1, 1])
    told = event("scale", month(NOW - 2), 0.5, "Lost customer", flow="flow 0")
    assert "outside-range" in {one.kind for one in site(planned(tmp_path, flows)).alerts}
    found = site(planned(tmp_path, flows, [told]))
    assert not {"outside-range", "mix-shift"} & {one.kind for one in found.alerts}
    (named,) = [one for one in found.decision.assumptions if "Lost customer" in one]
    assert "flow 0 50% lower from May 2025" in named
