"""How late an order makes the shutdown: over every pattern of shortages, or over a sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.parts.history import ratio
from hubplan.parts.shutdown.project import Project, at
from hubplan.parts.shutdown.schedule import SAME_DAY

MOST_EXACT = 18  # parts; each one doubles the patterns
AT_ONCE = 2048
SHORT_PER_SCENARIO = 2


@dataclass(frozen=True)
class Lateness:
    days: float
    chance: float
    standard_error: float
    """Of `days`; 0 if that is exact."""


def sampling_chances(chance: Floats, trials: int) -> Floats:
    """Chances to sample with, so that a rare but costly event is not missed."""
    floor = min(0.5, SHORT_PER_SCENARIO / max(trials, 1))
    return np.where(chance > 0, np.maximum(chance, floor), 0)


def _patterns(chance: Floats) -> Iterator[tuple[Mask, Floats]]:
    """Every pattern of shortages with its probability. The first open part changes slowest."""
    open_ = np.flatnonzero((chance > 0) & (chance < 1))
    for first in range(0, 2 ** len(open_), AT_ONCE):
        number = np.arange(first, min(first + AT_ONCE, 2 ** len(open_)))
        short = np.repeat(chance[:, None] >= 1, len(number), axis=1)
        short[open_] = (number >> np.arange(len(open_))[::-1, None]) & 1
        odds = np.where(short[open_], chance[open_, None], 1 - chance[open_, None])
        yield short, odds.prod(axis=0)


def _sample(chance: Floats, count: int, seed: list[int]) -> Iterator[tuple[Mask, Floats]]:
    """Weighted shortages. One seed gives every order the same random numbers."""
    rng, drawn = np.random.default_rng(seed), sampling_chances(chance, int((chance > 0).sum()))
    if_short, if_not = ratio(chance, drawn, 1), ratio(1 - chance, 1 - drawn, 1)
    for first in range(0, count, AT_ONCE):
        short = rng.random((len(chance), min(AT_ONCE, count - first)), np.float32) < drawn[:, None]
        yield short, np.where(short, if_short[:, None], if_not[:, None]).prod(axis=0)


@dataclass(frozen=True)
class ExactRisk:
    """An order's expected delay, over every pattern of shortages."""

    project: Project

    @cached_property
    def overtime(self) -> Floats:
        """Days late, with an axis (at hand, short) for each part."""
        project, patterns = self.project, _patterns(np.full(len(self.project.parts), 0.5))
        lengths = [project.schedule.length(project.delays(short)) for short, _ in patterns]
        return project.overtime(np.concatenate(lengths))

    def lateness(self, order: Ints) -> Lateness:
        chance = at(self.project.parts.short, order)
        return Lateness(_mean(self.overtime, chance), _mean(self.overtime > 0, chance), 0)

    def days_per_shortage(self, order: Ints) -> Floats:
        """For each part, the days that its shortage adds, given the other parts' orders."""
        chance, rest, days = at(self.project.parts.short, order), self.overtime, []
        for part, own in enumerate(chance):
            at_hand, short = rest.reshape(2, -1)
            days.append(_mean(short - at_hand, chance[part + 1 :]))
            rest = at_hand + own * (short - at_hand)
        return np.array(days)


def _mean(values: Floats | Mask, chance: Floats) -> float:
    mean = values.astype(float, copy=False)
    for own in chance:
        mean = np.array([1 - own, own]) @ mean.reshape(2, -1)
    return float(mean[0])


@dataclass(frozen=True)
class SampledRisk:
    """An order's expected delay, over `count` sampled scenarios."""

    project: Project
    count: int
    seed: list[int]

    def _scenarios(self, order: Ints) -> Iterator[tuple[Mask, Floats]]:
        return _sample(at(self.project.parts.short, order), self.count, self.seed)

    def lateness(self, order: Ints) -> Lateness:
        project = self.project
        length, weight = np.hstack(
            [(project.schedule.length(project.delays(s)), w) for s, w in self._scenarios(order)]
        )
        days, weight = project.overtime(length), weight / weight.sum()
        mean = float(weight @ days)
        return Lateness(
            mean, float(weight @ (days > 0)), float(np.linalg.norm(weight * (days - mean)))
        )

    def days_per_shortage(self, order: Ints) -> Floats:
        """As `ExactRisk`. Each scenario is tried with and without each part, so all count."""
        project, parts, total = self.project, self.project.parts, 0.0
        days, lead = np.zeros(len(parts)), parts.emergency_days[:, None]
        for short, weight in self._scenarios(order):
            delay = project.delays(short)
            undelayed = (project.schedule.through(delay) - delay)[parts.activity]
            elsewhere = project.schedule.around(delay)[parts.activity]
            at_hand = undelayed + _wait_for_the_others(project, short, delay)
            at_hand = np.maximum(np.maximum(at_hand, elsewhere), project.deadline)
            days += np.maximum(undelayed + lead - at_hand, 0) @ weight
            total += weight.sum()
        return days / total


def _wait_for_the_others(project: Project, short: Mask, delay: Floats) -> Floats:
    """By part and scenario, its activity's delay if the part itself were at hand."""
    activity, lead = project.parts.activity, project.parts.emergency_days
    part, scenario = np.nonzero(short)
    slowest = lead[part] == delay[activity[part], scenario]
    part, scenario = part[slowest], scenario[slowest]
    _, one_each = np.unique(activity[part] * short.shape[1] + scenario, return_index=True)
    part, scenario = part[one_each], scenario[one_each]
    others = short.copy()
    others[part, scenario] = False
    wait = delay[activity]
    wait[part, scenario] = project.delays(others)[activity[part], scenario]
    return wait


Risk: TypeAlias = ExactRisk | SampledRisk


def total_cost(risk: Risk, order: Ints) -> float:
    project = risk.project
    return at(project.parts.cost, order).sum() + project.overtime_cost * risk.lateness(order).days


def step_costs(project: Project, order: Ints, days_per_shortage: Floats, step: int) -> Floats:
    """How the total changes if one part's order alone moves by `step`; infinite if it cannot."""
    parts, moved = project.parts, (order + step).clip(0, project.parts.inspected)
    change = at(parts.cost, moved) - at(parts.cost, order)
    shortages = at(parts.short, moved) - at(parts.short, order)
    change += project.overtime_cost * days_per_shortage * shortages
    return np.where(moved == order, np.inf, change)


@dataclass(frozen=True)
class Completion:
    """When the shutdown ends under one order, as a distribution."""

    lengths: Floats
    """Distinct, rising."""
    reached: Floats
    """The chance of being done by each."""
    critical: Floats
    """Each activity's chance of lying on a longest path."""

    def percentile(self, level: float) -> float:
        return float(self.lengths[np.searchsorted(self.reached, level - 1e-12)])


def course(project: Project, order: Ints, count: int, seed: list[int]) -> Completion:
    """When the shutdown ends: exact if few parts can be short, and else sampled.

    `project` must have all parts, since even those that add no overtime shift the longest path.
    """
    chance = at(project.parts.short, order) * (project.parts.emergency_days > 0)
    few = ((chance > 0) & (chance < 1)).sum() <= MOST_EXACT
    outcomes, critical = [], np.zeros(len(project.schedule.names))
    for short, weight in _patterns(chance) if few else _sample(chance, count, seed):
        through = project.schedule.through(project.delays(short))
        critical += (through >= through.max(axis=0) - SAME_DAY) @ weight
        outcomes.append((through.max(axis=0).round(9), weight))
    length, weight = np.hstack(outcomes)
    lengths, which = np.unique(length, return_inverse=True)
    return Completion(
        lengths, np.bincount(which, weight).cumsum() / weight.sum(), critical / weight.sum()
    )
