"""Price a published plan with teams, a ramp or carry-over against the work that came."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import hours
from hubplan.core.table_spec import TableSpec
from hubplan.planning.record import PlanRecord
from hubplan.planning.tables.table_specs import PAY
from hubplan.planning.teams.work import lending_terms
from hubplan.staffing.teams.pricing import PricedTeams, TeamsPath, price_teams
from hubplan.staffing.teams.work import TeamsWork
from hubplan.tables.names import WHOLE, name_key

REVIEW_TEAMS = TableSpec(
    "review_teams",
    "With teams: each one's published decision against its work, if hours were lent at least cost.",
    "version team",
    "version standing team month fte,hires,releases,moved_in,moved_out:FTE "
    "p50,actual,lent_minutes,borrowed_minutes,missed_minutes,idle_minutes:minutes "
    f"expected_cost,realised_cost:{PAY}",
)


def realised(record: PlanRecord, minutes: pd.DataFrame, *, unadjusted: bool = False) -> PricedTeams:
    """Up to the committed month, which comes last. `minutes` are the actuals by month and flow.

    The earlier months only give its backlog. One without an actual is taken as forecast.
    """
    parts = record.teams or {WHOLE: record}
    count = [one.month for one in record.months].index(record.commitment.month) + 1

    def figures(name: str) -> Floats:
        return np.array(
            [[getattr(at, name) for at in one.months[:count]] for one in parts.values()], float
        )

    months, prices = record.months[:count], record.prices
    actual = _by_team(
        record, minutes.reindex(pd.PeriodIndex([one.month for one in months], freq="M"))
    )
    work = TeamsWork(
        np.where(np.isnan(actual), figures("p50"), actual)[..., None],
        figures("minutes_per_fte"),
        np.nan_to_num(figures("pay") / np.array([one.pay for one in months], float), nan=1),
        np.full(count, prices.overtime_share),
        prices.temp_fte * np.array([one.minutes_per_fte for one in months]),
        _helps(record),
        np.array([one.rules.get("max_lent_share", 0) for one in parts.values()]),
        prices,
        record.rules["carry_over"],
    )
    fte, learning, moves = figures("fte"), figures("learning"), np.zeros((4, len(parts), count))
    for team, part in enumerate(parts.values()):
        decided = part.unadjusted if unadjusted else part.commitment
        fte[team, -1] = decided.fte
        moves[:, team, -1] = decided.hires, decided.releases, decided.moved_in, decided.moved_out
        first_month = [*part.rules["ramp"], 1][0]
        learning[team, -1] += (decided.hires - part.commitment.hires) * (1 - first_month)
    hires, releases, moved_in, moved_out = moves
    path = TeamsPath(fte, hires, releases, moved_in, moved_out, 0 * fte, learning)
    return price_teams(work, path, record.rules["transfer_cost"])


def _helps(record: PlanRecord) -> Floats:
    return lending_terms(
        {name: one.rules["helps"] for name, one in record.teams.items()} or {WHOLE: {}}
    )


def _by_team(record: PlanRecord, minutes: pd.DataFrame) -> Floats:
    """Shaped (teams, months). A flow that no team had then goes to the largest."""
    parts = list(record.teams.values())
    owner = {name_key(flow): n for n, one in enumerate(parts) for flow in one.rules["flows"]}
    largest = int(np.argmax([one.commitment.fte for one in parts] or [0]))
    member = np.eye(len(parts) or 1)[[owner.get(name_key(flow), largest) for flow in minutes]]
    return (minutes.to_numpy(float) @ member).T


def team_rows(record: PlanRecord, minutes: pd.DataFrame) -> Iterator[dict[str, Any]]:
    month = record.commitment.month
    actual = _by_team(record, minutes.reindex(pd.PeriodIndex([month], freq="M")))[:, 0]
    priced = realised(record, minutes) if record.teams and np.isfinite(actual).all() else None
    lender, borrower = np.nonzero(_helps(record))
    for team, (name, part) in enumerate(record.teams.items()):
        entry = part.at(month)
        assert entry
        row = dict(entry) | dict(part.commitment) | {"team": name}
        if priced:
            row |= {
                "actual": actual[team],
                "lent_minutes": priced.lent[lender == team, -1].sum(),
                "borrowed_minutes": priced.lent[borrower == team, -1].sum(),
                "missed_minutes": priced.met.missed[team, -1, 0],
                "idle_minutes": priced.met.idle[team, -1, 0],
                "realised_cost": sum(cost[team, -1] for cost in priced.costs.values()),
            }
        yield row


def about_teams(rows: pd.DataFrame) -> Iterator[str]:
    for name, own in rows.dropna(subset="actual").groupby("team"):
        minutes = own["lent_minutes"].sum()
        lent = f", if it lent {hours(minutes)} to the others" if minutes else ""
        yield (
            f"{name} left {hours(own['missed_minutes'].sum())} of work undone and had "
            f"{hours(own['idle_minutes'].sum())} idle{lent}."
        )
