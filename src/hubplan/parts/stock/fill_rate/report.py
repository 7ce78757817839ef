"""What the report adds for the model `fill-rate`: other targets, and what is left out."""

from hubplan.parts.report_rows import first_rows, rows_with_blanks
from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Fold, Section, Table, TableColumn
from hubplan.render.formats import HUNDREDTHS, MONTH, TENTHS, WHOLE, share


def sections(run: PartsRun) -> list[Section]:
    folds = [
        Fold([_unstocked(run)], "The parts left without stock, the dearest first"),
        Fold([_cuts(run)], "How the promise was calibrated"),
    ]
    return [Section("Choices", "What another target would take", [_choices(run), *folds])]


def _choices(run: PartsRun) -> Table:
    choices, facts = run.tables["stock_choices"], run.record.facts
    own = choices["target"].eq(facts["target"]) & (not facts["out_of_money"])
    columns = [
        TableColumn("target", "Target", share(1)),
        TableColumn("stock_value", "Stock value", WHOLE),
        TableColumn("parts_stocked", "Parts stocked", WHOLE),
        TableColumn("low", "A bad year", share(1), optional=True),
        TableColumn("high", "A good year", share(1), optional=True),
    ]
    note = "From all months. About one year in ten is worse than a bad one."
    return Table("", columns, rows_with_blanks(choices.assign(recommended=own)), note)


def _unstocked(run: PartsRun) -> Table:
    levels = run.tables["stock_levels"]
    bare = levels.query("level == 0 and months_with_demand > 0 and days_covered > 0")
    columns = [
        TableColumn("part", "Part"),
        TableColumn("unit_price", "Price", HUNDREDTHS),
        TableColumn("yearly_demand", "Demand a year", TENTHS),
        TableColumn("lead_time_days", "Wait (days)", WHOLE),
        TableColumn("description", "Description", optional=True),
    ]
    note = "Every demand for these waits for the supplier. A weight or a min_level protects one."
    dearest = bare.sort_values("unit_price", ascending=False, kind="stable")
    return first_rows("", dearest, columns, "stock_levels", note)


def _cuts(run: PartsRun) -> Table:
    if (cuts := run.tables.get("stock_calibration")) is None:
        return Table("", [], [])
    apart = (cuts["aim"] - run.record.facts["target"]).abs()
    columns = [
        TableColumn("last_month", "Levels set after", MONTH),
        TableColumn("promised", "The model promised", share(1)),
        TableColumn("achieved", "Served in the next year", share(1)),
    ]
    note = "The aim is corrected for these misses, as far as they stand out from chance."
    return Table("", columns, rows_with_blanks(cuts[apart == apart.min()]), note)
