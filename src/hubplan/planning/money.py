"""A cost in hours of pay, or in money."""

from dataclasses import dataclass

from hubplan.core.phrasing import hours


@dataclass(frozen=True)
class Money:
    """The price of a minute of pay, if it is known, and its currency."""

    per_minute: float | None
    currency: str

    def cost(self, minutes: float) -> str:
        """In money where the rate is known, and else in hours of pay."""
        if self.per_minute is None:
            return f"{hours(minutes)} of pay"
        return f"{self.currency} {minutes * self.per_minute:,.0f}"
