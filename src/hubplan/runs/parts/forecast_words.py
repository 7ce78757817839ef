"""A parts forecast in sentences."""

from typing import Any

import pandas as pd

from hubplan.parts.demand.smoothing import START
from hubplan.parts.demand.tracking import ALERT
from hubplan.planning.wording import month_name
from hubplan.tables.names import counted, listing, quoted

STALE_MONTHS = 3
MOST_CAUTIONS = 3
COLLAPSE, BUSY = 0.5, 100  # a share of the usual total; the least total that makes that telling


def summary(parts: pd.DataFrame, totals: pd.DataFrame, origin: pd.Period) -> list[str]:
    past, ahead = (totals[(totals["month"] > str(origin)) == later] for later in (False, True))
    span = " to ".join(dict.fromkeys(map(month_name, ahead["month"].iloc[[0, -1]])))
    total = ahead["expected"].sum()
    amount = f"{total:,.0f}" if total >= 10 else f"{total:.1f}"
    headline = f"Expect {amount} units of {counted(len(parts), 'part')} in {span}."
    before = past["actual"].tail(len(ahead))
    if len(before) == len(ahead) and before.notna().all():
        headline += f" The {counted(len(ahead), 'month')} before had {before.sum():,.0f}."
    used = [f"{name} for {count:,}" for name, count in parts["method"].value_counts().items()]
    sentences = [headline, f"Methods: {listing(used, 12)}. parts_methods.csv gives each reason."]
    if count := int(parts["tracking"].eq(ALERT).sum()):
        sentences.append(f"Demand has moved away from the forecast for {counted(count, 'part')}.")
    return sentences


def warnings(parts: pd.DataFrame, totals: pd.DataFrame, months: pd.PeriodIndex) -> list[str]:
    found = []
    if len(months) < START:
        found.append(f"With {counted(len(months), 'month')} of history, every forecast is rough.")
    actual = totals["actual"].iloc[: len(months)]
    usual = actual.iloc[-1 - START : -1]
    if usual.min() >= BUSY and actual.iloc[-1] < COLLAPSE * usual.min():
        found.append(
            f"{months[-1]} has {actual.iloc[-1]:,.0f} units, and the months before at least "
            f"{usual.min():,.0f}. If it is incomplete, set data.last_month to {months[-1] - 1}."
        )
    unused = parts["fallback"] & parts["months_with_demand"].eq(0)
    stale = parts["last_known_month"].between("0", str(months[-1] - STALE_MONTHS))
    for among, what in (
        (unused, "No demand on record, so the forecast is a fallback"),
        (parts["fallback"] & ~unused, "No lifetime law that can be trusted, so a fallback is used"),
        (stale, f"The last {STALE_MONTHS} months are unknown, so older demand is used"),
    ):
        if among.any():
            names = listing(map(quoted, parts["part"][among]), 3)
            found.append(f"{what}: {counted(int(among.sum()), 'part')} ({names}).")
    return found


def cautions(laws: pd.DataFrame) -> list[str]:
    """The notes on laws that are no fallback, and would otherwise pass unseen."""
    noted = laws[laws["note"].ne("") & ~laws["fallback"]]
    found = [f"{quoted(law.part)}: {law.note}" for law in noted.head(MOST_CAUTIONS).itertuples()]
    if (more := len(noted) - MOST_CAUTIONS) > 0:
        found.append(f"lifetime_laws.csv has such a note for {counted(more, 'more part')}.")
    return found


def alerts(parts: pd.DataFrame, origin: pd.Period) -> list[dict[str, Any]]:
    alerted = parts[parts["tracking"] == ALERT]
    return [
        {
            "part": part,
            "kind": "tracking",
            "month": str(origin),
            "message": f"Demand keeps coming in {'above' if signal > 0 else 'below'} the forecast: "
            f"the tracking signal is {signal:+.2f}.",
        }
        for part, signal in zip(alerted["part"], alerted["tracking_signal"], strict=True)
    ]
