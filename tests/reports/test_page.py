import re
from dataclasses import replace

import pytest

from hubplan.core.phrasing import month_name
from hubplan.reports.sections.track_record import verdict
from hubplan.runs import order
from hubplan.settings import Settings
from tests.reports import runs
from tests.reports.reading import figure, report_of

JARGON = r"\b(MAE|RMSE|WAPE|p[159]0|deciles?|median|quantile|SHAP|pinball|intervals?|origins?)\b"


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    return report_of(runs.busy_hub(), tmp_path_factory.mktemp("busy"))


def table(stem, run=None):
    return (run or runs.busy_hub()).tables[stem]


def figures(row):
    return [figure(text) for text in list(row.values())[1:]]


def test_the_decision_with_its_risk_alerts_and_assumptions_comes_first(busy):
    site = runs.busy_hub().record.sites[runs.SITE]
    first_screen = busy.section("The decision", "How much work is coming")
    assert first_screen.startswith(f"The decision {site.decision.sentence}")
    assert site.alerts
    said = (*site.decision.sentences, *site.decision.assumptions, *(a.message for a in site.alerts))
    assert [sentence for sentence in said if sentence not in first_screen] == []
    assert f"<u> {site.decision.cost_of_waiting * 0.5:,.0f}" in first_screen


def test_the_planners_part_has_no_statistical_jargon(busy):
    text = busy.section("The decision", "For data scientists")
    assert re.findall(JARGON, text.replace("Open the trees' correction (SHAP)", "")) == []
    assert re.findall(JARGON, busy.text)


def test_the_monthly_table_is_in_hours_people_and_money(busy):
    rows, plan = busy.rows("The plan by month"), table("monthly_plan")
    expected = {
        "Expected work (hours)": plan["p50"] / 60,
        "People planned": plan["fte"],
        "Overtime (hours)": plan["overtime_minutes"] / 60,
        "Expected cost (<u>)": plan["expected_cost_money"],
    }
    for name, values in expected.items():
        assert figures(rows[name]) == pytest.approx(values.tolist(), abs=0.501), name
    assert "People present after absence" in rows
    assert "Temporary staff (hours)" not in rows


def test_the_models_own_forecast_stands_beside_the_adjusted_one(busy):
    traces = busy.traces("Workload so far, and the forecast")
    pairs = zip(
        traces["With your adjustments"]["y"], traces["Before adjustments"]["y"], strict=True
    )
    assert [mine - own for mine, own in pairs] == pytest.approx([0, 0, 150, 0, 0, 0], abs=0.02)
    growth = busy.rows("The forecast by month")["Growth already in the forecast"]["Mar 2025"]
    assert growth == f"{table('monthly_plan')['model_growth'][2]:+.0%}"


def test_the_price_of_disagreeing_and_the_sensitivity_match_the_tables(busy):
    choices = busy.rows("Each choice, with its risk and cost")
    for row in table("disagreeing").itertuples():
        shown = choices[row.option.capitalize()]
        assert figure(shown["Extra cost (<u>)"]) == pytest.approx(row.extra_cost_money, abs=0.501)
    grid = busy.rows("People in March 2025, by the price of work left undone")
    for row in table("sensitivity").itertuples():
        assert figure(grid[f"{row.train_cost:g}"][f"{row.under_cost:g}×"]) == row.fte


def test_a_scenario_is_priced_at_its_own_rate(busy):
    rows = busy.rows("The decision in each scenario")
    base, dear = (figure(rows[name]["Expected cost (<u>)"]) for name in ("base", "dear"))
    assert dear == pytest.approx(2 * base, abs=1.5)
    assert rows[runs.SCENARIO]["What differs"] == "adjust.extra_growth = 1.2"


def test_without_a_rate_costs_are_in_hours_of_pay(tmp_path):
    report = report_of(runs.hub(), tmp_path)
    assert "Expected cost (hours of pay)" in report.rows("The plan by month")
    assert "EUR" not in report.text
    assert "The decision in each scenario" not in report.tables


def test_every_chart_names_the_unit_of_its_amounts(busy):
    assert len(busy.charts) > 20
    for title, chart in busy.charts.items():
        axes = [chart["layout"][name] for name in ("xaxis", "yaxis")]
        amounts = [axis for axis in axes if axis.get("type") == "linear"]
        assert amounts, title
        assert all(axis["title"]["text"] for axis in amounts), title


def test_users_text_never_becomes_markup(busy):
    assert not busy.tags & {"b", "i", "u", "img"}
    assert all(text in busy.text for text in (runs.SITE, runs.BOLD, runs.REASON, runs.SCENARIO))
    assert set(busy.traces("Workload by flow")) == {"&lt;b&gt;x&lt;/b&gt;", "=1+1"}


@pytest.mark.parametrize(
    ("low", "high", "found", "expected"),
    [
        (-1, 900, "no clear difference", "could be luck"),
        (1, 900, "worse", "clearly dearer"),
        (-900, -1, "better", "clearly cheaper"),
        (0, 0, "no clear difference", "the same"),
        (float("nan"), float("nan"), "no clear difference", "too few months to tell"),
    ],
)
def test_no_winner_is_crowned_on_a_hair(low, high, found, expected):
    assert verdict({"low": low, "high": high, "verdict": found}, "cheaper", "dearer") == expected


def test_the_track_record_sets_the_advice_against_each_yardstick(tmp_path):
    plan = tmp_path / "plan.csv"
    runs.history(runs.SITE, [50_000] * 26).drop(columns="flow").to_csv(plan, index=False)
    run = runs.replan(runs.hub(), data={"benchmark": str(plan)})
    report = report_of(run, tmp_path)
    costs = table("staffing_scores", run).set_index(["model", "strategy"])["realised_cost"] / 60
    expected = {
        "This advice": costs["combined", "expected-cost"],
        "Your yearly plan": costs["benchmark", "benchmark"],
        "Never changing the team": costs["never-change", "never-change"],
        "Perfect foresight": costs["perfect-foresight", "perfect-foresight"],
    }
    rows = report.rows("The same months, staffed in other ways")
    shown = {name: figure(row["Cost (hours of pay)"]) for name, row in rows.items()}
    assert shown == pytest.approx(expected, abs=0.501)
    extra = expected["Your yearly plan"] - expected["This advice"]
    assert re.search(rf"Your yearly plan [^.]* {extra:,.0f} hours [^.]*more", report.text)


def test_hindsight_and_simulated_data_are_labelled(busy, tmp_path):
    run = runs.replan(runs.hub(), backtest={"smoothing": "hindsight"})
    run = replace(run, record=run.record.model_copy(update={"simulated": True}))
    text = report_of(run, tmp_path).text
    for label in ("Hindsight:", "Simulated data"):
        assert label in text
        assert label not in busy.text
    assert ["knowing only" in one for one in (busy.text, text)] == [True, False]


def test_the_thesis_winner_is_compared_with_the_uncertainty(busy):
    rows = busy.rows("xgboost:shortest with follow, against combined with expected-cost").values()
    error = table("differences").set_index("model").loc["xgboost:shortest"]
    cost = table("cost_differences").set_index(["model", "strategy"])
    for row, gap in zip(rows, (error, cost.loc["xgboost:shortest", "follow"]), strict=True):
        shown = [
            figure(row[name]) for name in ("Difference", "90% interval from", "90% interval to")
        ]
        assert shown == pytest.approx([gap["difference"], gap["low"], gap["high"]], abs=0.501)


def test_members_and_structural_parts_add_up_in_minutes(busy):
    forecast = table("forecast").set_index(["model", "month"])["p50"]
    members = busy.rows("Each member's median forecast (minutes)")
    blend = members.pop("combined")
    assert figure(blend["Mar 2025"]) == round(forecast["combined", "2025-03"])
    assert sum(int(row["Weight"][:-1]) for row in members.values()) == pytest.approx(100, abs=2)
    parts = busy.rows("The parts add up to the structural median").values()
    *each, total = (figure(row["Mar 2025"]) for row in parts)
    assert sum(each) == pytest.approx(total, abs=3)
    assert total == pytest.approx(figure(members["structural"]["Mar 2025"]), abs=1)


@pytest.mark.parametrize("model", ["xgboost", "xgboost:shortest"])
def test_each_months_waterfall_ends_at_the_models_forecast(busy, model):
    forecasts = table("shap").query("model == @model").groupby("step")["forecast"].first()
    for month, minutes in zip(table("monthly_plan")["month"], forecasts, strict=True):
        steps = busy.charts[f"How {model} arrives at {month_name(month)}"]["data"][0]
        assert steps["base"] + sum(steps["x"]) == pytest.approx(minutes, rel=1e-4)


def test_the_stress_tests_say_how_far_the_decision_moves(busy):
    cases = table("decision_stress").query("model == 'combined' and test == 'mix'")
    assert re.search(rf" {(cases['fte_change'] == 0).sum()} of 4 [^.]*mix", busy.text)
    shown = busy.rows("Mix: the forecast's response, and the team decided")["combined"]
    assert shown["Team, disturbed"] == f"{cases['fte'].min()} to {cases['fte'].max()}"


def test_the_report_says_what_check_says(hubplan, tmp_path):
    minutes = [9000, 9100, 8900, 9050, 9200, 40_000, 9000, 9100, 9150, 8950, 9000, 9100]
    rows = runs.history("Hub", minutes, "Picking").to_csv(index=False)
    (tmp_path / "a&b.csv").write_text(f"{rows}Hub,,Picking,50\n")
    checked = hubplan("check", "a&b.csv").out
    run = order.run_stages("plan", [tmp_path / "a&b.csv"], Settings.from_tree(runs.FAST))
    report = report_of(run, tmp_path)
    understood, left_out, _, findings = (part.splitlines()[1:] for part in checked.split("\n\n"))
    assert findings != ["  Nothing."]
    assert [line for line in (*understood, *findings) if line.strip() not in report.text] == []
    ((reason, row),) = report.rows("Rows left out").items()
    assert left_out == [f"  {reason}: {row['First']}"]
    pattern = report.rows("The work in each flow")["Picking"]["Pattern by month"]
    assert re.search(rf"Picking .* {pattern}\n", checked)


def test_a_long_history_is_cut_beside_the_forecast_and_whole_further_down(tmp_path):
    months = runs.history("Hub", runs.growing(192, 80_000, 0.002)).drop(index=180)
    run = runs.plan(months, backtest={"origins": 1}, data={"missing_months": "unknown"})
    report = report_of(run, tmp_path)
    assert len(report.traces("Workload so far, and the forecast")["Actual"]["x"]) == 36
    whole = report.traces("The whole history")["Actual"]["y"]
    assert len(whole) == 192
    assert [at for at, work in enumerate(whole) if work is None] == [180]


def test_small_flows_share_a_line(tmp_path):
    flows = [runs.history("Hub", [600 * size] * 4, f"flow {size}") for size in range(1, 41)]
    report = report_of(runs.plan(*flows, forecast={"models": ["last-month"]}), tmp_path)
    traces = report.traces("Workload by flow")
    assert len(traces) == 7
    assert sum(trace["y"][0] for trace in traces.values()) == pytest.approx(8200)
    assert re.search(r" 40\b[^.]*flow_forecast\.csv", report.text)
    assert len(report.rows("Expected work by flow (hours)")) == 30


def test_a_given_forecast_without_a_range_claims_no_chances(tmp_path):
    run = runs.staffed(tmp_path, minutes=[82_000, 85_000, 101_000, 88_000, 112_000, 99_000])
    report = report_of(run, tmp_path)
    rows = report.rows("The plan by month")
    assert figures(rows["People planned"]) == [11, 11, 13, 13, 13, 13]
    assert list(rows["Falls short"].values())[1:] == ["no", "no", "no", "no", "yes", "no"]
    assert "Track record" not in report.text
    assert not re.search("chance|likely range|data scientists", report.text, re.I)


@pytest.mark.parametrize(
    ("minutes", "changes"),
    [
        ([0] * 14, {"forecast": {"models": ["combined", "xgboost:shortest"], "trials": 0}}),
        ([5000] * 3, {"forecast": {"models": ["combined", "xgboost:shortest"], "trials": 0}}),
        (runs.growing(14, 50_000), {"forecast": {"horizon": 1}}),
        (runs.growing(14, 50_000), {"forecast": {"horizon": 24}, "staffing": {"lead_months": 1}}),
        (runs.growing(14, 50_000), {"staffing": {"current_fte": 20, "release_lead_months": 5}}),
    ],
    ids=["no work", "three months", "one step", "two years ahead", "long notice"],
)
def test_unusual_runs_show_no_raw_blanks(tmp_path, minutes, changes):
    run = runs.plan(runs.history("Hub", minutes), **changes)
    report = report_of(run, tmp_path)
    assert run.record.sites["Hub"].decision.sentence in report.text
    assert not re.findall(r"\b(nan|inf|None)\b", report.text)
