"""One site's work by day, complete in itself, so that any process or machine can do it."""

from dataclasses import dataclass
from datetime import date

from hubplan.features.drivers import Drivers
from hubplan.planning.weeks.people import DayTeam
from hubplan.settings import Settings
from hubplan.settings.events import Event
from hubplan.workload.by_day import SiteDays


@dataclass(frozen=True)
class DayJob:
    workload: SiteDays
    settings: Settings
    """The site's own."""
    events: tuple[Event, ...]
    drivers: Drivers | None
    today: date
    team: DayTeam | None = None
    """On the days to plan. A backtest has none."""
    warnings: tuple[str, ...] = ()

    @property
    def live_steps(self) -> int:
        """The days from the record's end to the plan's; 0 in a backtest."""
        return (self.team.dates[-1].item() - self.workload.last_day).days if self.team else 0
