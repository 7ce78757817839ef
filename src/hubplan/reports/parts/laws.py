"""The table of lifetime laws, which two reports show."""

from hubplan.parts.result import PartsRun
from hubplan.reports.blocks import Block, Column
from hubplan.reports.formats import HUNDREDTHS, TENTHS, WHOLE, number
from hubplan.reports.parts.rows import first_rows

LAWS = (
    Column("part", "Part"),
    Column("pattern", "Pattern"),
    Column("shape", "Shape", HUNDREDTHS),
    Column("shape_low", "From", HUNDREDTHS),
    Column("shape_high", "To", HUNDREDTHS),
    Column("scale", "Scale", TENTHS),
    Column("b10_life", "B10 life", TENTHS),
    Column("fit", "Fitted to"),
    Column("failures", "Failures", WHOLE),
    Column("censored", "Not failed", WHOLE),
    Column("units_first_month", "Units, first month", WHOLE, optional=True),
    Column("units_last_month", "Units, last month", WHOLE, optional=True),
    Column("note", "Note", optional=True),
)
EFFECTS = (
    Column("part", "Part"),
    Column("covariate", "Covariate"),
    Column("level", "Level"),
    Column("hazard_factor", "Failure rate, times", number(3)),
    Column("p_value", "p-value", number(3)),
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
