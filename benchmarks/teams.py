"""The time to decide a simulated site with teams, against the time that its training takes.

Run `python -m benchmarks.teams`, or `python -m benchmarks.teams 5` for one size. Each team has 40
people and helps the next one; transfers and a ramp are on. Deciding is the whole of planning: the
provisional months, the what-ifs and the worth of each kind of help.
"""

import sys
import time

import numpy as np
import pandas as pd

import hubplan

PEOPLE, MINUTES_PER_FTE, MONTHS = 40, 8400, 48
TARGETS = {5: 1, 20: 10}
"""By number of teams: the most time, as a multiple of the training's."""
GAP = 0.005


def simulated_orders(teams: int) -> pd.DataFrame:
    """Each flow has its own trend, season and noise, and shares some noise with the others."""
    rng, months = np.random.default_rng(teams), np.arange(MONTHS)[:, None]
    trend = rng.normal(0, 0.004, teams) * (months - MONTHS)
    season = 0.08 * np.sin(2 * np.pi * (months / 12 + rng.uniform(0, 0.5, teams)))
    noise = rng.normal(0, 0.03, (MONTHS, 1)) + rng.normal(0, 0.04, (MONTHS, teams))
    minutes = PEOPLE * MINUTES_PER_FTE * np.exp(trend + season + noise)
    dates = pd.date_range("2021-01-01", periods=MONTHS, freq="MS", name="date")
    wide = pd.DataFrame(minutes.round(), dates, [f"Flow {number}" for number in range(teams)])
    return wide.reset_index().melt("date", var_name="flow", value_name="minutes")


def with_teams(teams: int) -> dict[str, object]:
    each = {
        f"Team {number}": {
            "flows": [f"Flow {number}"],
            "current_fte": PEOPLE,
            "helps": {f"Team {(number + 1) % teams}": 0.8},
        }
        for number in range(teams)
    }
    return {"teams": each, "staffing": {"transfer_cost": 1, "ramp": [0.5, 0.8]}}


def meets_target(teams: int) -> bool:
    start = time.process_time()
    trained = hubplan.plan(simulated_orders(teams), {"run": {"workers": 1}})
    middle = time.process_time()
    trained.replan({"staffing": {"current_fte": PEOPLE * teams}})
    pooled = time.process_time()
    decided = trained.replan(with_teams(teams))
    # The first run also planned the site as one pool, which is no part of training.
    plain = pooled - middle
    training, deciding = middle - start - plain, time.process_time() - pooled
    gap = _gap(decided)
    print(
        f"{teams} teams of {PEOPLE}: training {training:.1f} s, deciding {deciding:.1f} s (as one "
        f"pool {plain:.1f} s), gap {gap:.2%}; deciding / training {deciding / training:.2f} "
        f"(target: at most {TARGETS[teams]})"
    )
    return deciding <= TARGETS[teams] * training and gap <= GAP


def _gap(result: hubplan.Result) -> float:
    (site,) = result._run.record.sites.values()
    assert site.decision
    assert site.decision.solver_gap is not None
    return site.decision.solver_gap


if __name__ == "__main__":
    met = [meets_target(teams) for teams in map(int, sys.argv[1:] or TARGETS)]
    sys.exit(int(not all(met)))
