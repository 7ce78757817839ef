"""The planner's month and year, through the command line."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.manual import blocks, commands
from tests.runs.network import without_documents

QUICK = (
    *("--set", 'forecast.models=["structural"]'),
    *("--set", "explain.jitter=[]"),
    *("--set", "explain.mix_change=0"),
    *("--set", "backtest.origins=3"),
    *("--set", "run.workers=1"),
)
M = 8000
MONTHS = pd.period_range("2023-01", periods=40, freq="M")
SEASON = 1 + 0.2 * np.sin(np.arange(40) * np.pi / 6)
NOISE = np.random.default_rng(0).normal(1, 0.04, 40)
TOTALS = pd.Series(
    4 * np.round(20_000 * 1.012 ** np.arange(40) * SEASON * NOISE), MONTHS.astype(str)
)


def export(months, file="workload.csv"):
    total = TOTALS.iloc[:months]
    flows = pd.DataFrame({"Outbound": 0.75 * total, "Returns": 0.25 * total}).astype(int)
    flows.stack().rename("minutes").to_csv(file, index_label=["month", "flow"])


def decision(folder):
    return json.loads(Path(folder, "run.json").read_text())["sites"]["all"]["decision"]


@pytest.fixture
def run(hubplan):
    def succeed(command, *arguments):
        outcome = hubplan(command, *arguments, *(QUICK if command == "plan" else ()))
        assert outcome.code == 0, outcome.err
        return outcome

    return succeed


def test_the_documented_routine_runs(run):
    Path("hubplan.toml").write_text(blocks("docs/monthly-routine.md", "toml")[0])
    export(24, "orders.csv")
    for command, *arguments in commands("docs/monthly-routine.md"):
        if command == "review":
            export(25, "orders.csv")
        run(command, *arguments)
    assert "own plan" in set(pd.read_csv("priced/disagreeing.csv")["option"])
    assert pd.read_csv("compared/scenarios.csv")["scenario"].tolist() == ["base", "busy"]
    review = pd.read_csv("review/review_plans.csv").iloc[0]
    assert (review["author"], review["fte"]) == ("Planning", decision("final")["fte"])
    assert "recall" in review["adjustments"]
    assert pd.read_csv("february/monthly_plan.csv")["fte"][1] == review["fte"]
    assert "published plan 1" in decision("february")["changes"][0]


def test_the_documented_year_runs(run):
    Path("hubplan.toml").write_text(blocks("docs/budget.md", "toml")[0])
    Path("budget.csv").write_text("month,fte\n2025-07,10\n")
    export(24, "orders.csv")
    run("plan", "orders.csv")
    from_plan, from_export = commands("docs/budget.md")
    run(*from_plan, "--out", "first")
    run(*from_export, *QUICK, "--out", "second")
    for folder in ("first", "second"):
        july = pd.read_csv(f"{folder}/budget.csv").set_index("month").loc["2025-07"]
        assert (july["pay"], july["approved"]) == (4700, 47_000)


def test_the_documented_week_runs(run):
    Path("hubplan.toml").write_text(blocks("docs/weeks.md", "toml")[0])
    days = pd.bdate_range("2024-09-02", "2024-11-29")
    pd.DataFrame({"date": days, "minutes": 4000}).to_csv("orders.csv", index=False)
    Path("leave.csv").write_text("date,fte\n2024-12-04,3\n")
    (command,) = commands("docs/weeks.md")
    run(*command, *QUICK, "--out", "out")
    available = pd.read_csv("out/day_plan.csv").set_index("date")["people_available"]
    assert available["2024-12-03"] - available["2024-12-04"] == 3


def test_the_settings_example_is_valid(run):
    Path("hubplan.toml").write_text(blocks("docs/reference/planning.md", "toml")[0])
    Path("leavers.csv").write_text("month,fte\n2025-03,1\n")
    export(24)
    run("plan", "workload.csv", "--out", "out")
    assert decision("out")["fte_before"] == 21 + 2 - 1


def test_the_example_of_a_forecast_of_your_own_runs(run):
    TOTALS.iloc[:6].rename("minutes").to_csv("forecast.csv", index_label="month")
    (command,) = commands("docs/reference/planning.md")
    assert "team in January 2023 is 11 people" in run(*command).out


def test_a_year_of_planning_publishing_and_reviewing(run, request):
    Path("hubplan.toml").write_text(f"staffing = {{minutes_per_fte = {M}, release_cost = 0.5}}")
    committed, frozen = {"2025-01": 11, "2025-02": 11}, {}
    export(24)
    documents = pytest.MonkeyPatch()
    request.addfinalizer(documents.undo)
    without_documents(documents)
    for month in range(12):
        if month == 11:  # the last month's have the most to show
            documents.undo()
        first = () if month else ("--set", "staffing.current_fte=11")
        run("plan", "workload.csv", "--out", "now", *first)
        plan = pd.read_csv("now/monthly_plan.csv").set_index("month")
        assert plan["fte"].iloc[:2].to_dict() == dict(list(committed.items())[-2:])
        now = decision("now")
        assert now["hires"] - now["releases"] == now["fte"] - plan["fte"].iloc[1]
        committed[now["month"]] = now["fte"]

        run("publish", "now")
        stored = {path: path.read_bytes() for path in Path("plans").glob("0*/*")}
        assert frozen.items() < stored.items()
        frozen = stored

        export(25 + month)
        run("review", "workload.csv")
        review = pd.read_csv("reports/review/review_plans.csv")
        team = list(committed.values())
        cost = 0
        for before, after, work in zip(
            team[1:], team[2:], TOTALS.iloc[26 : 25 + month], strict=False
        ):
            cost += 3 * max(work - M * after, 0) + max(M * after - work, 0)
            cost += M * (3 * max(after - before, 0) + 0.5 * max(before - after, 0))
        assert review["realised_cost"].sum() == pytest.approx(cost)

    assert review["realised_cost"].count() == 10
    assert review["hires"].sum() == np.diff(team).clip(0).sum() > 0
    assert review["releases"].sum() == -np.diff(team).clip(None, 0).sum() > 0


def test_publish_takes_the_latest_run_and_a_second_time_corrects_it(run):
    export(24)
    run("plan", "workload.csv")
    assert "as plan 1" in run("publish").out
    assert "It corrects plan 1, which stays on file." in run("publish", "--note", "=1+1").out
    run("review", "workload.csv", "--out", "review")
    assert pd.read_csv("review/review_plans.csv")["note"][1] == "'=1+1"


def test_a_planner_can_publish_their_own_plan_and_build_on_it(run, hubplan):
    export(24)
    run("plan", "workload.csv", "--out", "advice", "--set", "staffing.current_fte=11")
    assert "has no plan of your own" in hubplan("publish", "advice", "--own-plan").err
    run("replan", "advice", "--out", "mine", "--set", "staffing.own_plan=[30]")
    assert "not staffing.own_plan" in run("publish", "mine").err
    assert "team of 30 in March 2025: hire 19 people" in run("publish", "mine", "--own-plan").out
    export(27)
    assert "changed the team in 1 month, and added" in run("review", "workload.csv").out
    run("plan", "workload.csv", "--out", "april")
    assert decision("april")["current_fte"] == 30


def test_a_run_is_published_in_the_workspace_that_it_was_made_in(run):
    export(24)
    run("plan", "workload.csv", "--out", "out", "--set", "run.workspace=elsewhere")
    run("publish", "out")
    assert Path("elsewhere/plans/0001/plan.json").is_file()


def test_a_brought_forecast_builds_on_what_was_published(run):
    for first, folder in ((24, "january"), (25, "february")):
        pd.Series(15 * 8400, MONTHS[first:][:6], name="minutes").to_csv(
            "f.csv", index_label="month"
        )
        run("staff", "f.csv", "--out", folder, "--set", "staffing.current_fte=11")
        run("publish", folder)
    assert (decision("january")["hires"], decision("february")["hires"]) == (4, 0)


def test_there_must_be_something_to_publish_or_review(hubplan):
    export(24)
    assert hubplan("backtest", "workload.csv", "--out", "scores", *QUICK).code == 0
    for arguments, message in (
        (["publish"], "There is no plan in"),
        (["publish", "nowhere"], "holds no run"),
        (["publish", "scores"], "without a decision"),
        (["review", "workload.csv"], "holds no published plan"),
    ):
        outcome = hubplan(*arguments)
        assert (outcome.code, message in outcome.err) == (2, True)
    assert not Path("plans").exists()
