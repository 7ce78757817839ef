"""Small simulated runs of every kind that a report must handle. Each is trained once."""

from functools import cache

import numpy as np
import pandas as pd

from hubplan.runs import order
from hubplan.runs.reuse import settings_for
from hubplan.settings import Settings

SITE = "</script><i>Hub</i> &amp; co"
BOLD, FORMULA = "<b>x</b>", "=1+1"
REASON = '<img src="http://example.invalid/a.png" onerror="alert(1)">'
SCENARIO = '<a href="http://example.invalid">busy</a>'
CURRENCY = "<u>"
FAST = {
    "forecast": {"models": ["structural"]},
    "explain": {"jitter": [], "mix_change": 0},
    "backtest": {"origins": 4},
    "run": {"workers": 1},
}


def history(site, minutes, flow="all", last="2024-12"):
    months = pd.period_range(end=last, periods=len(minutes), freq="M").astype(str)
    return pd.DataFrame({"site": site, "month": months, "flow": flow, "minutes": minutes})


def growing(months, level, growth=0.015, seed=0):
    noise = np.random.default_rng(seed).normal(1, 0.04, months)
    season = 1 + 0.08 * np.sin(np.arange(months) * np.pi / 6)
    return (level * (1 + growth) ** np.arange(months) * season * noise).round()


def plan(*histories, **changes):
    return order.run_stages("plan", pd.concat(histories), Settings.from_tree(FAST).changed(changes))


def replan(run, /, **changes):
    return order.replan(run, settings_for(run, changes))


@cache
def hub():
    """Every kind of model and test, no money rate, and names that look like markup."""
    return plan(
        history(SITE, growing(26, 50_000), BOLD),
        history(SITE, growing(26, 25_000, seed=1), FORMULA),
        forecast={"models": ["combined", "xgboost", "xgboost:shortest"], "trials": 2},
        explain={"jitter": [0.1], "jitter_repeats": 1, "mix_change": 0.3},
        staffing={"current_fte": 11},
        run={"as_of": "2025-01-20"},
    )


@cache
def busy_hub():
    """The same, with much of what a planner can add."""
    override = {"month": "2025-03", "flow": BOLD, "action": "add", "value": 9000, "reason": REASON}
    return replan(
        hub(),
        staffing={
            "fte_month_cost": 4200,
            "currency": CURRENCY,
            "absence": 0.05,
            "overtime_share": 0.05,
            "overtime_cost": 0.5,
            "own_plan": [13, 14],
        },
        adjust={"overrides": [override], "backlog_minutes": 6000},
        scenarios={
            SCENARIO: {"adjust": {"extra_growth": 1.2}},
            "dear": {"staffing": {"fte_month_cost": 8400}},
        },
    )


@cache
def network():
    """A site of every sort, the failed and the inactive included."""
    return plan(
        history(SITE, growing(24, 60_000, 0.04)),
        history("Shrinking", growing(24, 200_000, -0.02)),
        history("Idle", [0] * 24),
        history("Doubtful", [*[84_000] * 23, 9_000]),
        history("Young", growing(4, 40_000)),
        history("Newborn", [5_000, 6_000]),
        history("Closed", growing(15, 30_000), last="2024-03"),
        forecast={"models": ["last-year"]},
        sites={SITE: {"staffing": {"current_fte": 5}}},
    )


def staffed(folder, **columns):
    months = pd.period_range("2025-01", periods=6, freq="M")
    pd.DataFrame({"month": months, **columns}).to_csv(folder / "forecast.csv", index=False)
    settings = Settings.from_tree({"staffing": {"current_fte": 11, "minutes_per_fte": 8000}})
    return order.staff(folder / "forecast.csv", settings)
