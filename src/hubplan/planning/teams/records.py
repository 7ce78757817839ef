"""Each team's part of a published plan, also of one that had other teams or none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import listing
from hubplan.planning.record import PlanRecord, PublishedPlan
from hubplan.settings.monthly import plain_number


def part_of(plan: PublishedPlan, team: int, names: Sequence[str], shares: Floats) -> PublishedPlan:
    """One team's part of a plan. If the plan had other teams, its people are shared out."""
    record = plan.record
    if record.teams.keys() == set(names):
        return replace(plan, record=record.teams[names[team]])
    return replace(plan, record=_shared_out(record, team, shares))


def _shared_out(record: PlanRecord, team: int, shares: Floats) -> PlanRecord:
    """Each team gets its share of the people, and the largest all hires, releases and leavers."""
    is_largest = team == shares.argmax()

    def part(fte: float) -> float:
        whole = np.floor(fte * shares)
        return plain_number(whole[team] + is_largest * (fte - whole.sum()))

    def without(*moves: str) -> dict[str, int]:
        return {} if is_largest else dict.fromkeys(moves, 0)

    current, decided = part(record.current_fte), record.commitment
    size = {"fte": current + is_largest * (decided.fte - record.current_fte)}
    months = [
        month.model_copy(
            update=without("joiners", "known_leavers", "expected_leavers")
            | {"fte": current + is_largest * (month.fte - record.current_fte)}
        )
        for month in record.months
    ]
    changes = {
        "commitment": decided.model_copy(update=size | without("hires", "releases")),
        "months": tuple(months),
        "current_fte": current,
        "team_was_estimated": True,
        "attrition_carry": record.attrition_carry * is_largest,
        "rules": record.rules | {"current_fte_month": None},
    }
    return record.model_copy(update=changes)


def about_other_teams(
    plans: Sequence[PublishedPlan], names: Sequence[str], shares: Floats, now: str
) -> Iterator[str]:
    """Say where the moves that are still to come were put, if no plan says whose they are."""
    unplaced = [
        plan.version
        for plan in plans
        if plan.record.teams.keys() != set(names)
        and (
            (plan.record.commitment.changes_anything and plan.record.commitment.release_month > now)
            or any(one.joiners and one.month > now for one in plan.record.months)
        )
    ]
    if unplaced:
        yield (
            f"Published plan {listing(unplaced)} was not made for these teams, so its hires and "
            f"releases are counted in the largest, {names[int(shares.argmax())]}. If the hires "
            "join another, list the trainees of both teams."
        )
