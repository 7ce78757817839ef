"""The `parts` settings. Each family of commands keeps its keys in a class of its own."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hubplan.settings.base import Section
from hubplan.settings.data import Texts

OTHER_DEMAND = (
    "install", "installation", "upgrade", "planned", "preventive", "initial fill", "sale", "sales",
    "sales order",
)  # fmt: skip


class DemandSettings(Section):
    horizon: int = Field(6, ge=1, le=60, description="Months to forecast.")
    seed: int = Field(0, ge=0, lt=2**31, description="Seeds sampling, trees and simulations.")
    history_starts: Literal["file", "first-row"] = Field(
        "file",
        description="In a long table, whether a part's history starts with the file or with its "
        "own first row, which suits an assortment with many new parts.",
    )
    other_demand_types: Texts = Field(
        OTHER_DEMAND, description="Values of a `demand_type` column whose rows are left out."
    )
    installed: Path | None = Field(
        None, description="The fitted units, with their install and removal dates."
    )


class PartsSettings(DemandSettings):
    pass
