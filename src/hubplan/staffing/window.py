"""The window: how many months a decision looks ahead."""

import math

from hubplan.settings.staffing import LONGEST_PAYBACK_MONTHS, StaffingSettings
from hubplan.staffing.capacity import ROUNDING_SLACK
from hubplan.staffing.costs import Prices
from hubplan.staffing.position import Position

SHORTEST_WINDOW, LONGEST_WINDOW = 4, 24
PAYBACKS = 2  # a window of exactly one payback would hire only for work that is certain


def fewest_months(rules: StaffingSettings) -> int:
    """Hires and releases are each judged on at least four months in which they have effect."""
    return SHORTEST_WINDOW + rules.release_delay


def usual_months(position: Position, rules: StaffingSettings) -> int:
    """The window when moves pay back quickly."""
    return max(fewest_months(rules), position.months if position.solved_once else 0)


def window_months(position: Position, rules: StaffingSettings) -> int:
    """Twice the months in which a move pays back, at the price that it really saves.

    That is 24 at most, unless a lasting change in the work would then never move the team.
    """
    if rules.window_months:
        return rules.window_months
    prices, delay = Prices.of(rules, position.minutes_per_fte), rules.release_delay
    learning = len(rules.ramp) - sum(rules.ramp)  # months of pay without output
    paybacks = [
        (0, (prices.train + learning * prices.over) / saving + learning)
        for saving in _savings_of_a_hire(position, prices)
    ]
    if rules.allow_releases and prices.over:
        release = [(delay, prices.release / prices.over)]
    else:
        release = []
    months = [usual_months(position, rules)]
    for wait, payback in (*paybacks[:1], *release):
        months.append(min(wait + PAYBACKS * math.ceil(payback - ROUNDING_SLACK), LONGEST_WINDOW))
    for wait, payback in (*paybacks[-1:], *release):
        months.append(wait + math.floor(min(payback, LONGEST_PAYBACK_MONTHS) + ROUNDING_SLACK) + 1)
    return max(months)


def _savings_of_a_hire(position: Position, prices: Prices) -> list[float]:
    """The months of pay that a busy hire saves each month, in ascending order.

    There is one for each thing that the hire could replace with a gain: temporary work, overtime
    or undone work. The hire's own paid absence comes off.
    """
    year = position.capacity[:12].tolist()
    present = sum(year) / len(year) / position.minutes_per_fte
    replaced = [prices.under]
    replaced += [prices.overtime] if prices.overtime_share else []
    replaced += [prices.temp] if prices.temp_fte else []
    savings = (price * present - prices.absence * max(1 - present, 0) for price in replaced)
    return sorted(saving for saving in savings if saving > ROUNDING_SLACK)
