"""Correct the model's promise by how it fared from earlier cuts of the same history."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from hubplan.core.arrays import Floats
from hubplan.parts.history import ratio
from hubplan.parts.stock.fill_rate.model import FillRateModel, without_freaks

AIMS = np.array([0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995])
MONTHS_BACK, MONTHS_JUDGED, SHORTEST_HISTORY = (6, 12, 18, 24), 12, 12
RANGE = 1.2816  # standard deviations, for eight years in ten
MOST_SHIFT = 1.5  # in log odds
_EDGE = 1e-6


@dataclass(frozen=True)
class PromiseCorrection:
    """At each promised fill rate: the shift that corrects it and its yearly swing, in log odds."""

    promise: Floats
    shift: Floats
    swing: Floats
    cuts: pd.DataFrame
    """months, aim, promised and achieved, for each earlier cut."""

    @classmethod
    def of(cls, model: FillRateModel, months: int) -> Self:
        """From the first `months` alone."""
        cuts = [months - back for back in MONTHS_BACK if months - back >= SHORTEST_HISTORY]
        found = [one for cut in cuts if (one := _trial(model, cut, months)) is not None]
        table = pd.DataFrame(
            [
                (cut, aim, share, ratio(own.sum(), asked.sum()).item())
                for cut, promised, served, asked in found
                for aim, share, own in zip(AIMS, promised, served, strict=True)
            ],
            columns=["months", "aim", "promised", "achieved"],
        ).astype({"months": int})
        if not found:
            return cls(_odds(AIMS), 0 * AIMS, np.full(len(AIMS), np.nan), table)
        promises, served, asked = (np.array([one[at] for one in found]) for at in (1, 2, 3))
        totals = asked.sum(axis=1)
        promise = np.average(promises, axis=0, weights=totals)
        achieved, error = _share(served.sum(axis=0), asked.sum(axis=0))
        # In log odds. The larger slope would make a miss near 100% look surer than it is.
        slope = np.maximum(promise * (1 - promise), achieved * (1 - achieved)).clip(_EDGE)
        miss, noise = _odds(achieved) - _odds(promise), error / slope
        stands_out = ratio(miss**2, miss**2 + noise**2, 0) * _credibility(asked.sum(axis=0))
        each = [_share(*one) for one in zip(served, asked, strict=True)]
        chance = np.mean([error**2 for _, error in each], axis=0)
        between = np.var([share for share, _ in each] - promises, axis=0)
        swing = np.sqrt(np.maximum(chance, between) + error**2) / slope
        shift = np.clip(miss * stands_out, -MOST_SHIFT, MOST_SHIFT)
        return cls(_odds(promise), shift, swing, table)

    def expected(self, promised: float) -> float:
        """The service to expect where the model promises so much."""
        return float(expit(self._corrected(_odds(np.array([promised])))[0]))

    def aim(self, target: float) -> float:
        """The least that the model must promise for `target` to be expected."""
        odds = logit(target) + np.linspace(-MOST_SHIFT, MOST_SHIFT, 3001)
        return float(expit(odds[np.argmax(self._corrected(odds) >= logit(target) - 1e-9)]))

    def range(self, promised: float) -> tuple[float, float]:
        """In which eight years of ten should fall. NaN without earlier cuts."""
        odds = _odds(np.array([promised]))
        half = RANGE * np.interp(odds, self.promise, self.swing)
        low, high = (float(expit(self._corrected(odds) + side * half)[0]) for side in (-1, 1))
        return low, high

    def _corrected(self, odds: Floats) -> Floats:
        return odds + np.interp(odds, self.promise, self.shift)


def _trial(model: FillRateModel, cut: int, end: int) -> tuple[int, Floats, Floats, Floats] | None:
    """For each aim its promise and what each part then served; and what each was asked for."""
    history = model.case.past.until(min(cut + MONTHS_JUDGED, end))
    if not (history.monthly.quantity[:, :cut] > 0).any():
        return None
    fitted, quantity = model.fit(cut), without_freaks(history)
    plans = [fitted.allocator.allocate(aim) for aim in AIMS]
    outcomes = [
        model.replay(fitted, plan.levels, quantity, cut).counted(
            model.settings.fill_by, model.price
        )
        for plan in plans
    ]
    if not (asked := outcomes[0][1]).any():
        return None
    promised, served = [plan.promised for plan in plans], [served for served, _ in outcomes]
    return cut, np.array(promised), np.array(served), asked


def _share(served: Floats, asked: Floats) -> tuple[Floats, Floats]:
    """By aim, the share served and its standard error, with parts as independent draws."""
    share = served.sum(axis=1) / asked.sum()
    return share, np.sqrt(((served - share[:, None] * asked) ** 2).sum(axis=1)) / asked.sum()


def _credibility(asked: Floats) -> float:
    """How far to trust the error: 0 if one part has all the demand, and near 1 for many parts."""
    return float(1 - (asked**2).sum() / asked.sum() ** 2) ** 2


def _odds(share: Floats) -> Floats:
    return np.asarray(logit(np.clip(share, _EDGE, 1 - _EDGE)))
