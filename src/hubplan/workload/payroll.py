"""One site's payroll, and the norms that its hours show."""

from typing import Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict

FIXED_HOURS = "Fixed hours"
FixedBy = Literal["month", "working day", "day"]


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class PayrollMonth(_Value):
    """One team's month. None is unknown."""

    month: str
    team: str
    """Empty in a payroll without teams."""
    hours: float | None
    fte: float | None
    amount: float | None


class FittedNorm(_Value):
    """Minutes worked for one unit of a flow, or in an average month for fixed hours."""

    flow: str
    minutes: float
    low: float
    high: float
    given: float | None = None
    basis: Literal["own", "unclear", "together", "fixed"] = "own"
    """`together`: only the sum with other flows is known, and is shared in given proportions."""
    team: str = ""
    """Whose fixed hours these are."""
    fixed_by: FixedBy = "month"


class Payroll(_Value):
    """What `data.worked` says about one site, up to the last month of its workload."""

    months: tuple[PayrollMonth, ...]
    norms: tuple[FittedNorm, ...] = ()
    """Empty if the hours cannot tell."""
    used: bool = False
    """Whether the workload is counted in these norms."""
    common_norm: float | None = None
    """The average over all units, for a flow that the fit has not seen."""
    explained: dict[str, float] = {}
    """By month: the minutes that the work takes at these norms."""
    summary: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def by_team(self, figure: str) -> pd.DataFrame:
        """`hours`, `fte` or `amount`: months by teams, with NaN where unknown."""
        cells = {(one.month, one.team): getattr(one, figure) for one in self.months}
        if not cells:
            return pd.DataFrame(index=pd.PeriodIndex([], freq="M"), columns=[""], dtype=float)
        table = pd.Series(cells, dtype=float).unstack()
        return table.set_axis(pd.PeriodIndex(table.index, freq="M"))

    def total(self, figure: str) -> pd.Series:
        """The whole site's figure, in the months for which every team has it."""
        return self.by_team(figure).sum(axis=1, skipna=False).dropna()

    @property
    def fixed(self) -> list[FittedNorm]:
        return [norm for norm in self.norms if norm.basis == "fixed"]

    @property
    def norm_minutes(self) -> dict[str, float]:
        """As the setting takes them."""
        own = {norm.flow: norm.minutes for norm in self.norms if norm.basis != "fixed"}
        return own | ({"*": self.common_norm} if self.common_norm else {})
