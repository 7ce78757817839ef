"""A fill-rate plan in words: why each level, what to expect, and what to check."""

from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.phrasing import counted, listing
from hubplan.parts.phrases import money, naming
from hubplan.parts.stock.case import review_note
from hubplan.parts.stock.fill_rate.calibration import MONTHS_BACK, SHORTEST_HISTORY
from hubplan.parts.stock.fill_rate.model import FillRateModel
from hubplan.parts.stock.result import (
    FILL_RATE,
    MIN_LEVEL_REASON,
    ZERO_LEAD_TIME,
    ZERO_LEAD_TIME_REASON,
)

FEW_PARTS = 20
_NEAR = 0.001


def reasons(model: FillRateModel, levels: pd.DataFrame) -> list[str]:
    return list(map(_reason, levels.assign(floor=model.floor).to_dict("records")))


def _reason(part: dict[str, Any]) -> str:
    if part["level"] and part["level"] == part["floor"]:
        return MIN_LEVEL_REASON
    if not part["days_covered"]:
        return ZERO_LEAD_TIME_REASON
    if not part["yearly_demand"]:
        return "No demand is expected." if part["months_with_demand"] else "No demand on record."
    rate = f"{part['yearly_demand']:,.{1 if part['yearly_demand'] < 10 else 0}f} a year"
    if not part["level"]:
        return f"Not stocked: at about {rate}, the money serves more elsewhere."
    share = min(part["expected_fill_rate"], 0.99)
    return f"Should serve {share:.0%} of about {rate}."


def summary(
    model: FillRateModel, facts: dict[str, Any], choices: pd.DataFrame, currency: str
) -> list[str]:
    settings, text = model.settings, FILL_RATE.text
    expect = f"Expect these levels to serve {text(facts['expected'])} of the {settings.fill_by}"
    if not np.isnan(facts["expected_low"]):
        span = f"{text(facts['expected_low'])} to {text(facts['expected_high'])}"
        expect += f", or {span} in eight years of ten"
    if settings.budget is None:
        return [f"{expect}."]
    budget = f"The budget of {money(settings.budget, currency)}"
    if not facts["out_of_money"]:
        return [f"{expect}.", f"{budget} is more than the target needs. A higher one would use it."]
    needed = choices.loc[choices["target"] == settings.target_fill_rate, "stock_value"].iloc[0]
    return [f"{expect}.", f"{budget} ran out: the target would take {money(needed, currency)}."]


def understood(model: FillRateModel, levels: pd.DataFrame, facts: dict[str, Any]) -> list[str]:
    settings, unit = model.settings, "day" if model.case.past.daily else "month"
    notes = [
        f"Demand is counted by {unit}; a delivery comes before that {unit}'s demand, and a "
        f"shortage waits. A line is one part's demand in one {unit}.",
        review_note(settings.review_days),
    ]
    used = levels["forecast_method"][levels["forecast_method"].ne("")].value_counts()
    if len(used):
        methods = listing(f"{name} for {counted(count, 'part')}" for name, count in used.items())
        notes.append(f"The forecast behind the levels: {methods}.")
    if not np.isnan(facts["expected_low"]):
        notes.append(
            f"The model itself promises {FILL_RATE.text(facts['model_promise'])}. By how it fared "
            f"from earlier cuts, that is taken as {FILL_RATE.text(facts['expected'])}."
        )
    return notes


def warnings(model: FillRateModel, levels: pd.DataFrame, facts: dict[str, Any]) -> list[str]:
    case, target, found = model.case, model.settings.target_fill_rate, []
    wanted = levels["expected_fill_rate"].notna().to_numpy()
    if wanted.any() and not facts["out_of_money"] and facts["expected"] < target - _NEAR:
        found.append(
            f"No stock that the history supports is expected to reach {FILL_RATE.text(target)}: "
            f"these levels stop at {FILL_RATE.text(facts['expected'])}."
        )
    if np.isnan(facts["expected_low"]):
        found.append(
            "The promise is not calibrated, which takes demand in the last months and "
            f"{SHORTEST_HISTORY + MONTHS_BACK[0]} months of history."
        )
    if 0 < wanted.sum() < FEW_PARTS:
        found.append(
            f"With demand for {counted(int(wanted.sum()), 'part')}, there is little to borrow "
            "from. Plan the whole assortment in one run."
        )
    bare = (levels["level"].eq(0) & levels["months_with_demand"].gt(0)).to_numpy() & wanted
    dearest_first = np.argsort(-model.price, kind="stable")
    found += naming(
        "Not stocked although there is demand, the dearest first; a weight or a min_level "
        "protects a critical one",
        levels["part"].to_numpy()[dearest_first[bare[dearest_first]]],
    )
    idle = (model.lead > 0) & levels[["level", "months_with_demand"]].eq(0).all(axis=1).to_numpy()
    named = {
        ZERO_LEAD_TIME: model.lead == 0,
        "A price of zero is planned as the lowest other price": model.price == 0,
        "Without any demand on record, no stock is planned": idle,
        "The lead time is longer than the history, so the level is a guess": wanted
        & (model.lead > len(case.past.finest)),
    }
    return found + [line for what, which in named.items() for line in case.naming(which, what)]
