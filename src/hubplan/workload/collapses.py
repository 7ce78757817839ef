"""Months in which a busy site recorded next to nothing."""

import numpy as np
from numpy.typing import NDArray

from hubplan.deciles import Floats


def collapsed_months(total: Floats) -> NDArray[np.bool_]:
    """Mark the lone near-zero months of a history, in which NaN is an unknown month."""
    return total < 0.1 * np.nanmedian(total) if np.isfinite(total).any() else np.isinf(total)
