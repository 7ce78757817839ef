"""A parts forecast in sentences."""

from typing import Any

import pandas as pd

from hubplan.core.phrasing import counted, listing, month_name
from hubplan.parts.demand.smoothing import START
from hubplan.parts.demand.tracking import ALERT
from hubplan.tables.names import quoted

STALE_MONTHS = 3
MOST_CAUTIONS = 3
COLLAPSE, BUSY = 0.5, 100  # a share of the usual total; the least total that makes that telling
NEVER_IDLE = 10  # units; a month without any is telling after a year of at least so many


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
    found += _collapse(totals["actual"].iloc[: len(months)], months)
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


def _collapse(actual: pd.Series, months: pd.PeriodIndex) -> list[str]:
    """The last months may be incomplete, or the zeros of a sheet that is laid out for the year."""
    for count in range(1, START + 1):
        usual, latest = actual.iloc[-count - START : -count].min(), actual.iloc[-count:].max()
        if usual >= (BUSY if latest else NEVER_IDLE) and latest < COLLAPSE * usual:
            return [
                f"From {months[-count]} on, no month has over {latest:,.0f} units, and the months "
                f"before had at least {usual:,.0f}. If it is incomplete from there, set "
                f"data.last_month to {months[-count] - 1}."
            ]
    return []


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
