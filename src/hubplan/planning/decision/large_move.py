"""Say in one sentence what drives a move of more than a tenth of the team."""

import numpy as np

from hubplan.core.phrasing import higher_or_lower, listing
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.context import PlanningContext
from hubplan.planning.record import Commitment
from hubplan.settings.monthly import plain_number
from hubplan.staffing.capacity import capacity_per_fte
from hubplan.staffing.fte import headcount

LARGE = 0.1
RECENT_MONTHS, COMING_MONTHS = 3, 4
WORTH_NAMING = 0.25  # of the largest cause


def why_so_many(context: PlanningContext, adjusted: Adjusted, decided: Commitment) -> str | None:
    """The move is split into causes, in people, that add up to it. The largest are named."""
    move, today = plain_number(decided.hires - decided.releases), context.roster.current
    before = plain_number(context.roster.unchanged[context.fixed])
    if abs(move) <= LARGE * before:
        return None
    coming = slice(context.fixed, context.fixed + COMING_MONTHS)
    own, load = (one.median[coming].mean() for one in (adjusted.own, adjusted.load))
    capacity = context.capacity[coming].mean() or np.inf
    one_offs = context.settings.data.one_off_months
    recent = context.forecast.ordinary_history(one_offs).dropna().iloc[-RECENT_MONTHS:]
    work, then, when = own, capacity, "the forecast needs"
    if len(recent):
        work, when = recent.mean(), "the work of the last months needed"
        then = capacity_per_fte(recent.index, context.settings).mean() or capacity
    reasons = dict.fromkeys(
        one.reason for one in adjusted.log if one.month in context.months[coming]
    )
    held = [one.name for one in context.forecast.events if one.action != "ignore"]
    trend = f"{higher_or_lower(own / work)} than the last months" if work else "above nothing"
    trend += f" (it allows for {listing(held, 3)})" if held else ""
    time = f"{abs(capacity / then - 1):.0%} {'more' if capacity > then else 'less'}"
    settled = f"{headcount(abs(before - today))} will have {'joined' if before > today else 'left'}"
    causes = {
        f"{when} {work / then:,.1f} people and the team is {today:,}": work / then - today,
        f"the forecast is {trend}": (own - work) / capacity,
        f"you adjusted the forecast ({listing(reasons, 3)})": (load - own) / capacity,
        f"each person has {time} working time than lately": work / capacity - work / then,
        f"{settled} by then": today - before,
    }
    rest = move - sum(causes.values())
    carried = "the work that is carried over, " if context.rules.carry_over else ""
    causes[f"{carried}your prices and limits ask for it, given the forecast's range"] = rest
    ranked = sorted(causes, key=lambda cause: -causes[cause] * move)
    named = [one for one in ranked[:2] if causes[one] / causes[ranked[0]] >= WORTH_NAMING]
    verb = "Hiring" if move > 0 else "Releasing"
    return (
        f"{verb} {abs(move):,} with a team of {before:,} is a large move: {', and '.join(named)}."
    )
