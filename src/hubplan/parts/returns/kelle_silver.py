"""Kelle and Silver's second method: the returns that past and coming issues will bring."""

import numpy as np

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio


def return_chances(issued: Floats, row: Ints, lag: Ints, units: Floats) -> Floats:
    """Per row of `issued`, the chance that a unit is back 0, 1, 2... periods after its issue.

    Each return has a `row`, a `lag` and `units`. Only issues old enough to show a lag count for it.
    """
    lags = int(lag.max(initial=0)) + 1
    back = np.bincount(row * lags + lag, units, len(issued) * lags).reshape(-1, lags)
    old_enough = np.cumsum(issued, axis=1)[:, ::-1][:, :lags]
    chances = ratio(back, old_enough, 0)
    return chances / np.maximum(chances.sum(axis=1, keepdims=True), 1)


def expected_returns(past: Floats, future: Floats, chances: Floats) -> Floats:
    """Units that come back during the `future` periods, per row.

    `past` and `future` are issues, shaped (rows, periods). `chances` is (rows, 1, lags) from lag 0,
    or has every period's own chances along its middle axis.
    """
    issues = np.hstack([past, future])
    arrives = np.add.outer(np.arange(issues.shape[1]), np.arange(chances.shape[2]))
    in_time = (arrives >= past.shape[1]) & (arrives < issues.shape[1])
    chances = np.broadcast_to(chances, (len(issues), *in_time.shape))
    return np.einsum("rp,rpl,pl->r", issues, chances, in_time)
