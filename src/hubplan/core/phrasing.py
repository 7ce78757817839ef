"""Counts, lists, months, people and hours, as a planner says them."""

from collections.abc import Iterable
from datetime import date

import pandas as pd

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip


def listing(items: Iterable[object], most: int = 8) -> str:
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most:] = [f"{len(texts) - most} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def month_name(month: str | pd.Period) -> str:
    year, number = str(month).split("-")
    return f"{MONTH_NAMES[int(number) - 1]} {year}"


def day_name(day: date) -> str:
    return f"{day.day} {MONTH_NAMES[day.month - 1]} {day.year}"


def people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"


def hours(minutes: float) -> str:
    whole = round(minutes / 60)
    if whole == 0 and minutes > 0:
        return "less than an hour"
    return "1 hour" if whole == 1 else f"{whole:,} hours"


def about_hours(minutes: float) -> str:
    return f"about {hours(minutes)}" if round(minutes / 60) else hours(minutes)


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def chance(share: float) -> str:
    """A forecast is never sure, so the ends are not given as 0% and 100%."""
    return "under 1%" if share < 0.005 else "over 99%" if share > 0.995 else f"{share:.0%}"


def higher_or_lower(ratio: float) -> str:
    return f"{abs(ratio - 1):.0%} {'higher' if ratio > 1 else 'lower'}"
