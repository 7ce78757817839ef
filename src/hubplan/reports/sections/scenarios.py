"""The planner's scenarios, side by side."""

import json
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from hubplan.planning.scenarios import BASE
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Chart, Section, Table, TableColumn
from hubplan.render.formats import HOURS, MONTH, WHOLE
from hubplan.reports import columns as col
from hubplan.reports.sections.alternatives import outcome_columns, path_column
from hubplan.reports.site_view import SiteView, grouped


def scenarios_section(site: SiteView) -> Section:
    blocks: list[Block] = [scenarios_table(site), scenarios_chart(site)]
    return Section("Scenarios", "Your scenarios, side by side", blocks)


def scenarios_table(site: SiteView) -> Table:
    rows = []
    for row in site.rows("scenarios"):
        name = row["scenario"]
        own = site.settings if name == BASE else site.settings.for_scenario(name)
        changes = "; ".join(_changed_settings(site.settings.scenarios.get(name, {}))) or "nothing"
        details = {"changes": changes, "currency": own.staffing.currency}
        rows.append(row | details | {"recommended": name == BASE})
    # A scenario may have its own rate, currency, first month and window.
    currencies = list(grouped(rows, "currency"))
    alike = len({(row["month"], row["months"]) for row in rows}) == 1
    unit = f" ({currencies[0]})" if len(currencies) == 1 else ""
    columns = [
        TableColumn("scenario", "Scenario"),
        TableColumn("changes", "What differs"),
        TableColumn("month", "Month", MONTH, on_page=not alike),
        *outcome_columns(site),
        TableColumn("months", "Months costed", WHOLE, on_page=not alike),
        TableColumn("expected_cost", "Expected cost (hours of pay)", HOURS),
        TableColumn("expected_cost_money", f"Expected cost{unit}", WHOLE, optional=True),
        TableColumn("currency", "Currency", on_page=not unit),
        path_column(site) if alike else TableColumn("plan", "Team that is costed"),
    ]
    note = "Each scenario is planned and priced under its own inputs."
    return Table("The decision in each scenario", columns, rows, note)


def scenario_months_table(site: SiteView) -> Table:
    columns = [
        TableColumn("scenario", "Scenario"),
        col.MONTH,
        col.EXPECTED_WORK,
        col.PLANNED,
        col.HIRES,
        col.RELEASES,
        site.risk_column(),
        TableColumn("expected_cost", "Expected cost (hours of pay)", HOURS),
    ]
    return Table("Each scenario by month", columns, site.rows("scenario_plans"))


def scenarios_chart(site: SiteView) -> Chart:
    plans = grouped(site.rows("scenario_plans"), "scenario")
    traces = [
        fig.bars(name, fig.month_names(rows), fig.series(rows, "fte"), colour)
        | {"texttemplate": "%{y}", "textposition": "inside", "textangle": 0}
        for colour, (name, rows) in zip(fig.PALETTE, plans.items(), strict=False)
    ]
    y = fig.amount_axis("People (full-time)")
    note = f"The first {len(traces)} of {len(plans)} scenarios." * (len(plans) > len(traces))
    return Chart("The team in each scenario", fig.figure(traces, fig.category_axis(), y), note)


def _changed_settings(tree: Mapping[str, Any]) -> Iterator[str]:
    for section, values in tree.items():
        for key, value in values.items():
            if key == "overrides" and isinstance(value, list):
                value = ", ".join(str(override["reason"]) for override in value)
            elif isinstance(value, PurePath | str):
                value = PurePath(value).name if PurePath(value).is_absolute() else value
            else:
                value = json.dumps(value, ensure_ascii=False, default=str).replace('"', "")
            yield f"{section}.{key} = {value}"
