"""A cron expression as Prefect schedules that fire when cron itself would.

Prefect has a dialect of its own: there, `1-1` is every weekday, and `*/2` in the day's field is
joined to a weekday by "or". So it is given only plain lists, which every dialect reads alike.
"""

from collections.abc import Set
from datetime import datetime
from typing import Any

from cronsim import CronSim
from prefect.schedules import Cron, Schedule

from hubplan.core.errors import Setting, SettingsError
from hubplan.settings.pipeline import PipelineSettings

DAYS = range(1, 32)


def schedules_of(rules: PipelineSettings, name: str = "cron") -> list[Schedule]:
    cron = getattr(rules, name)
    read = CronSim(cron, datetime.now())
    # Sunday is both 0 and 7. A pair is a weekday and its place in the month.
    weekdays = {one % 7 if isinstance(one, int) else (one[0] % 7, one[1]) for one in read.weekdays}
    days, either = _listed(read.days, DAYS), not read.day_and
    on = _listed(weekdays, range(7))
    if either and "*" in (days, on):
        days = on = "*"
    placed = [isinstance(one, tuple) for one in weekdays]
    mixed = on != "*" and any(placed) and (days != "*" or not all(placed))
    if mixed or (days != "*" and CronSim.LAST_WEEKDAY in read.days):
        raise SettingsError(
            Setting(f"pipeline.{name}"),
            f" is {cron!r}, which Prefect cannot schedule. Use plain days, as "
            "in 0 6 * * *: a run with nothing new trains nothing.",
        )
    minutes, hours = _listed(read.minutes, range(60)), _listed(read.hours, range(24))
    months, dates = _listed(read.months, range(1, 13)), [(days, on)]
    # On its way to a 30 February, Prefect would step over 1 March.
    if days != "*" and read.days & {1, 2} and (late := read.days & {30, 31}):
        early = _listed(read.days - late, DAYS)
        dates = [(early, on), (_listed(late, DAYS), "*" if either else on)]
    return [
        Cron(
            f"{minutes} {hours} {days} {months} {on}",
            timezone=rules.timezone,
            day_or=either or "*" in (days, on),
        )
        for days, on in dates
    ]


def _listed(values: Set[Any], every: range) -> str:
    if values >= set(every):
        return "*"
    return ",".join(sorted(map(_term, values), key=lambda term: (len(term), term)))


def _term(value: int | tuple[int, int]) -> str:
    if isinstance(value, tuple):
        weekday, place = value
        return f"L{weekday}" if place == CronSim.LAST else f"{weekday}#{place}"
    return "L" if value == CronSim.LAST else str(value)
