"""The table of lifetime laws, which two reports show."""

from hubplan.parts.result import PartsRun
from hubplan.render.blocks import Block, TableColumn
from hubplan.render.formats import HUNDREDTHS, TENTHS, WHOLE, number
from hubplan.reports.parts.rows import first_rows

LAWS = (
    TableColumn("part", "Part"),
    TableColumn("pattern", "Pattern"),
    TableColumn("shape", "Shape", HUNDREDTHS),
    TableColumn("shape_low", "From", HUNDREDTHS),
    TableColumn("shape_high", "To", HUNDREDTHS),
    TableColumn("scale", "Scale", TENTHS),
    TableColumn("b10_life", "B10 life", TENTHS),
    TableColumn("fit", "Fitted to"),
    TableColumn("failures", "Failures", WHOLE),
    TableColumn("censored", "Not failed", WHOLE),
    TableColumn("units_first_month", "Units, first month", WHOLE, optional=True),
    TableColumn("units_last_month", "Units, last month", WHOLE, optional=True),
    TableColumn("note", "Note", optional=True),
)
EFFECTS = (
    TableColumn("part", "Part"),
    TableColumn("covariate", "Covariate"),
    TableColumn("level", "Level"),
    TableColumn("hazard_factor", "Failure rate, times", number(3)),
    TableColumn("p_value", "p-value", number(3)),
)


def law_blocks(run: PartsRun, unit: str) -> list[Block]:
    if "lifetime_laws" not in run.tables:
        return []
    note = (
        f"Ages are in {unit}. A shape above 1 is wear-out, and one below 1 is early failure; a "
        "pattern is named only when the shape's 95% range (from, to) excludes 1. A tenth has "
        "failed by the B10 life."
    )
    blocks: list[Block] = [
        first_rows("Weibull laws", run.tables["lifetime_laws"], LAWS, "lifetime_laws", note)
    ]
    if (effects := run.tables.get("lifetime_effects")) is not None:
        note = "Each level is set against the most common one. Only significant effects are kept."
        blocks.append(first_rows("Covariates", effects, EFFECTS, "lifetime_effects", note))
    return blocks
