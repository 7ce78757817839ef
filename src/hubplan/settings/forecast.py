"""The `forecast`, `backtest` and `explain` settings."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from hubplan.core.stages import Stage
from hubplan.settings.base import SettingsSection

THESIS_MODEL, THESIS_STRATEGY = "xgboost:shortest", "follow"
DEFAULT_MODELS = (
    "structural",
    "xgboost",
    "random-forest",
    "arima",
    "combined",
    "last-year",
    "last-month",
    THESIS_MODEL,
)


class ForecastSettings(SettingsSection):
    declares = (Stage.TUNE,)

    models: Annotated[tuple[str, ...], Stage.FEATURES] = Field(
        DEFAULT_MODELS,
        min_length=1,
        description="The models to compare. A tree model may name its features and `chain`, as "
        "in `random-forest:longer:chain`.",
    )
    model: Annotated[str, Stage.OPTIMISE] = Field(
        "combined",
        description="The model that the recommendation uses. Unset, and not among `models`: the "
        "first of those.",
    )
    horizon: Annotated[int, Stage.FEATURES] = Field(
        6, ge=1, le=24, description="Months to forecast."
    )
    features: Annotated[Literal["relative", "shortest", "longer", "longest"], Stage.FEATURES] = (
        Field("relative", description="What `xgboost` and `random-forest` learn from.")
    )
    multi_step: Literal["direct", "chain"] = Field(
        "direct", description="`chain` has the trees forecast one month and feed it back."
    )
    trials: int = Field(
        8,
        ge=0,
        le=1000,
        description="Settings to try per tuned model, defaults included; 0 is off.",
    )
    tune_for: Literal["all-steps", "deciding-step"] = Field(
        "all-steps", description="Whose error tuning lowers."
    )
    seed: int = Field(0, ge=0, lt=2**31, description="Seeds tuning, trees and jitter.")
    drivers: Annotated[Path | None, Stage.FEATURES] = Field(
        None, description="A table of known drivers by month, such as machines installed."
    )
    season_from: Annotated[str | None, Stage.CLEAN] = Field(
        None,
        description="The site whose season a site with under 17 months borrows, or `none`. "
        "Unset: all older sites in the input.",
    )

    @model_validator(mode="before")
    @classmethod
    def _models_may_be_typed_with_commas(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("models"), str):
            return given | {"models": [name.strip() for name in given["models"].split(",")]}
        return given

    @property
    def recommended(self) -> str:
        chosen = "model" in self.model_fields_set or self.model in self.models
        return self.model if chosen else self.models[0]

    @property
    def compared(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.models, self.recommended]))


class ExplainSettings(SettingsSection):
    declares = (Stage.EXPLAIN,)

    jitter: tuple[Annotated[float, Field(gt=0, le=1)], ...] = Field(
        (0.05, 0.10, 0.15), description="The noise levels of the jitter test; `[]` is off."
    )
    jitter_repeats: int = Field(2, ge=1, le=100, description="Seeded repeats per noise level.")
    mix_change: float = Field(
        0.3, ge=0, lt=1, description="How far the mix test moves each flow; 0 is off."
    )


class BacktestSettings(SettingsSection):
    declares = (Stage.FEATURES,)

    origins: int = Field(8, ge=1, le=120, description="Past months to forecast from.")
    history: int | None = Field(
        None,
        ge=3,
        description="Months of history at the first origin. Unset: the latest origins whose "
        "deciding step has an actual.",
    )
    known_days: int | None = Field(
        None,
        ge=0,
        le=30,
        description="With an export by day: the days of step 1 that each origin knows; 0 also "
        "keeps the month so far out of the plan. Unset: as many as the plan has.",
    )
    start_fte: Annotated[int | None, Stage.OPTIMISE] = Field(
        None,
        ge=0,
        description="The team that the simulation starts from. Unset: what the last three "
        "months at the first origin needed.",
    )
    smoothing: Annotated[Literal["rolling", "hindsight"], Stage.OPTIMISE] = Field(
        "rolling",
        description="`hindsight` plans all test months in one search, as the thesis does, so "
        "early decisions use forecasts made later.",
    )
