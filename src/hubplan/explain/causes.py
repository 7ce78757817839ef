"""Split any model's median into causes that add up.

The structural model's components are the reference. What another model makes of the same history
is its correction to that.
"""

from collections.abc import Mapping

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.forecasting.registry import is_tree

LEVEL, GROWTH, SO_FAR, EVENTS, OVERRIDES = (
    "recent level", "growth", "month so far", "events", "overrides",
)  # fmt: skip
TREES, OTHERS = "trees' correction", "other models' correction"
CAUSES = (
    LEVEL, GROWTH, "season", "calendar", "drivers", OTHERS, TREES, SO_FAR, EVENTS, OVERRIDES,
)  # fmt: skip


def model_causes(
    components: Mapping[str, Floats],
    members: Mapping[str, tuple[float, Floats]],
    so_far: Floats,
    with_events: Floats,
) -> dict[str, Floats]:
    """Minutes by step. `members` are the weights and medians of what the model blends, or itself.

    The last two are its median with the month so far, and with the events as well.
    """
    reference = np.sum(list(components.values()), axis=0)
    corrections = {TREES: 0 * reference, OTHERS: 0 * reference}
    for name, (weight, median) in members.items():
        corrections[TREES if is_tree(name) else OTHERS] += weight * (median - reference)
    return {
        LEVEL: components["level"] + components["swings"],
        GROWTH: components["trend"],
        **{name: components[name] for name in ("season", "calendar", "drivers")},
        **corrections,
        SO_FAR: so_far - reference - corrections[TREES] - corrections[OTHERS],
        EVENTS: with_events - so_far,
    }
