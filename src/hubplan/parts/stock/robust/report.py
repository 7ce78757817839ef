"""What the reports of the robust models add: the guarantee, and where the replay broke it."""

from hubplan.parts.report_rows import first_rows
from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Fold, Section, Table, TableColumn, Text
from hubplan.render.formats import HUNDREDTHS, WHOLE, number

PART = [TableColumn("part", "Part"), TableColumn("description", "Description", optional=True)]


def sections(run: PartsRun) -> list[Section]:
    meaning = Text(
        "The guarantee covers one lead time in which each part's demand stays within its bounds. "
        "It says nothing of demand beyond them, and that is where a replay falls short."
    )
    folds = [
        Fold([_outside(run)], "The parts that broke their bounds in the replay"),
        Fold([_worst_case(run)], "The shortages that the plan accepts"),
        Fold([_both_plans(run)], "Robust and Poisson levels side by side"),
    ]
    return [Section("Guarantee", "What the guarantee means", [meaning, *folds])]


def _outside(run: PartsRun) -> Table:
    levels = run.tables["stock_levels"]
    if "left_the_set" not in levels:
        return Table("", [], [])
    columns = [
        TableColumn("replay_bound", "Upper bound then", WHOLE),
        TableColumn("replay_peak", "Most in a lead time", WHOLE),
        TableColumn("replay_level", "Level then", WHOLE),
        TableColumn("replay_demand", "Units demanded", WHOLE),
        TableColumn("replay_short", "Units short", WHOLE),
    ]
    outside = levels[levels["left_the_set"]].sort_values("replay_short", ascending=False)
    return first_rows("", outside, [*PART, *columns], "stock_levels")


def _worst_case(run: PartsRun) -> Table:
    levels = run.tables["stock_levels"]
    columns = [
        TableColumn("unit_price", "Price", HUNDREDTHS),
        TableColumn("level", "Proposed", WHOLE),
        TableColumn("worst_case_demand", "Demand", WHOLE),
        TableColumn("worst_case_shortage", "Units short", WHOLE),
    ]
    short = levels[levels["worst_case_shortage"] > 0].sort_values("unit_price", ascending=False)
    note = "This is the worst lead time in the set. All other parts are served in full."
    return first_rows("", short, [*PART, *columns], "stock_levels", note)


def _both_plans(run: PartsRun) -> Table:
    levels = run.tables["stock_levels"].dropna(subset="level_poisson")
    apart = (levels["level_robust"] - levels["level_poisson"]).abs() * levels["unit_price"]
    columns = [
        TableColumn("unit_price", "Price", HUNDREDTHS),
        TableColumn("yearly_demand", "Demand a year", number(1)),
        TableColumn("min_demand_lt", "Lower bound", WHOLE),
        TableColumn("max_demand_lt", "Upper bound", WHOLE),
        TableColumn("level_robust", "Robust", WHOLE),
        TableColumn("level_poisson", "Poisson", WHOLE),
    ]
    ordered = levels.loc[apart.sort_values(ascending=False, kind="stable").index]
    note = "The largest difference in money comes first."
    return first_rows("", ordered, [*PART, *columns], "stock_levels", note)
