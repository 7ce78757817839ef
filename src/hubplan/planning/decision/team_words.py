"""What a decision says about teams, learners, carry-over and the solver."""

from collections.abc import Iterator

import numpy as np

from hubplan.core.phrasing import hours, listing, month_name, percent
from hubplan.core.solver import proof
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.record import Commitment
from hubplan.settings.monthly import plain_number
from hubplan.staffing.fte import headcount
from hubplan.staffing.teams.plan import ProgramPlan

AS_ONE_POOL = (
    "The other strategies and models, the other prices, the stress tests, the peak days and the "
    "track record treat the site as one pool, without teams, a ramp or carry-over."
)


def whom(decided: Commitment, move: str, word: str) -> str:
    """`3 people`, and with teams `3 people for Pick` or `3 people (2 for Pick and 1 for Pack)`."""
    total = headcount(getattr(decided, move))
    parts = {name: count for name, one in decided.by_team.items() if (count := getattr(one, move))}
    if len(parts) > 1:
        return f"{total} ({listing(f'{count:,} {word} {name}' for name, count in parts.items())})"
    return " ".join([total, *(f"{word} {name}" for name in parts)])


def transfers(decided: Commitment) -> Iterator[str]:
    """Who goes where. Any pairing of those who leave a team and those who join one will do."""
    leaving = {name: one.moved_out for name, one in decided.by_team.items()}
    for target, one in decided.by_team.items():
        wanted = one.moved_in
        for source in leaving:
            if count := min(wanted, leaving[source]):
                yield f"move {headcount(count)} from {source} to {target}"
                wanted, leaving[source] = (
                    plain_number(n - count) for n in (wanted, leaving[source])
                )


def about_teams(context: PlanningContext, plan: Plan, decided: Commitment) -> str | None:
    if not (decided.by_team and isinstance(plan, ProgramPlan)):
        return None
    text = (
        f"By team: {listing((f'{name} {one.fte:,}' for name, one in decided.by_team.items()), 20)}."
    )
    names = [team.name for team in context.teams]
    pairs = zip(plan.by_team.lent[:, 0], *np.nonzero(plan.problem.work.helps), strict=True)
    lent = [
        f"{hours(minutes)} from {names[lender]} to {names[borrower]}"
        for minutes, lender, borrower in sorted(pairs, reverse=True)
        if minutes >= 60
    ]
    return text + (
        f" In {month_name(decided.month)}, expect to lend {listing(lent, 3)}." if lent else ""
    )


def program_assumptions(context: PlanningContext, plan: Plan) -> Iterator[str]:
    if not isinstance(plan, ProgramPlan):
        return
    rules, ramps = context.rules, dict[tuple[float, ...], list[str]]()
    for team in context.teams:
        ramps.setdefault(team.rules.ramp, []).append(team.name)
    for ramp, names in ramps.items():
        if ramp:
            where = f" in {listing(names)}" if len(ramps) > 1 else ""
            months = "first month" if len(ramp) == 1 else f"first {len(ramp)} months"
            shares = listing(map(percent, ramp), 24)
            yield f"A hire{where} gives {shares} of full output in the {months}, on full pay."
    if rules.carry_over:
        yield (
            f"Of the work left undone, {percent(rules.carry_over)} joins the next month's, and is "
            "charged again for each month that it waits."
        )
    if len(context.teams) > 1 and rules.transfer_cost is None:
        yield "Nobody moves between teams for good. Set staffing.transfer_cost to allow that."
    elif len(context.teams) > 1:
        yield f"In months of pay, moving a person to another team costs {rules.transfer_cost:g}."
    if not plan.found.timed_out and plan.gap > plan.position.gap:
        yield proof(plan.gap, False, "staffing")
    yield AS_ONE_POOL


def out_of_time(plan: Plan) -> Iterator[str]:
    if isinstance(plan, ProgramPlan) and plan.found.timed_out:
        yield proof(plan.gap, True, "staffing")
