"""Every method's forecast of an assortment, from its last month or an earlier one."""

from dataclasses import dataclass, field, replace
from typing import Self, cast

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.errors import Setting, SettingsError
from hubplan.core.xgboost_library import xgboost_fault
from hubplan.parts.demand.assortment import Assortment, MethodForecast
from hubplan.parts.demand.classic import SMOOTHERS, EnrichedEwma, Smoothed
from hubplan.parts.demand.from_fleet import FromFleet
from hubplan.parts.demand.pooled import Pooled, can_pool
from hubplan.settings.parts import PartsSettings

RELIABILITY, POOLED, EWMA, ZERO = "reliability", "pooled", "ewma", "zero"
UNPOOLED = "ses"


@dataclass(frozen=True)
class Methods:
    """Every method's forecast of an assortment, made on first use and then kept."""

    assortment: Assortment
    rules: PartsSettings
    _made: dict[tuple[str, int], MethodForecast] = field(default_factory=dict)

    @property
    def length(self) -> int:
        return len(self.assortment.demand.months)

    def until(self, length: int) -> Self:
        return type(self)(self.assortment.until(length), self.rules, self._made)

    def with_demand(self, quantity: Floats) -> Self:
        """The same parts and months, with other figures."""
        demand = replace(self.assortment.demand, quantity=quantity)
        return type(self)(replace(self.assortment, demand=demand), self.rules)

    def sample(self, most: int) -> Self:
        count = len(self.assortment.demand.parts)
        if count <= most:
            return self
        rows = np.random.default_rng(self.rules.seed).choice(count, most, replace=False)
        return type(self)(self.assortment.take(np.sort(rows)), self.rules)

    @property
    def available(self) -> list[str]:
        names = [RELIABILITY] if self.assortment.fleet else []
        names += [POOLED] if can_pool(self.assortment.demand.quantity) and not self.faults else []
        return [*names, EWMA, *SMOOTHERS]

    @property
    def faults(self) -> list[str]:
        """A warning, if these parts could be pooled but this computer cannot do it."""
        fault = can_pool(self.assortment.demand.quantity) and xgboost_fault()
        return [fault] if fault else []

    def refuse_unloadable(self) -> None:
        if self.rules.method == POOLED and self.faults:
            raise SettingsError(Setting("parts.method"), f" is {POOLED}. {self.faults[0]}")

    @property
    def from_history(self) -> str:
        """The method for a part that has nothing but its history."""
        return POOLED if POOLED in self.available else UNPOOLED

    @property
    def reliability(self) -> FromFleet:
        return cast(FromFleet, self[RELIABILITY])

    @property
    def pooled(self) -> Pooled:
        return cast(Pooled, self[POOLED])

    def __getitem__(self, name: str) -> MethodForecast:
        if (name, self.length) not in self._made:
            self._made[name, self.length] = self._new(name)
        return self._made[name, self.length]

    def _new(self, name: str) -> MethodForecast:
        if name == RELIABILITY:
            return FromFleet(self.assortment, self.rules)
        if name == POOLED:
            return Pooled(self.assortment, self.rules.seed)
        if name == EWMA:
            return EnrichedEwma(self.assortment, self.rules)
        return Smoothed(self.assortment, self.rules, name)
