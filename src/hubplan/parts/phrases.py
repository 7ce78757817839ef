"""Phrases that the parts commands share."""

from collections.abc import Iterable

from hubplan.core.phrasing import counted, listing
from hubplan.tables.names import quoted


def money(amount: float, currency: str) -> str:
    return f"{amount:,.{0 if abs(amount) >= 100 else 2}f} {currency}".strip()


def naming(what: str, names: Iterable[str], noun: str = "part") -> list[str]:
    """A sentence that counts and names those to which `what` applies; none if there are none."""
    distinct = list(dict.fromkeys(names))
    if not distinct:
        return []
    return [f"{what} ({counted(len(distinct), noun)}): {listing(map(quoted, distinct))}."]
