"""Which flows made a step in a site's work, as when a lost customer had only picks and packs."""

import numpy as np

from hubplan.features.history import Timeline
from hubplan.forecasting.breaks import MOSTLY, Break
from hubplan.forecasting.flows import flow_medians

MOST_FLOWS = 6  # each is an event for the planner to paste
UNMOVED = 1 / 3
"""The other flows took no part if they moved by less than this share of the stepped flows' rate."""


def stepped_flows(step: Break, timeline: Timeline) -> dict[str, float]:
    """Each flow's work over its forecast. Empty if the step is one of all the work."""
    history, ahead = timeline.history(step.months[0]), step.months - step.months[0]
    columns = [timeline.flow_names.index(name) for name in history.flow_names]
    if len(columns) < 3:
        return {}
    seen = timeline.ordinary(len(timeline))[step.months][:, columns].mean(axis=0)
    expected = flow_medians(history, ahead[-1] + 1)[ahead].mean(axis=0)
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
            return {history.flow_names[at]: float(seen[at] / expected[at]) for at in sorted(some)}
    return {}
