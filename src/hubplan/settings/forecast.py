"""The `forecast`, `backtest` and `explain` settings."""

from typing import Literal

from pydantic import Field

from hubplan.settings.base import Section


class ForecastSettings(Section):
    horizon: int = Field(6, ge=1, le=24, description="Months to forecast.")


class BacktestSettings(Section):
    origins: int = Field(8, ge=1, le=120, description="Past months to forecast from.")
    history: int | None = Field(
        None,
        ge=3,
        description="Months of history at the first origin. Unset: the latest origins whose "
        "deciding step has an actual.",
    )
    start_fte: int | None = Field(
        None,
        ge=0,
        description="The team that the simulation starts from. Unset: what the last three "
        "months at the first origin needed.",
    )
    smoothing: Literal["rolling", "hindsight"] = Field(
        "rolling",
        description="`hindsight` plans all test months in one search, as the thesis does, so "
        "early decisions use forecasts made later.",
    )
