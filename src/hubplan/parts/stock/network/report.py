"""What the report adds for the model `network`."""

from hubplan.parts.report_rows import rows_with_blanks
from hubplan.parts.result import PartsRun
from hubplan.render import figures
from hubplan.render.blocks import Block, Chart, Fold, Section, Table, TableColumn
from hubplan.render.formats import CHANGE, HUNDREDTHS, TENTHS, WHOLE, share


def sections(run: PartsRun) -> list[Section]:
    promises, facts = run.tables["stock_promises"], run.record.facts
    rows = rows_with_blanks(promises)
    real = [
        row | {"recommended": row["method"] == facts["method"]}
        for row in rows
        if row["view"] == facts["realistic"]
    ]
    figures_shown = [
        TableColumn("stock_value", "Stock value", WHOLE),
        TableColumn("wait_hours", "Wait (hours)", HUNDREDTHS),
        TableColumn("wait_margin", "±", HUNDREDTHS),
        TableColumn("wait_gap", "Against promise", CHANGE),
        TableColumn("yearly_cost", "Cost a year", WHOLE),
        TableColumn("cost_gap", "Against promise", CHANGE),
        TableColumn("fill_rate", "From own shelf", share(1)),
        TableColumn("emergencies", "Emergencies a year", TENTHS),
    ]
    method, view = TableColumn("method", "Planned on"), TableColumn("view", "View")
    note = "The cost is holding plus lateral and emergency shipping; ± is a 95% interval."
    blocks: list[Block] = [
        _promise_chart(run),
        Table("Each plan in the simulation", [method, *figures_shown], real, note),
        _warehouses(run),
        Fold([Table("", [method, view, *figures_shown], rows)], "Every plan in every view"),
    ]
    return [Section("Promise", "Promised against realistic service", blocks)]


def _promise_chart(run: PartsRun) -> Chart:
    promises = run.tables["stock_promises"]
    views = {
        "promised": figures.PALE_GREY,
        "at net demand": figures.PALE_BLUE,
        "simulated, shareable": figures.SKY,
        "simulated, held": figures.BLUE,
    }
    methods = promises["method"].unique().tolist()
    traces = [
        figures.bars(
            view.capitalize(),
            methods,
            figures.numbers(promises.loc[promises["view"] == view, "wait_hours"]),
            colour,
        )
        for view, colour in views.items()
    ]
    target = [run.record.facts["target"]] * len(methods)
    traces.append(figures.line("Target", methods, target, figures.INK, dash="dot", width=1))
    x, y = figures.category_axis("Planned on"), figures.amount_axis("Mean wait (hours)", ",.2f")
    return Chart(
        "The same levels, seen ever closer to the truth",
        figures.figure(traces, x, y),
        "The simulation draws issues at today's rates, and keeps each unit away at the customer. "
        "Held: a unit that will come back serves nobody meanwhile. Shareable: it does.",
    )


def _warehouses(run: PartsRun) -> Table:
    table = run.tables["stock_warehouses"]
    columns = [
        TableColumn("warehouse", "Warehouse"),
        TableColumn("method", "Planned on"),
        TableColumn("stock_value", "Stock value", WHOLE),
        TableColumn("target_wait_hours", "Target (hours)", HUNDREDTHS),
        TableColumn("promised_wait_hours", "Promised", HUNDREDTHS),
        TableColumn("simulated_wait_hours", "Simulated", HUNDREDTHS),
        TableColumn("wait_margin", "±", HUNDREDTHS),
        TableColumn("simulated_downtime", "Machines down for parts", share(3), optional=True),
        TableColumn("fill_rate", "From own shelf", share(1)),
    ]
    return Table("Each warehouse", columns, rows_with_blanks(table))
