"""From past issues to each method's load, and to a stream that can be replayed."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hubplan.deciles import Floats
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.returns.rates import RATES, Issues, streams
from hubplan.parts.stock.network.layout import Load, Network
from hubplan.parts.stock.network.simulation import Stream

FIELD_TIME = "field-time"
METHODS = (*(rate.replace("_", "-") for rate in RATES), FIELD_TIME)
WARM_UP_MONTHS = 3


@dataclass(frozen=True)
class Rates:
    """Units a day by part and warehouse, under the names that `local_rates` gives them."""

    daily: dict[str, Floats]

    @classmethod
    def of(cls, table: pd.DataFrame, parts: pd.Index, network: Network) -> Self:
        cells = pd.MultiIndex.from_product([parts, [own.name for own in network.warehouses]])
        table = table.set_index(["part", "warehouse"])[["gross_rate", *RATES]]
        daily = table.reindex(cells, fill_value=0.0) * 4 / DAYS_PER_YEAR
        return cls({name: daily[name].to_numpy().reshape(len(parts), -1) for name in daily})

    def load(self, method: str, network: Network, days_away: float, *, shareable: bool) -> Load:
        gross, net, usage = (self.daily[name] for name in ("gross_rate", "net", "usage_only"))
        refill = np.broadcast_to(network.replenishment_days, gross.shape)
        if method != FIELD_TIME:
            return Load(self.daily[method.replace("-", "_")], refill, usage)
        # A warehouse without issues of its own lends to the others, so their share applies.
        overall = ratio(net.sum(axis=1, keepdims=True), gross.sum(axis=1, keepdims=True), 1)
        kept = np.where(gross > 0, ratio(net, gross, 1), overall)
        return Load(gross, kept * refill + (kept if shareable else 1) * days_away, usage)


def before(issues: Issues, month: pd.Period) -> Issues:
    lines = issues.lines[issues.lines["month"] < month]
    return Issues(
        lines, issues.months[issues.months < month], issues.unknown[issues.unknown < month]
    )


def issue_days(lines: pd.DataFrame, start: pd.Period, seed: int) -> Floats:
    """Days since `start` began. Lines that are dated by month only are spread over theirs."""
    if lines["date"].nunique() > lines["month"].nunique():
        return (lines["date"] - start.start_time).dt.days.to_numpy(float)
    first = (lines["month"].dt.start_time - start.start_time).dt.days.to_numpy(float)
    return first + np.random.default_rng(seed).integers(lines["month"].dt.days_in_month)


def real_stream(
    issues: Issues, start: pd.Period, parts: pd.Index, network: Network, days_away: float, seed: int
) -> Stream:
    """The issues from `start` on, unit by unit. Replenishment takes exactly its mean."""
    lines = issues.lines.assign(day=issue_days(issues.lines, start, seed))
    lines = lines[lines["month"] >= start - WARM_UP_MONTHS]
    # Within a day the order is unknown, and that of the rows must not matter.
    lines = lines.sort_values(["day", "part", "warehouse", "disposition", "quantity"])
    rng, units = np.random.default_rng(seed), np.ceil(lines["quantity"]).to_numpy(int)
    lines["day"] += rng.random(len(lines))
    row = np.repeat(np.arange(len(lines)), units)
    row = row[np.argsort(lines["day"].to_numpy()[row], kind="stable")]
    lines = lines.iloc[row].reset_index(drop=True)
    away = pd.Series(float(days_away), lines.index)
    if "return_date" in lines:
        away = (lines["return_date"] - lines["date"]).dt.days.fillna(away)
    scored = issues.months[issues.months >= start].difference(issues.unknown)
    names = pd.Index([own.name for own in network.warehouses])
    return Stream(
        day=lines["day"].to_numpy(),
        part=parts.get_indexer(lines["part"]),
        place=names.get_indexer(lines["warehouse"]),
        restocked=(
            rng.random(len(row)) < streams(lines)["restocked"] / lines["quantity"]
        ).to_numpy(),
        days_away=away.to_numpy(float),
        pace=np.ones(len(row)),
        fitted=lines["disposition"].eq("used").to_numpy(float),
        batches=1,
        batch_days=max(float(sum(scored.days_in_month)), 1),
    )
