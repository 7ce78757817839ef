"""A cost in hours of pay and in money."""

from dataclasses import dataclass

from hubplan.core.phrasing import hours


@dataclass(frozen=True)
class Money:
    """The price of a minute of pay, if it is known, and its currency."""

    per_minute: float | None
    currency: str

    def cost(self, minutes: float) -> str:
        """A cost in hours of pay, and in money when the rate is known."""
        text = f"{hours(minutes)} of pay"
        if self.per_minute is None:
            return text
        return f"{text} ({self.currency} {minutes * self.per_minute:,.0f})"
