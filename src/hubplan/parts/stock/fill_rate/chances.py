"""A part's chance of demand: its recent share of busy periods, shrunk to the assortment's."""

from itertools import product

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio

DECAYS = (0.98, 1.0, 0.95, 0.9, 0.8)
"""The weight that a month keeps a month later."""
STRENGTHS = (3, 1, 10, 30, 100)
"""The months of history for which the assortment's chance counts."""
AHEAD, MOST_ON_TRIAL, FEWEST_ON_TRIAL = 12, 5_000, 20


def trial_origins(months: int) -> list[int]:
    return [months - back for back in (6, 12, 18, 24) if months - back >= 6]


def fit_chances(quantity: Floats, month_of: Ints) -> tuple[Floats, Floats]:
    """The chances, and the standard deviation of their log odds.

    The decay and the strength are those that best foretold the busy periods of earlier years.
    """
    starts = np.flatnonzero(np.diff(month_of, prepend=-1))
    busy, known = (
        np.add.reduceat(one, starts, axis=1, dtype=float)
        for one in (quantity > 0, ~np.isnan(quantity))
    )
    origins, used = trial_origins(len(starts)), busy.any(axis=1)
    rows = slice(None, None, -(-len(busy) // MOST_ON_TRIAL))
    trials = [_Trial(busy[rows], known[rows], origin) for origin in origins]
    decay, strength, drift = DECAYS[0], STRENGTHS[0], 0.0
    if trials and trials[0].seen.sum() >= FEWEST_ON_TRIAL:
        decay, strength = min(
            product(DECAYS, STRENGTHS), key=lambda pair: sum(one.error(*pair) for one in trials)
        )
        excess, scale = np.sum([one.overdispersion(decay, strength) for one in trials], axis=0)
        drift = float(ratio(excess, scale, 0))
    chance, periods = _shrunk(busy, known, decay, strength)
    variance = np.maximum(drift, ratio(np.ones(len(busy)), periods * chance * (1 - chance), 0))
    woke, waited = np.sum([(0, 0), *(one.woken() for one in trials[:2])], axis=0)
    idle = min(float(ratio(woke, waited, 0)), float(ratio(busy.sum(), known.sum(), 0)))
    return np.where(used, chance, idle * known.any(axis=1)), np.sqrt(variance).clip(max=1.5)


def _shrunk(busy: Floats, known: Floats, decay: float, strength: float) -> tuple[Floats, Floats]:
    """Each part's recent share of busy periods, and the periods that it rests on."""
    age = np.cumsum(known[:, ::-1] > 0, axis=1)[:, ::-1]  # unknown months do not age the others
    weight = (decay ** np.arange(-1, known.shape[1]))[age]
    own, periods, used = (busy * weight).sum(axis=1), (known * weight).sum(axis=1), busy.any(axis=1)
    usual = ratio(own.sum(), periods[used].sum(), 0)
    borrowed = strength * max(float(known.max(initial=0)), 1)
    # A part that is never idle is no slow mover that had luck, however many of those there are.
    usual = np.where(busy.sum(axis=1) >= np.maximum(known.sum(axis=1), AHEAD), 1, usual)
    return (own + borrowed * usual) / (periods + borrowed), periods + borrowed


class _Trial:
    """The busy periods before an origin, and in the year after it."""

    def __init__(self, busy: Floats, known: Floats, origin: int) -> None:
        self.later, self.periods = (one[:, origin:][:, :AHEAD].sum(axis=1) for one in (busy, known))
        used = busy[:, :origin].any(axis=1)
        self.seen, self.idle = used & (self.periods > 0), ~used & known[:, :origin].any(axis=1)
        self.before = busy[self.seen, :origin], known[self.seen, :origin]

    def error(self, decay: float, strength: float) -> float:
        chance = _shrunk(*self.before, decay, strength)[0]
        return float(((self.later[self.seen] - chance * self.periods[self.seen]) ** 2).sum())

    def overdispersion(self, decay: float, strength: float) -> tuple[float, float]:
        """The squared misses beyond chance, and what a unit variance of the log odds would add."""
        chance, periods = _shrunk(*self.before, decay, strength)[0], self.periods[self.seen]
        single = chance * (1 - chance)
        excess = self.error(decay, strength) - float(periods @ single)
        return excess, float((periods * (periods - 1)) @ single**2)

    def woken(self) -> tuple[float, float]:
        """The busy and the known periods of the parts that had never been asked for."""
        return float(self.later[self.idle].sum()), float(self.periods[self.idle].sum())
