"""Find the order for a shutdown, and price it beside the rules of thumb."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from time import perf_counter

import numpy as np

from hubplan.core.arrays import Ints, Mask
from hubplan.core.errors import SettingsError
from hubplan.core.solver import OutOfTimeError, Solution, SolverLimits
from hubplan.parts.shutdown import program, rules
from hubplan.parts.shutdown.project import TIE, Project, at
from hubplan.parts.shutdown.risk import MOST_EXACT, ExactRisk, Risk, SampledRisk, total_cost
from hubplan.settings.parts_shutdown import ShutdownSettings

MOST_PLANS, MOST_SCENARIOS = 4_000_000, 4096
MOST_STEPWISE_WORK = 150_000
MOST_IMPROVEMENTS = 50
CHOOSING_SCENARIOS, CHECKING_SCENARIOS = 4096, 20_000
SOLVING, STEPPING, CHOOSING, CHECKING = range(4)  # independent streams of random numbers
BEST = "recommended"


@dataclass(frozen=True)
class OrderSearch:
    """The best order found for a shutdown, beside the rules of thumb."""

    orders: dict[str, Ints]
    """The recommended one first, then the rules that are quick enough at this size."""
    seconds: dict[str, float]
    searched: Mask
    """The parts that can change the overtime."""
    risk: Risk
    """Prices orders of those parts, on scenarios that no order was chosen on."""
    method: str
    solution: Solution | None
    """None after enumeration, or if the solver found nothing in its time."""

    @property
    def proven(self) -> bool:
        if self.method == "all-scenarios":
            return self.solution is not None and self.solution.gap < 1e-9
        return self.method == "enumeration"


def search(
    project: Project, settings: ShutdownSettings, limits: SolverLimits, seed: int
) -> OrderSearch:
    searched = project.can_delay()
    core = project.with_parts(searched)
    method = _method(core, settings.shutdown_method)
    exact = ExactRisk(core) if len(core.parts) <= MOST_EXACT else None

    def risk(count: int, stream: int) -> Risk:
        return exact or SampledRisk(core, count, [seed, stream])

    def widened(order: Ints) -> Ints:
        whole = project.fewest.copy()
        whole[searched] = order
        return whole

    def stepwise(rule: Callable[[Risk], Ints]) -> Ints:
        return widened(rule(risk(settings.shutdown_scenarios, STEPPING)))

    tried: dict[str, Callable[[], Ints]] = {}
    tried |= {name: partial(rule, project) for name, rule in rules.DIRECT.items()}
    if rules.stepwise_work(core) <= MOST_STEPWISE_WORK:
        tried |= {name: partial(stepwise, rule) for name, rule in rules.STEPWISE.items()}
    orders, seconds = {}, {}
    for name, rule in tried.items():
        began = perf_counter()
        orders[name], seconds[name] = rule(), perf_counter() - began

    began, solution = perf_counter(), None
    if exact and method == "enumeration":
        best = enumerated(exact)
    else:
        if method == "sampling":
            drawn = program.sampled_scenarios(core, settings.shutdown_scenarios, [seed, SOLVING])
        else:
            drawn = program.all_scenarios(core)
        candidates = [order[searched] for order in orders.values()]
        try:
            solved, solution = program.solve(core, drawn, limits)
            candidates.insert(0, solved)
        except OutOfTimeError:
            pass  # the rules still give a start, and `solution` tells the reader
        chooser = risk(CHOOSING_SCENARIOS, CHOOSING)
        best = improved(chooser, min(candidates, key=partial(total_cost, chooser)))
    seconds[BEST] = perf_counter() - began
    checker = risk(CHECKING_SCENARIOS, CHECKING)
    return OrderSearch({BEST: widened(best)} | orders, seconds, searched, checker, method, solution)


def _method(core: Project, wanted: str) -> str:
    if not len(core.parts):
        return "enumeration"
    few = len(core.parts) <= MOST_EXACT
    fits = {
        "enumeration": few and np.prod(core.most - core.fewest + 1.0) <= MOST_PLANS,
        "all-scenarios": few and program.scenario_count(core) <= MOST_SCENARIOS,
        "sampling": True,
    }
    if wanted == "auto":
        return "enumeration" if fits["enumeration"] else "sampling"
    if not fits[wanted]:
        limit = f"{MOST_SCENARIOS:,} scenarios"
        if wanted == "enumeration":
            limit = f"{MOST_EXACT} such parts and {MOST_PLANS:,} plans"
        raise SettingsError(
            f"{len(core.parts):,} parts can delay this shutdown, which is too much for {wanted}: "
            f"it takes at most {limit}. Set parts.shutdown_method to sampling or auto."
        )
    return wanted


def enumerated(risk: ExactRisk) -> Ints:
    """The best of all sensible plans; of equals, the one with the fewest units."""
    project = risk.project
    choices = [np.arange(a, b + 1) for a, b in zip(project.fewest, project.most, strict=True)]
    # Parts with one choice halve the table, so they go first.
    sequence = sorted(range(len(choices)), key=lambda part: len(choices[part]))
    days = risk.overtime.reshape([2] * len(choices)).transpose(sequence).ravel()
    spend, units = np.zeros(1), np.zeros(1, int)
    for part in sequence:
        short = project.parts.short[part, choices[part]]
        days = days.reshape(2, -1).T @ np.array([1 - short, short])
        spend = np.add.outer(spend, project.parts.cost[part, choices[part]]).ravel()
        units = np.add.outer(units, choices[part]).ravel()
    cost = spend + project.overtime_cost * days.ravel()
    tied = np.flatnonzero(cost <= cost.min() + TIE)
    order = project.fewest.copy()
    if sequence:
        shape = [len(choices[part]) for part in sequence]
        order[sequence] += np.unravel_index(tied[units[tied].argmin()], shape)
    return order


def improved(risk: Risk, order: Ints) -> Ints:
    """Change one part's order at a time while that pays.

    A sample sees a rare need a few times only. This looks at each part in every scenario.
    """
    project, parts = risk.project, risk.project.parts
    order, seen = order.copy(), set[bytes]()
    while len(seen) < MOST_IMPROVEMENTS and order.tobytes() not in seen:
        seen.add(order.tobytes())
        penalty = project.overtime_cost * risk.days_per_shortage(order)
        own_best, costs = parts.best_at(penalty), parts.cost + penalty[:, None] * parts.short
        saving = np.where(own_best == order, -np.inf, at(costs, order) - at(costs, own_best))
        if np.isfinite(saving).any():
            order[saving.argmax()] = own_best[saving.argmax()]
    return order
