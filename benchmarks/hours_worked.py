"""How well norms are recovered from simulated hours, and whether their ranges hold.

python -m benchmarks.hours_worked [HUBS]
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.settings import Settings
from hubplan.workload.payroll import Payroll, PayrollMonth
from hubplan.workload.workdays import working_days
from hubplan.workload.worked.fit import CannotTellError, fit_norms

NORMS = {"Pick": 4.0, "Receive": 9.0, "Returns": 20.0}
UNITS = (40_000, 12_000, 3_500)


@dataclass(frozen=True)
class Hub:
    """Each flow varies by `own` besides what all share. Hours have an error of `noise`."""

    months: int = 36
    own: float = 0.2
    noise: float = 0.015
    persistence: float = 0
    drift: float = 0
    fixed: float = 40_000
    follows: bool = True

    def draw(self, seed: int) -> tuple[pd.DataFrame, pd.Series]:
        """Units by month and flow, and hours."""
        rng, at = np.random.default_rng(seed), np.arange(self.months)
        months = pd.period_range(end="2025-12", periods=self.months, freq="M")
        days = working_days(months, Settings().calendar) / 21.75
        shared = days * (1 + 0.08 * np.sin(at * np.pi / 6)) * 1.06 ** (at / 12)
        units = shared[:, None] * UNITS * rng.lognormal(0, self.own, (self.months, len(UNITS)))
        errors = rng.normal(0, self.noise, self.months)
        for month in at[1:]:
            errors[month] *= np.sqrt(1 - self.persistence**2)
            errors[month] += self.persistence * errors[month - 1]
        minutes = units @ list(NORMS.values()) + self.fixed
        minutes = minutes if self.follows else minutes.mean() * days
        minutes *= np.exp(errors + self.drift * (at - at[-12:].mean()) / 12)
        return pd.DataFrame(units, months, list(NORMS)), pd.Series(minutes / 60, months)

    def fitted(self, seed: int, given: dict[str, float] | None = None) -> Payroll:
        units, hours = self.draw(seed)
        rows = (
            PayrollMonth(month=str(month), team="", hours=worked, fte=None, amount=None)
            for month, worked in hours.items()
        )
        work = units * pd.Series(given) if given else units
        return fit_norms(Payroll(months=tuple(rows)), work, given, Settings())


CASES = {
    "flows vary on their own": Hub(),
    "18 months": Hub(months=18),
    "noise of 4%": Hub(noise=0.04),
    "errors persist (0.7)": Hub(noise=0.03, persistence=0.7),
    "3% fewer hours a year": Hub(drift=-0.03),
    "no fixed hours": Hub(fixed=0),
    "flows move together": Hub(own=0.01),
    "hours ignore the work": Hub(follows=False),
    "ignore it, and wander": Hub(follows=False, own=0.03, noise=0.05, persistence=0.9),
}


def measure(hub: Hub, hubs: int) -> dict[str, float]:
    fits = []
    for seed in range(hubs):
        try:
            fits.append(hub.fitted(seed))
        except CannotTellError:
            continue
    norms = [norm for fit in fits for norm in fit.norms if norm.flow in NORMS]
    found = {
        "within 10%": [abs(norm.minutes / NORMS[norm.flow] - 1) <= 0.1 for norm in norms],
        "in range": [norm.low <= NORMS[norm.flow] <= norm.high for norm in norms],
        "fixed in range": [fit.fixed[0].low <= hub.fixed <= fit.fixed[0].high for fit in fits],
        "cannot tell": [norm.basis != "own" for norm in norms],
        "drift": ["drifts" in fit.summary[-1] for fit in fits],
    }
    shares = {name: float(np.mean(own)) for name, own in found.items() if own}
    return {"refused": 1 - len(fits) / hubs} | shares


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    table = pd.DataFrame({name: measure(hub, count) for name, hub in CASES.items()}).T
    print(table.to_string(float_format="{:.0%}".format, na_rep="-"))
