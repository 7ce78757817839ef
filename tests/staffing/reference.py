"""A slow, plain statement of the staffing problem. It shares no code with hubplan."""

from fractions import Fraction
from itertools import product


def exact(number):
    return Fraction(str(number or 0))


def month_cost(work, team, minutes, rules):
    """The cost of one outcome, in exact arithmetic."""
    under, short = exact(rules.get("under_cost", 3)), work - team * minutes
    if short <= 0:
        return exact(rules.get("over_cost", 1)) * -short, 0
    helpers = [
        (exact(rules.get("overtime_cost")), exact(rules.get("overtime_share")) * team * minutes),
        (exact(rules.get("temp_cost")), exact(rules.get("temp_fte")) * minutes),
    ]
    cost = 0
    for price, most in sorted(helpers):
        if price <= under:
            used = min(short, most)
            cost, short = cost + price * used, short - used
    return cost + under * short, short


def best_plan(scenarios, minutes, start, inflow, month_pay, rules, sizes):
    """Enumerate all paths; return the cheapest allowed one and its cost, or None."""
    by_month = []
    for outcomes, per_fte in zip(scenarios, minutes, strict=True):
        allowed = {}
        for team in sizes:
            priced = [month_cost(work, team, per_fte, rules) for work in outcomes]
            risk = Fraction(sum(short > 0 for _, short in priced), len(priced))
            fits = rules.get("min_fte", 0) <= team <= rules.get("max_fte", team)
            if fits and risk <= exact(rules.get("max_shortage_chance", 1)):
                absence = exact(rules.get("over_cost", 1)) * (month_pay - per_fte) * team
                allowed[team] = absence + sum(cost for cost, _ in priced) / len(priced)
        by_month.append(allowed)
    delay = rules.get("release_lead_months", 3) - 3
    train, release = exact(rules.get("train_cost", 3)), exact(rules.get("release_cost", 0))
    ranked = []
    for path in product(*by_month):
        moves = [b - a - n for a, b, n in zip((start, *path), path, inflow, strict=False)]
        barred = moves[:delay] if rules.get("allow_releases", True) else moves
        if max(moves) > rules.get("max_hires", max(moves)) or min(barred, default=0) < 0:
            continue
        hires, releases = sum(m for m in moves if m > 0), -sum(m for m in moves if m < 0)
        cost = sum(costs[team] for costs, team in zip(by_month, path, strict=True))
        ranked.append(
            (cost + month_pay * (train * hires + release * releases), hires + releases, path)
        )
    if not ranked:
        return None
    cost, _, path = min(ranked)
    return list(path), float(cost)
