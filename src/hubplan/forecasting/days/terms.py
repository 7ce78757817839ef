"""The components of the Bayesian model for days, and the prior variance of each."""

from collections.abc import Mapping

import numpy as np

from hubplan.core.arrays import Floats, Mask
from hubplan.features.days.calendar import DayCalendar, shifted
from hubplan.features.days.history import to_log
from hubplan.features.days.shut import REGULAR
from hubplan.forecasting.days.basis import Basis
from hubplan.forecasting.days.posterior import Term

PRIORS = {  # in units of the variance of a day's noise
    "constant": 100.0,
    "level": 0.002,  # a day
    "growth": 3.0,  # over a year
    "swings": 0.2,  # of the level, which pass within weeks
    "blips": 0.05,  # of a single week
    "season": 0.7,
    "short season": 0.5,
    "weekday": 1.0,
    "weekday drift": 0.05,
    "depth": 0.03,  # how far the quiet weekdays fall below the busy ones
    "depth season": 0.05,
    "fortnight": 0.02,
    "month": 0.03,
    "turn of the month": 0.03,
    "year end": 1.0,
    "each year-end date": 4.0,
    "holiday": 3.0,
    "holiday depth": 0.3,
    "each holiday": 2.0,
    "each holiday depth": 0.05,
    "near a holiday": 0.3,
    "near each holiday": 0.6,
    "easter": 1.0,
    "bridge": 0.5,  # a day between a weekend and a day off
    "displaced": 1.0,  # a shut day's work, on the days around it
    "acts as": 0.05,  # a day beside a day off is like one beside a weekend
    "drivers": 0.25,
}
YEAR = 365.25
SWING_DAYS, DRIFT_DAYS, DEPTH_DAYS, FORTNIGHT_DAYS = 20, 200, 60, 30  # over which each fades
SEASON_DAYS, SHORT_SEASON_DAYS = 25, 5  # over which each is smooth
DRIFT_GAP, DEPTH_GAP, FORTNIGHT_GAP = 182, 35, 28  # days between knots
STEP_WEEKS = 3  # a change of level must be this old to count as lasting


def level_kernels(at: Floats) -> dict[str, Floats]:
    """What moves all weekdays alike, at evenly spaced days counted from the origin."""
    return {
        "constant": np.ones((len(at), len(at))),
        "level": (abs(at[:, None]) + abs(at) - abs(at[:, None] - at)) / 2,  # a random walk
        "growth": np.outer(at, at) / YEAR**2,
        "swings": _fading(at, SWING_DAYS),
        "blips": np.eye(len(at)),
        "season": _yearly(at, SEASON_DAYS),
        "short season": _yearly(at, SHORT_SEASON_DAYS),
    }


def smooth_terms(calendar: DayCalendar, origin: int, profile: Floats, open_: Mask) -> list[Term]:
    """The level, and the ways in which the week's pattern changes.

    `profile` is each weekday's usual value. Its depth, such as how far the weekend falls below
    the other days, has swings and a season of its own.
    """
    day, weekday = np.arange(len(calendar)) - origin, calendar.weekday
    worked = np.bincount(weekday, open_, 7) > 0
    knots, at = Basis.knots(day, 7)
    level = Term(knots, level_kernels(at), latest_step=int((at <= -7 * STEP_WEEKS).sum()) - 1)

    knots, at = Basis.knots(day, DRIFT_GAP)
    same = np.eye(worked.sum())
    drift = {"weekday": np.ones((len(at), len(at))), "weekday drift": _fading(at, DRIFT_DAYS)}
    by_weekday = Term(
        knots.for_each(Basis.dummies(weekday, worked[weekday])),
        {name: np.kron(same, kernel) for name, kernel in drift.items()},
    )

    knots, at = Basis.knots(day, DEPTH_GAP)
    contrast = (profile - profile[worked].mean()) / (profile[worked].std() + 0.01)
    depth = Term(
        knots.times(contrast[weekday]),
        {"depth": _fading(at, DEPTH_DAYS), "depth season": _yearly(at, SEASON_DAYS)},
    )

    knots, at = Basis.knots(day, FORTNIGHT_GAP)
    first = calendar.week_ends(origin).first
    odd_week = calendar.week_number(first) % 2 * 2.0 - 1  # week 53 would upset the year's numbers
    before_weekend = (weekday - first) % 7 < 5
    fortnight = Term(
        knots.times(odd_week * before_weekend), {"fortnight": _fading(at, FORTNIGHT_DAYS)}
    )
    return [level, by_weekday, depth, fortnight]


def date_effects(calendar: DayCalendar, profile: Floats, open_: Mask) -> dict[str, Basis]:
    """The month's shape, the year's end and Easter."""
    day, year_end, easter = calendar.day_of_month, calendar.year_end, calendar.after_easter
    angles = np.outer([1, 2], np.where(day > 0, day, day + 31.5)) * 2 * np.pi / 30.5
    festive = (year_end >= 3) & (year_end <= 12)  # 24 December to 2 January
    return {
        "month": Basis.of(*np.sin(angles), *np.cos(angles)),
        "turn of the month": Basis.dummies(day + 2, open_ & (abs(day) <= 2)),
        "year end": Basis.of(festive, 0.3 * festive * _above_quietest(calendar, profile, open_)),
        "each year-end date": Basis.dummies(year_end, open_ & (year_end >= 0)),
        "easter": Basis.dummies(easter + 7, open_ & (abs(easter) <= 7)),
    }


def holiday_effects(
    calendar: DayCalendar, origin: int, profile: Floats, open_: Mask, usual: Floats
) -> dict[str, Basis]:
    """Public holidays, the days around them, and work displaced by a day that is shut.

    `usual` is each weekday's chance of work. A holiday's depth lets it take more from a busy
    weekday than from a quiet one.
    """
    weekday, holiday = calendar.weekday, calendar.holiday != ""
    number = np.zeros(len(calendar), int)  # of each holiday's name, from 1
    number[holiday] = np.unique(calendar.holiday[holiday], return_inverse=True)[1] + 1
    each, above = Basis.dummies(number, holiday & open_), _above_quietest(calendar, profile, open_)
    plain = open_ & ~holiday & (calendar.year_end < 0)
    sides = [shifted(number, lag) * plain for lag in (-1, 1, -2, 2)]
    beside = Basis.joined([Basis.dummies(side, side > 0) for side in sides[:2]])

    lost = ~open_ * usual[weekday] * (usual[weekday] >= REGULAR)  # shut, but usually worked
    off = holiday | (lost > 0)
    eve, after = shifted(off, -1) & ~off, shifted(off, 1) & ~off
    first, last = calendar.week_ends(origin)
    bridge = (eve & (weekday == first)) | (after & (weekday == last))
    opened, week = np.flatnonzero(open_), calendar.week_number(first)
    waiting = np.zeros((2, len(calendar)))  # the days lost just before each open day, and after it
    between = np.sqrt(np.diff(lost.cumsum()[opened]).clip(0, 2))
    waiting[0, opened[1:]] = waiting[1, opened[:-1]] = between
    # The eve of a day off may be like the week's last day or the next; the day after, its first.
    likes = (eve, last), (eve, (last + 1) % 7), (after, first)
    return {
        "holiday": Basis.of(holiday),
        "holiday depth": Basis.of(holiday * above),
        "each holiday": each,
        "each holiday depth": each.times(above),
        "near a holiday": Basis.of(*[side > 0 for side in sides]),
        "near each holiday": beside.times(np.sqrt(1 + 0.01 * above**2)),
        "bridge": Basis.of(bridge),
        "displaced": Basis.of(*waiting, np.bincount(week, lost).clip(0, 2)[week]),
        "acts as": Basis.of(*[days * (profile[like] - profile[weekday]) for days, like in likes]),
    }


def driver_effects(drivers: Mapping[str, Floats], origin: int, noise: float) -> dict[str, Basis]:
    """On the log scale where they can be, so that a weight of `noise` means proportion."""
    columns = []
    for driver in drivers.values():
        size = abs(driver[: origin + 1][-364:]).mean() or abs(driver).mean() or 1
        scaled = to_log(driver, size) if (driver >= 0).all() else driver / size
        columns.append((scaled - scaled[origin]) / noise)
    return {"drivers": Basis.of(*columns)} if columns else {}


def independent(effects: Mapping[str, Basis]) -> Term:
    """Weights that are all independent, with one variance for each name."""
    owner = np.repeat(np.arange(len(effects)), [basis.width for basis in effects.values()])
    kernels = {name: (owner == number).astype(float) for number, name in enumerate(effects)}
    return Term(Basis.joined(list(effects.values())), kernels)


def _above_quietest(calendar: DayCalendar, profile: Floats, open_: Mask) -> Floats:
    usual = profile[calendar.weekday]
    return usual - usual[open_].min()


def _fading(at: Floats, days: float) -> Floats:
    return _by_lag(np.exp((at[0] - at) / days))


def _yearly(at: Floats, days: float) -> Floats:
    apart = np.sin(np.pi * (at - at[0]) / YEAR) * YEAR / np.pi
    return _by_lag(np.exp(np.maximum(-0.5 * (apart / days) ** 2, -30)))  # tinier floats are slow


def _by_lag(covariances: Floats) -> Floats:
    place = np.arange(len(covariances))
    return covariances[abs(place[:, None] - place)]
