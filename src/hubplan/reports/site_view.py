"""One site's decision, settings and table rows, as the report's sections read them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hubplan.planning.decision.decide import Decision
from hubplan.planning.money import Money
from hubplan.render.blocks import Row, TableColumn
from hubplan.render.formats import CHANCE, YES_NO, number
from hubplan.results.record import Run, SiteRecord
from hubplan.settings import Settings


class RowsBySite:
    """A run's tables as dicts. Slicing DataFrames instead is 4 times as slow at 100 sites."""

    def __init__(self, run: Run) -> None:
        self._tables = run.tables
        self._split: dict[str, tuple[dict[str, np.ndarray], dict[str, np.ndarray]]] = {}

    def rows(self, stem: str, site: str, **equal: Any) -> list[Row]:
        table = self._tables.get(stem)
        if table is None or table.empty:
            return []
        if stem not in self._split:
            columns = {name: column.to_numpy() for name, column in table.items()}
            codes, names = pd.factorize(columns["site"], use_na_sentinel=False)
            by_site = np.split(codes.argsort(kind="stable"), np.bincount(codes).cumsum()[:-1])
            self._split[stem] = columns, dict(zip(names, by_site, strict=True))
        columns, positions = self._split[stem]
        chosen = positions.get(site, np.empty(0, int))
        for name, value in equal.items():
            chosen = chosen[columns[name][chosen] == value]
        cells = [column[chosen].tolist() for column in columns.values()]
        return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


@dataclass(frozen=True)
class SiteView:
    """Everything that a report may show about one planned site."""

    name: str
    record: SiteRecord
    decision: Decision
    settings: Settings
    has_history: bool
    """False when the planner brought the forecast."""
    _source: RowsBySite = field(repr=False)

    def rows(self, stem: str, **equal: Any) -> list[Row]:
        """The site's rows of a run's table, with these values. An absent table has none."""
        return self._source.rows(stem, self.name, **equal)

    @property
    def months(self) -> list[Row]:
        """The monthly plan, with the month to decide marked as `recommended`."""
        rows = self.rows("monthly_plan")
        return [row | {"recommended": row["month"] == self.decision.month} for row in rows]

    @property
    def findings(self) -> list[Row]:
        """What deserves a look in the whole input, and in this site's part of it."""
        return self._source.rows("findings", "") + self.rows("findings")

    @property
    def uses_fallback(self) -> bool:
        return self.has_history and self.decision.model != self.settings.forecast.recommended

    @property
    def is_certain(self) -> bool:
        """The planner gave one figure a month, so there is no range and no chance to speak of."""
        return not self.has_history and all(row["p10"] == row["p90"] for row in self.months)

    @property
    def cost_unit(self) -> str:
        return self.decision.currency if self.decision.money_per_minute else "hours of pay"

    @property
    def cost_scale(self) -> float:
        """From minutes of pay to `cost_unit`."""
        return self.decision.money_per_minute or 1 / 60

    def cost(self, minutes: float) -> str:
        """In money where the rate is known."""
        return Money(self.decision.money_per_minute, self.decision.currency).cost(minutes)

    def cost_columns(
        self, key: str, header: str, *, signed: bool = False, **options: bool
    ) -> list[TableColumn]:
        """A cost in hours of pay and in money. The page shows only the last."""
        rate, in_hours = self.decision.money_per_minute, number(scale=1 / 60, signed=signed)
        if not rate:
            return [TableColumn(key, f"{header} (hours of pay)", in_hours, **options)]
        in_money = number(scale=rate, signed=signed)
        return [
            TableColumn(key, f"{header} (hours of pay)", in_hours, **options | {"on_page": False}),
            TableColumn(key, f"{header} ({self.cost_unit})", in_money, **options),
        ]

    def risk_column(self) -> TableColumn:
        if self.is_certain:
            return TableColumn("shortage_chance", "Falls short", YES_NO)
        return TableColumn("shortage_chance", "Chance of falling short", CHANCE)


def site_views(run: Run) -> list[SiteView]:
    """The sites that have a decision, the most urgent first."""
    source, settings, has_history = RowsBySite(run), run.settings, run.record.kind != "staff"
    sites = [
        SiteView(name, site, site.decision, settings.for_site(name), has_history, source)
        for name, site in run.record.sites.items()
        if site.decision
    ]
    return sorted(sites, key=lambda site: (-site.decision.urgency, site.name))


# With pandas in these three, the report of 100 sites takes 4 times as long.
def where(rows: Iterable[Row], **equal: Any) -> list[Row]:
    return [row for row in rows if equal.items() <= row.items()]


def grouped(rows: Iterable[Row], key: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def pivoted(rows: Iterable[Row], down: str, across: str, value: str) -> list[Row]:
    """A row for each `down`, with a key for each `across`, as text."""
    return [
        {down: name} | {str(row[across]): row[value] for row in own}
        for name, own in grouped(rows, down).items()
    ]
