"""The `alerts` settings: how large a surprise must be to be reported."""

from pydantic import Field

from hubplan.core.stages import Stage
from hubplan.settings.base import SettingsSection


class AlertSettings(SettingsSection):
    declares = (Stage.OPTIMISE,)

    one_sided_months: int = Field(
        5, ge=2, le=24, description="Months in a row that must miss the forecast on one side."
    )
    mix_shift: float = Field(
        0.1, gt=0, le=1, description="How far a flow's share of the work must move."
    )
    forecast_rise: float = Field(
        0.2, gt=0, description="How far the forecast must rise, as a share, to count as sudden."
    )
    shortage_chance: float = Field(
        0.5,
        gt=0,
        le=1,
        description="The chance of falling short that is too high for a month that can no longer "
        "change.",
    )
