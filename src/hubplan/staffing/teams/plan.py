"""The integer program's plan. It answers the same questions as the pool's `TeamPlan`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.solver import OutOfTimeError, SolverLimits, gap_between
from hubplan.staffing.costs import PricedPlan
from hubplan.staffing.demand import held
from hubplan.staffing.fte import Counts, counts
from hubplan.staffing.limits import NOISE
from hubplan.staffing.strategies import targets
from hubplan.staffing.team_plan import TeamPath, plan_team
from hubplan.staffing.teams.position import TeamsPosition
from hubplan.staffing.teams.pricing import PricedTeams, TeamsPath, joined, price_teams
from hubplan.staffing.teams.problem import TeamsLimits, TeamsProblem, with_total
from hubplan.staffing.teams.program import Found, search_program

PROVISIONAL_GAPS = 4
"""A provisional month binds nobody, and closing the gap takes most of a search's time."""
GAPS_AFTER_TIMEOUT = 2
"""Where a search ran out of time, so would each of its what-ifs, if asked for a closer gap."""
USELESS = 1e-7
"""Help that is never worth giving. Unlike none, it keeps the program's shape for a quick solve."""


@dataclass(frozen=True)
class ProgramPlan:
    """Each team's moves over the window. `fte` and `shown` are the site's totals."""

    position: TeamsPosition
    problem: TeamsProblem
    found: Found
    typed: Counts | None = None
    """The site's team in the months that are shown, if no search chose it."""

    @cached_property
    def path(self) -> TeamsPath:
        return self.problem.path(self.found.moves)

    @cached_property
    def by_team(self) -> PricedTeams:
        return self.problem.price(self.path)

    @property
    def priced(self) -> PricedPlan:
        return self.by_team.site

    @property
    def fte(self) -> Counts:
        return counts(self.path.fte.sum(axis=0))

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save.

        With carry-over, the program meets each month's work knowing the later months of its path.
        The price does not, and what that adds is part of the gap.
        """
        if not self.problem.work.carry_over or self.position.rules.strategy != "expected-cost":
            return self.found.gap
        return max(self.found.gap, round(gap_between(self.priced.total, self.found.bound), 4))

    @property
    def floor(self) -> Floats | None:
        return self.problem.floor

    @property
    def is_largest(self) -> bool:
        limits, step = self.problem.limits, self.problem.step - NOISE
        sizes, hires = (with_total(part)[:, 0] for part in (self.path.fte, self.path.hires))
        full = (sizes + step > limits.most[:, 0]) | (hires + step > limits.hires[:, 0])
        full &= with_total(self.path.releases)[:, 0] == 0
        return bool(full[-1] or full[:-1].all())

    @property
    def shared_absence(self) -> float:
        work, staying = self.problem.work, np.minimum(self.path.fte, self.problem.unchanged)
        absent = (work.prices.minutes_per_fte - work.capacity) * staying
        return float(work.prices.absence * (work.pay * absent).sum())

    def allows(self, other: "ProgramPlan") -> bool:
        return self.problem.limits.allow(other.path)

    def cost_if_kept(self, other: "ProgramPlan") -> float:
        moves = self.found.moves.copy()
        moves[..., 0] = other.found.moves[..., 0]
        if np.array_equal(moves, other.found.moves):
            return other.priced.total
        path = self.problem.path(moves)
        return self.problem.price(path._replace(fte=np.maximum(path.fte, 0))).site.total

    def _best_under(self, limits: TeamsLimits) -> "ProgramPlan":
        return searched(self.position, replace(self.problem, limits=limits), near=self.found)

    def starting_with(self, fte: float) -> "ProgramPlan":
        return searched(self.position, _with_total(self.problem, np.array([fte])), near=self.found)

    def without_releases(self) -> "ProgramPlan":
        limits = self.problem.limits
        return self._best_under(limits._replace(releases=0 * limits.releases))

    def without_floor(self) -> "ProgramPlan":
        return searched(self.position, replace(self.problem, floor=None))

    def without_acting(self) -> "ProgramPlan":
        limits = self.problem.limits.copy()
        limits.hires[:, 0] = limits.transfers[:, 0] = 0
        limits.releases[:, : self.position.rules.release_delay + 1] = 0
        return self._best_under(limits)

    def without_help(self, lender: int, borrower: int) -> "ProgramPlan":
        helps = self.problem.work.helps.copy()
        helps[lender, borrower] = USELESS
        work = replace(self.problem.work, helps=helps)
        return searched(self.position, replace(self.problem, work=work), near=self.found)

    def unchanged(self) -> "ProgramPlan":
        problem = self.position.frame(len(self.fte))
        return ProgramPlan(self.position, problem, Found(0 * self.found.moves))

    def following(self, fte: Counts) -> "ProgramPlan":
        """A given size of the site, shared out over the teams at least cost."""
        return _following(self.position, fte, len(self.fte))

    @cached_property
    def shown_teams(self) -> TeamsPath:
        """As for one pool, each provisional month is decided in its turn."""
        position = self.position
        if self.typed is not None and position.shown > len(self.fte):
            return _following(position, self.typed, position.shown).path
        in_turn = position.rules.strategy == "expected-cost" and self.typed is None
        parts, plan, gap = [], self, PROVISIONAL_GAPS * position.gap
        while True:
            left, window = plan.position.shown, len(plan.fte)
            kept = left if left <= window else window - position.rules.release_delay
            kept = 1 if in_turn and not position.positions[0].solved_once else kept
            parts.append(plan.path.first(kept))
            if kept == left:
                return _with_notices(joined(parts), position)
            plan = plan_teams(replace(plan.position.after(plan.path, kept), gap=gap))

    @cached_property
    def from_step_one(self) -> PricedTeams:
        """The committed months, and then those that are shown."""
        assert self.position.committed
        work, committed = self.position.committed
        path = joined([committed, self.shown_teams])
        return price_teams(work.months(0, path.fte.shape[1]), path, self.problem.transfer_cost)

    @property
    def shown(self) -> TeamPath:
        path = self.shown_teams
        totals = (
            part.sum(axis=0) for part in (path.fte, path.hires - path.releases, path.attrition)
        )
        fte, moves, attrition = map(counts, totals)
        return TeamPath(fte, moves, attrition, None)


def _with_notices(path: TeamsPath, position: TeamsPosition) -> TeamsPath:
    """A release that waits out its notice is, to the later searches, a leaver. Count it again."""
    starts = np.array([[one.start] for one in position.positions])
    settled = np.array([one.settled(path.fte.shape[1]) for one in position.positions])
    arrived = settled - path.attrition + path.hires + path.moved_in - path.moved_out
    return (
        path._replace(releases=counts((arrived - np.diff(path.fte, prepend=starts)).clip(0)))
        if position.rules.release_delay
        else path
    )


def plan_teams(position: TeamsPosition) -> ProgramPlan:
    """Attrition is counted on the committed teams, and for a second search on the first's plan."""
    plan = searched(position, position.frame(position.window))
    if position.rules.attrition_rate:
        again = position.frame(position.window, plan.path.fte)
        if (again.attrition != plan.problem.attrition).any():
            return searched(position, again, near=plan.found)
    return plan


def searched(
    position: TeamsPosition, problem: TeamsProblem, *, whole: bool = True, near: Found | None = None
) -> ProgramPlan:
    """If time runs out, each team's plan on its own may be the best that is known."""
    limits = SolverLimits(position.rules.solver_seconds, position.gap)
    try:
        found = search_program(_aimed(position, problem), limits, whole=whole, near=near)
    except OutOfTimeError:
        return ProgramPlan(position, problem, Found(_each_alone(position, problem), 1, True))
    if found.timed_out:
        position = replace(position, gap=max(position.gap, GAPS_AFTER_TIMEOUT * found.gap))
    plan = ProgramPlan(position, problem, found)
    if found.timed_out and problem.assured is None:
        alone = replace(plan, found=found._replace(moves=_each_alone(position, problem)))
        if plan.allows(alone) and alone.priced.total < plan.priced.total:
            return alone
    return plan


def _aimed(position: TeamsPosition, problem: TeamsProblem) -> TeamsProblem:
    """A strategy with targets replaces each team's forecast by the work that its target can do."""
    work, rules = problem.work, position.rules
    if rules.strategy == "expected-cost":
        return problem
    teams = zip(np.median(work.demand, axis=-1), work.capacity, strict=True)
    aims = np.array([targets(rules.strategy, median, time, rules) for median, time in teams])
    demand = np.repeat((aims * work.capacity)[..., None], work.demand.shape[2], axis=-1)
    if problem.assured is not None:  # the limit on the risk is about the real forecast
        hardest = np.where(problem.assured, work.demand, 0).max(axis=-1, keepdims=True)
        demand = np.maximum(demand, hardest)
    return replace(problem, work=replace(work, demand=demand))


def _each_alone(position: TeamsPosition, problem: TeamsProblem) -> Floats:
    """The dynamic program's moves for each team; none if they break a limit of the site."""
    moves = np.zeros((4, *problem.unchanged.shape))
    for team, (own, rules) in enumerate(zip(position.positions, position.team_rules, strict=True)):
        rules = rules.model_copy(update={"window_months": moves.shape[2], "search": "dynamic"})
        priced = plan_team(rules.strategy, position.demand_of(team), own, rules).priced
        moves[:2, team] = priced.hires, priced.releases
    return moves if problem.limits.allow(problem.path(moves)) else 0 * moves


def _with_total(problem: TeamsProblem, fte: Counts) -> TeamsProblem:
    """Fix the site's size in the first months. Other limits give way as far as that takes."""
    limits, months = problem.limits.copy(), slice(len(fte))
    moves = np.diff(fte - problem.unchanged.sum(axis=0)[months], prepend=0)
    limits.least[-1, months] = limits.most[-1, months] = fte
    for most, needed in ((limits.hires, moves), (limits.releases, -moves)):
        most[-1, months] = np.maximum(most[-1, months], needed)
        lacking = most[:-1, months].sum(axis=0) < needed
        most[:-1, months] = np.where(lacking, needed, most[:-1, months])
    return replace(problem, limits=limits)


def _following(position: TeamsPosition, fte: Counts, months: int) -> ProgramPlan:
    total = held(fte, months)
    problem = position.frame(months, total[None] if len(position.positions) == 1 else None)
    problem = _with_total(problem, total)
    steps = (total - problem.unchanged.sum(axis=0)) / problem.step
    free = replace(problem, floor=None, assured=None)
    plan = searched(position, free, whole=np.allclose(steps, steps.round()))
    return replace(plan, typed=held(fte, position.shown))
