"""The `teams` settings: the departments of a site, each with its flows and its people."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from hubplan.core.phrasing import listing
from hubplan.core.stages import Stage
from hubplan.settings.base import MonthText, SettingsSection, Trait
from hubplan.settings.monthly import NUMBER, TABLE, People, SeasonKey, by_form
from hubplan.settings.staffing import AbsentShare, Pay, Ramp, Share, StaffingSettings

_BY_MONTH = by_form("a number, or a table by month such as {Jul = 0.2, other = 0.1}")
TeamAbsence = Annotated[
    Annotated[dict[SeasonKey, AbsentShare], TABLE] | Annotated[AbsentShare, NUMBER], _BY_MONTH
]
TeamPay = Annotated[Annotated[dict[SeasonKey, Pay], TABLE] | Annotated[Pay, NUMBER], _BY_MONTH]
Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]
OF_THE_SITE = ("current_fte", "trainees", "leavers", "min_fte", "max_fte", "max_hires", "own_plan")
"""The `staffing` settings that count the whole site's people, and so pass to no team."""


class TeamSettings(SettingsSection):
    """One team. A setting named as in `staffing` means the same, for this team alone."""

    flows: Names = Field(min_length=1, description="The flows whose work this team does.")
    current_fte: People | None = Field(None, description="Its people at work, without trainees.")
    helps: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(
        default_factory=dict,
        description="By team: the hours of that team's work that an hour lent to it does.",
    )
    max_lent_share: Share = Field(1, description="The most that it lends, as a share of its time.")
    trainees: dict[MonthText, People] | None = None
    leavers: dict[MonthText, People] | None = None
    fte_month_cost: TeamPay | None = None
    absence: TeamAbsence | None = None
    ramp: Ramp = Field((), max_length=24)
    min_fte: People = 0
    max_fte: People | None = None
    max_hires: People | None = None
    allow_releases: bool = True

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                (nearest,) = difflib.get_close_matches(str(key), cls.model_fields, 1, 0)
                raise ValueError(f"{key} is not a setting of a team. The nearest is {nearest}")
        return given

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        if self.max_fte is not None and self.min_fte > self.max_fte:
            raise ValueError(f"min_fte ({self.min_fte}) is above max_fte ({self.max_fte})")
        return self

    def rules(self, site: StaffingSettings) -> StaffingSettings:
        """The site's `staffing` settings as they hold for this team."""
        shared = {key: StaffingSettings.model_fields[key].default for key in OF_THE_SITE}
        keys = self.model_fields_set & StaffingSettings.model_fields.keys()
        own = {key: value for key in keys if (value := getattr(self, key)) is not None}
        return site.model_copy(update=shared | own)


class TeamsSettings(SettingsSection):
    """A table for each team, under its name."""

    declares = Stage.OPTIMISE, Trait.PLANNER_INPUT
    model_config = ConfigDict(extra="allow", defer_build=False)
    __pydantic_extra__: dict[str, TeamSettings] = Field(init=False)

    @property
    def by_name(self) -> dict[str, TeamSettings]:
        return dict(sorted(self.__pydantic_extra__.items()))

    @model_validator(mode="after")
    def _help_goes_to_other_teams(self) -> Self:
        for name, team in self.by_name.items():
            for helped in team.helps:
                if helped == name or helped not in self.by_name:
                    others = listing(repr(one) for one in self.by_name if one != name) or "none"
                    raise ValueError(
                        f"the team {name!r} helps {helped!r}, which is not another team. The "
                        f"others are {others}"
                    )
        return self
