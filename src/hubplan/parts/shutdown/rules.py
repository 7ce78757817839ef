"""Rules of thumb, to show what the search is worth."""

from collections.abc import Callable

import numpy as np
from scipy.stats import norm

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio
from hubplan.parts.shutdown.project import TIE, Project, at
from hubplan.parts.shutdown.risk import Risk, step_costs
from hubplan.parts.shutdown.schedule import SAME_DAY

MOST_NORMAL_PLANS = 20_000
NEVER = 1e-12  # a chance of a shortage


def _longest_through(project: Project) -> Floats:
    return project.schedule.through(project.schedule.on_time)[project.parts.activity, 0]


def critical_path(project: Project) -> Ints:
    """Only a shortage on a longest path is taken to cost time."""
    critical = _longest_through(project) >= project.schedule.planned_length - SAME_DAY
    return np.where(critical, project.most, project.fewest)


def slack(project: Project) -> Ints:
    """A shortage is taken to cost what it would if it were the only one."""
    allowed = max(project.deadline, project.schedule.planned_length)
    days = _longest_through(project) + project.parts.emergency_days - allowed
    return project.parts.best_at(project.overtime_cost * days.clip(0))


def normal(project: Project) -> Ints:
    """The best order if the length were normal, with the moments of one critical path."""
    rows = np.flatnonzero(np.isin(project.parts.activity, project.schedule.critical_path()))
    rows = rows[np.argsort(-project.parts.emergency_days[rows], kind="stable")]
    order, path = project.fewest.copy(), project.with_parts(rows)
    if not len(rows):
        return order
    choices = _ample(path) + 1
    if np.log(choices).sum() <= np.log(MOST_NORMAL_PLANS):
        plans = np.array(list(np.ndindex(*choices)))
    else:
        starts = (path.fewest, slack(path), path.most)
        plans = np.array([_normal_descent(path, start) for start in starts])
    order[rows] = plans[_normal_cost(path, plans).argmin()]
    return order


def _normal_descent(path: Project, plan: Ints) -> Ints:
    steps, ample = np.eye(len(plan), dtype=int), _ample(path)
    while True:
        plans = np.vstack([plan, plan - steps, plan + steps]).clip(0, ample)
        costs = _normal_cost(path, plans)
        if costs.min() > costs[0] - TIE:
            return plan
        plan = plans[costs.argmin()]


def _normal_cost(path: Project, plans: Ints) -> Floats:
    """The parts of `path` come slowest first, so an activity waits for the first that is short."""
    parts, short = path.parts, at(path.parts.short, plans)
    late = np.full(len(plans), path.schedule.planned_length - path.deadline)
    variance = np.zeros(len(plans))
    for activity in np.unique(parts.activity):
        own = parts.activity == activity
        first_short = -np.diff(np.cumprod(1 - short[:, own], axis=1), axis=1, prepend=1)
        mean = first_short @ parts.emergency_days[own]
        late += mean
        variance += first_short @ parts.emergency_days[own] ** 2 - mean**2
    spread = np.sqrt(variance.clip(0))
    z = ratio(late, spread, 0).clip(-30, 30)
    days = np.where(spread > 0, spread * norm.pdf(z) + late * norm.cdf(z), late.clip(0))
    return at(parts.cost, plans).sum(axis=1) + path.overtime_cost * days


def _ample(project: Project) -> Ints:
    """An order beyond which units are, for all purposes, never needed."""
    return np.maximum((project.parts.short < NEVER).argmax(axis=1), project.fewest)


def _descend(risk: Risk, start: Ints, step: int) -> Ints:
    order = start.copy()
    for _ in range(risk.project.parts.inspected.sum()):
        change = step_costs(risk.project, order, risk.days_per_shortage(order), step)
        if change.min() > -TIE:
            break
        order[change.argmin()] += step
    return order


def removal(risk: Risk) -> Ints:
    """From everything, drop the unit that saves most for as long as one does."""
    return _descend(risk, _ample(risk.project), -1)


def addition(risk: Risk) -> Ints:
    """From the newsvendor's order, add the unit that saves most for as long as one does."""
    return _descend(risk, risk.project.fewest, 1)


def stepwise_work(project: Project) -> int:
    """Grows as the time that `removal` or `addition` takes on a sample."""
    return int(_ample(project).sum()) * (len(project.parts) + len(project.schedule.names))


DIRECT: dict[str, Callable[[Project], Ints]] = {
    "none": lambda project: np.zeros(len(project.parts), int),
    "all": lambda project: project.parts.inspected,
    "newsvendor": lambda project: project.fewest,
    "full-penalty": lambda project: project.most,
    "critical-path": critical_path,
    "slack": slack,
    "normal": normal,
}
STEPWISE = {"removal": removal, "addition": addition}
