"""Which flows made a step in a site's work, as when a lost customer had only picks and packs."""

import numpy as np

from hubplan.features.history import Timeline
from hubplan.forecasting.breaks import MOSTLY, Break, flow_levels

MOST_FLOWS = 6  # each is an event for the planner to paste
UNMOVED = 1 / 3
"""The other flows took no part if they moved by less than this share of the stepped flows' rate."""


def stepped_flows(step: Break, timeline: Timeline) -> dict[str, float]:
    """Each flow's work over its forecast. Empty if the step is one of all the work."""
    names, seen, expected = flow_levels(timeline, step.months)
    if len(names) < 3:
        return {}
    change = step.seen - step.expected
    moves = (seen - expected) * np.sign(change)
    rates = np.divide(moves, expected, out=np.zeros(len(moves)), where=expected > 0)
    ranked = np.argsort(-rates, kind="stable")
    for count in range(1, min(MOST_FLOWS + 1, len(ranked))):
        some, rest = ranked[:count], ranked[count:]
        if rates[some[-1]] <= 0 or not seen[some[-1]]:
            break
        rate, others = moves[some].sum() / expected[some].sum(), abs(moves[rest].sum())
        if (
            moves[some].sum() >= abs(change) / 2
            and others <= (1 - MOSTLY) * abs(change)
            and others < UNMOVED * rate * expected[rest].sum()
        ):
            return {names[at]: float(seen[at] / expected[at]) for at in sorted(some)}
    return {}
