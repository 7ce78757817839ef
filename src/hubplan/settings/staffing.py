"""The `staffing` settings."""

from pydantic import Field

from hubplan.settings.base import Section


class StaffingSettings(Section):
    lead_months: int = Field(
        3, ge=1, le=12, description="The first step whose staffing can still change."
    )
