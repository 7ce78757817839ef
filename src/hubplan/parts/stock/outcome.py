"""A stock plan's result in sentences. What the replay achieved comes first."""

import numpy as np
import pandas as pd

from hubplan.core.phrasing import counted
from hubplan.parts.phrases import money
from hubplan.parts.stock.replay import SHARES
from hubplan.parts.stock.result import Service, StockResult

RECOMMENDED = "fill-rate"
FAR_BELOW = 0.2
POINTER = (
    "To serve a given share of the demand, use --model fill-rate: it allows for larger demands "
    "than a part has seen, and calibrates its promise."
)


def replayed(curve: pd.DataFrame | None) -> pd.Series | None:
    """The curve's row for the proposed method, if the replay could measure it."""
    chosen = None if curve is None else curve[curve["recommended"] & curve["achieved"].notna()]
    return None if chosen is None or chosen.empty else chosen.iloc[0]


def headline(levels: pd.DataFrame, result: StockResult, currency: str) -> str:
    held, service = levels.loc[levels["level"] > 0, "part"].nunique(), result.service
    hold = f"{counted(int(levels['level'].sum()), 'unit')} of {counted(held, 'part')}"
    if levels["stock_value"].notna().all():
        hold += f", worth {money(levels['stock_value'].sum(), currency)}"
    if levels["value_change"].notna().all():
        change = levels["value_change"].sum()
        differs = f"{money(abs(change), currency)} {'more' if change > 0 else 'less'} than"
        hold += f" ({differs if change else 'as much as'} today's levels)"
    own = np.isnan(result.target)
    aim = "each part's own target" if own else f"a target {service.name} of "
    aim += "" if own else service.text(result.target)
    if (chosen := replayed(result.curve)) is None:
        return f"Untested: hold {hold}, for {aim}."
    measure = f"a {service.name} of " * bool(own)
    return (
        f"The replay achieved {measure}{service.text(chosen['achieved'])}, for {aim}. Hold {hold}."
    )


def replay_outcome(model: str, result: StockResult, currency: str) -> list[str]:
    """Whether the target was met; and if not, what would have met it."""
    curve, service, target = result.curve, result.service, result.target
    if curve is None or not curve["recommended"].any():
        return [result.evidence] if result.evidence else []
    if (chosen := replayed(curve)) is None:
        return [
            f"The months kept back were too few to measure a {service.name}, so this plan is "
            "untested. Raise parts.replay_months, or give more months."
        ]
    if np.isnan(target):
        return [result.evidence]
    at = f"At {service.text(chosen['achieved'])}, the method"
    if service.meets(chosen["achieved"], target):
        return [f"{at} met the target. {result.evidence}"]
    missed = f"{at} missed the target by {_miss(service, chosen['achieved'], target)}."
    hindsight = [] if model == RECOMMENDED else [_hindsight(curve, chosen, result, currency)]
    return [f"{missed} {result.evidence}", *hindsight]


def served(model: str, result: StockResult) -> list[str]:
    """The replay's service in all three ways, and where to turn if it fell short."""
    chosen = replayed(result.curve)
    if chosen is None or pd.isna(chosen.get(SHARES["lines"])):  # a network counts only units
        return []
    shares = [
        f"{chosen[name]:.1%} of the {by}" for by, name in SHARES.items() if pd.notna(chosen[name])
    ]
    sentence = f"The replay served at once {', '.join(shares[:-1])} and {shares[-1]}."
    falls_short = not result.service.meets(chosen["achieved"], result.target)
    falls_short |= not result.service.unit and chosen["fill_rate"] < result.target - 1e-9
    points = falls_short and model != RECOMMENDED and result.case is not None
    if model == RECOMMENDED and chosen["value_fill_rate"] < chosen["achieved"] - FAR_BELOW:
        sentence += " Expensive parts wait most: parts.fill_by or a weight changes that."
    return [sentence, *[POINTER] * bool(points)]


def holding(levels: pd.DataFrame, result: StockResult, rate: float, currency: str) -> list[str]:
    """A level counts what is on order too, and that costs nothing to hold."""
    if result.shelf is None or levels["unit_price"].isna().any():
        return []
    value = float(levels["unit_price"].to_numpy() @ result.shelf)
    return [
        f"On average {money(value, currency)} lies on the shelf, which costs "
        f"{money(rate * value, currency)} a year to hold."
    ]


def _hindsight(curve: pd.DataFrame, chosen: pd.Series, result: StockResult, currency: str) -> str:
    service, target = result.service, result.target
    enough = curve[service.meets(curve["achieved"], target)]
    if enough.empty:
        best = curve["achieved"].min() if service.unit else curve["achieved"].max()
        return f"No plan that was tried met it; the best reached {service.text(best)}."
    row = enough.loc[enough["stock_value"].idxmin()]
    other = not np.isnan(row["target"]) and row["target"] != target
    aimed = f" aimed at {service.text(row['target'])}" * bool(other)
    times = row["stock_value"] / chosen["stock_value"] if chosen["stock_value"] else None
    size = f"{times:.2f} times the stock" if times else money(row["stock_value"], currency)
    return (
        f"Of the plans tried, the cheapest to meet it was {row['method']}{aimed}: {size}. That is "
        "hindsight."
    )


def _miss(service: Service, achieved: float, target: float) -> str:
    if service.unit:
        return service.text(achieved - target)
    points = 100 * (target - achieved)
    return f"{points:.{1 if points >= 0.1 else 2}f} points"
