"""A stock result in sentences: what to hold, and whether such a plan kept its promise."""

import numpy as np
import pandas as pd

from hubplan.core.phrasing import counted
from hubplan.parts.stock.result import Service, StockResult
from hubplan.parts.wording import money


def headline(levels: pd.DataFrame, result: StockResult, currency: str) -> str:
    held = levels.loc[levels["level"] > 0, "part"].nunique()
    text = f"Hold {counted(int(levels['level'].sum()), 'unit')} of {counted(held, 'part')}"
    if levels["stock_value"].notna().all():
        text += f", worth {money(levels['stock_value'].sum(), currency)}"
    if levels["value_change"].notna().all():
        change = levels["value_change"].sum()
        differs = f"{money(abs(change), currency)} {'more' if change > 0 else 'less'} than"
        text += f" ({differs if change else 'as much as'} today's levels)"
    if np.isnan(result.target):
        return f"{text}, for each part's own target."
    return f"{text}, for a target {result.service.name} of {result.service.text(result.target)}."


def replay_outcome(result: StockResult, currency: str) -> list[str]:
    """How the proposed method did, and the least stock with which any did meet the target."""
    curve, service, target = result.curve, result.service, result.target
    if curve is None or not curve["recommended"].any():
        return [result.evidence] if result.evidence else []
    chosen = curve[curve["recommended"]].iloc[0]
    if np.isnan(chosen["achieved"]):
        return [
            f"The months kept back were too few to measure a {service.name}, so this plan is "
            "untested. Raise parts.replay_months, or give more months."
        ]
    achieved = f"This method achieved a {service.name} of {service.text(chosen['achieved'])}"
    if np.isnan(target):
        return [f"{achieved}. {result.evidence}"]
    if service.meets(chosen["achieved"], target):
        return [f"{achieved}, which meets the target. {result.evidence}"]
    missed = f"{achieved}: it missed the target by {_miss(service, chosen['achieved'], target)}."
    enough = curve[service.meets(curve["achieved"], target)]
    if enough.empty:
        best = curve["achieved"].min() if service.unit else curve["achieved"].max()
        advice = f"No plan that was tried met it; the best reached {service.text(best)}."
    else:
        row = enough.loc[enough["stock_value"].idxmin()]
        other = not np.isnan(row["target"]) and row["target"] != target
        aimed = f" aimed at {service.text(row['target'])}" * bool(other)
        times = row["stock_value"] / chosen["stock_value"] if chosen["stock_value"] else None
        size = f"{times:.2f} times the stock" if times else money(row["stock_value"], currency)
        advice = f"Of the plans tried, the cheapest to meet it was {row['method']}{aimed}: {size}."
        advice += " That is hindsight."
    return [f"{missed} {result.evidence}", advice]


def _miss(service: Service, achieved: float, target: float) -> str:
    if service.unit:
        return service.text(achieved - target)
    points = 100 * (target - achieved)
    return f"{points:.{1 if points >= 0.1 else 2}f} points"
