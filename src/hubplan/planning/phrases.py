"""Turns of phrase that several of a plan's sentences share."""

from collections.abc import Sequence

import pandas as pd

from hubplan.core.phrasing import higher_or_lower, hours, listing, month_name
from hubplan.tables.names import nearest, quoted

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def month_span(first: pd.Period | str, last: pd.Period | str) -> str:
    """`March 2027 to May 2027`, or one month's name."""
    return " to ".join(dict.fromkeys(map(month_name, (first, last))))


def more_or_less(minutes: float) -> str:
    """`12 hours more`, or `12 hours less`."""
    return f"{hours(abs(minutes))} {'more' if minutes >= 0 else 'less'}"


def compared(ratio: float) -> str:
    """`level with`, or `5% higher than`."""
    return "level with" if abs(ratio - 1) < 0.005 else f"{higher_or_lower(ratio)} than"


def flow_hint(unknown: str, flows: Sequence[str]) -> str:
    """What to tell a planner who named a flow that the site lacks."""
    if not flows:
        return "This forecast has only totals: leave the flow out."
    return f"Did you mean {quoted(nearest(unknown, flows))}? Its flows are {listing(flows)}."
