"""A budget's rows by site, and the columns that its page and workbook share."""

from dataclasses import dataclass

import pandas as pd

from hubplan.planning.budget.tables import PARTS
from hubplan.planning.scenarios import BASE
from hubplan.render.blocks import Row, TableColumn
from hubplan.render.formats import SIGNED, TENTHS, WHOLE
from hubplan.results.record import Run, SiteRecord
from hubplan.tables.names import WHOLE as ALL

WORKBOOK = "budget.xlsx"
FTE = TableColumn("fte", "FTE", TENTHS)
MEAN_FTE = TableColumn("fte", "Average FTE", TENTHS)
MONEY = [
    TableColumn("wages", "Wages", WHOLE),
    TableColumn("overtime", "Overtime", WHOLE, optional=True),
    TableColumn("temps", "Temporary staff", WHOLE, optional=True),
    TableColumn("hiring", "Hiring", WHOLE, optional=True),
    TableColumn("releases", "Releases", WHOLE, optional=True),
    TableColumn("total", "Total", WHOLE),
    TableColumn("approved", "Approved", WHOLE, optional=True),
    TableColumn("variance", "Over (+) or under", SIGNED, optional=True),
]
SUMMED = [*PARTS, "total", "approved", "variance"]


@dataclass(frozen=True)
class BudgetView:
    """Everything that a report may show about one site's budget."""

    name: str
    record: SiteRecord
    months: pd.DataFrame
    all_years: pd.DataFrame
    """The plan's and the scenarios'."""
    scenario_months: pd.DataFrame
    notes: pd.DataFrame

    @property
    def years(self) -> list[Row]:
        return records(self.all_years[self.all_years["scenario"] == BASE])

    @property
    def currency(self) -> str:
        return str(self.all_years["currency"].iloc[0])

    @property
    def has_teams(self) -> bool:
        return bool((self.months["team"] != ALL).any())

    def sentences(self, kind: str) -> list[str]:
        return list(self.notes.loc[self.notes["kind"] == kind, "text"])

    @property
    def site_months(self) -> list[Row]:
        """All teams together."""
        months = self.months.groupby("month")
        sums = months[["fte", "approved_fte", *SUMMED]].sum(min_count=1)
        return records(sums.join(months["status"].first()).reset_index())

    @property
    def team_years(self) -> list[Row]:
        years = self.months.groupby(["year", "team"])
        sums = years[SUMMED].sum(min_count=1)
        return records(sums.assign(fte=years["fte"].mean(), months=years.size()).reset_index())


def records(table: pd.DataFrame) -> list[Row]:
    return [{str(key): value for key, value in row.items()} for row in table.to_dict("records")]


def budget_views(run: Run) -> list[BudgetView]:
    stems = ("budget", "budget_years", "budget_scenarios", "budget_notes")
    parts = [(run.tables[stem][:0], dict(iter(run.tables[stem].groupby("site")))) for stem in stems]
    return [
        BudgetView(name, site, *(by_site.get(name, empty) for empty, by_site in parts))
        for name, site in run.record.with_status("done").items()
    ]
