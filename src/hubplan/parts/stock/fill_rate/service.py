"""What each level of a part is expected to serve, when shortages wait.

With X the demand in the rest of the lead time and D this period's, a level S serves
E min(D, (S - X)+) units, and a whole line if X + D <= S. The sums are convolutions on a grid of
levels, so nothing is sampled.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from hubplan.core.arrays import Floats, Ints
from hubplan.parts.history import ratio
from hubplan.parts.stock.fill_rate.distribution import DemandDistribution
from hubplan.parts.stock.fill_rate.sizes import SIZE_CHANCES

Spectrum: TypeAlias = NDArray[np.complex128]
Grid: TypeAlias = NDArray[np.float32]

POINTS, BATCH = 512, 250
_DAMPING = 1e-6 ** (np.arange(POINTS) / POINTS)  # keeps sums beyond the grid from wrapping round
_NODES, _NODE_WEIGHTS = np.sqrt(3) * np.array([-1, 0, 1]), np.array([1, 4, 1]) / 6  # Gauss-Hermite


@dataclass(frozen=True)
class ServiceCurves:
    step: Ints
    """The units between a part's points: 1, unless it may need more than `POINTS`."""
    share: Grid
    """Of the part's demand, served at 0, 1, 2 ... steps. Shaped (parts, POINTS)."""


def service_curves(demand: DemandDistribution, lead: Floats, *, lines: bool) -> ServiceCurves:
    """`lead` is in periods, and may end within one. Demand counts in units, or else in `lines`."""
    reach = demand.sizes[:, -1] + 3 * demand.mean * np.maximum(lead - 1, 0)
    reach = reach * np.exp(_NODES[-1] * demand.drift) + 1
    step = np.maximum(np.ceil(reach / (POINTS - 2)), 1).astype(np.int64)
    share = np.zeros((len(lead), POINTS), np.float32)
    active = np.flatnonzero((lead > 0) & (demand.chance > 0))
    active = active[np.argsort(lead[active], kind="stable")]  # a batch shares its powers
    for start in range(0, len(active), BATCH):
        rows = active[start : start + BATCH]
        share[rows] = _shares(demand.take(rows), lead[rows], step[rows], lines=lines)
    return ServiceCurves(step, share)


def _shares(demand: DemandDistribution, lead: Floats, step: Ints, *, lines: bool) -> Floats:
    """A mixture of three futures: the part is quieter than thought, as thought, or busier."""
    piece, whole = lead % 1, np.maximum(lead - 1, 0).astype(np.int64)
    lump = demand.lump(piece)
    in_piece = (ratio(piece, lump, 0) * (lead > 1))[:, None]
    odds = special.logit(demand.chance.clip(1e-9, 1 - 1e-9))
    chances = special.expit(odds + _NODES[:, None] * demand.doubt)
    chances = (chances * demand.chance / (_NODE_WEIGHTS @ chances)).clip(max=1)[..., None]
    served, asked = np.zeros((len(lead), POINTS // 2 + 1), complex), np.zeros((len(lead), 1))
    for node, weight, chance in zip(_NODES, _NODE_WEIGHTS, chances, strict=True):
        sizes = demand.drifted(node) * (np.where(lead < 1, lump, 1) / step)[:, None]
        size = _spectrum(sizes)
        earlier = _power(1 + chance * (size - 1), whole)
        if in_piece.any():
            earlier *= 1 + np.minimum(chance * in_piece, 1) * (_spectrum(sizes * lump[:, None]) - 1)
        served += weight * chance * earlier * (size if lines else 1 - size)
        asked += weight * chance * (1 if lines else (sizes @ SIZE_CHANCES)[:, None])
    covered = _cumulative(served) / asked
    if not lines:  # that was what each further step serves
        covered = np.roll(np.cumsum(covered, axis=1), 1, axis=1)
    covered[:, 0] = 0
    return np.maximum.accumulate(covered.clip(0, 1), axis=1)


def _spectrum(sizes: Floats) -> Spectrum:
    """Of a size in steps. One that lies between two points is shared, which keeps its mean."""
    below, above = np.divmod(sizes, 1)
    cells = (below.astype(np.int64) + POINTS * np.arange(len(sizes))[:, None]).ravel()
    masses = np.concatenate([(1 - above) * SIZE_CHANCES, above * SIZE_CHANCES]).ravel()
    chances = np.bincount(np.concatenate([cells, cells + 1]), masses, len(sizes) * POINTS)
    return np.asarray(fft.rfft(chances.reshape(-1, POINTS) * _DAMPING))


def _cumulative(spectrum: Spectrum) -> Floats:
    return np.cumsum(fft.irfft(spectrum, POINTS) / _DAMPING, axis=1)


def _power(base: Spectrum, exponents: Ints) -> Spectrum:
    """By squaring, which is several times as fast as a complex `**`."""
    result = np.ones_like(base)
    while exponents.any():
        np.multiply(result, base, out=result, where=(exponents % 2 == 1)[:, None])
        base, exponents = base * base, exponents // 2
    return result
