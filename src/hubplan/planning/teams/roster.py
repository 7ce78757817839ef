"""The team's bookkeeping: who is at work, who joins and who leaves whatever is decided now."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hubplan.core.errors import Setting, SettingsError
from hubplan.core.periods import month_texts, months_after
from hubplan.core.phrasing import month_name
from hubplan.planning.inputs import by_month
from hubplan.planning.record import PublishedPlan
from hubplan.planning.teams.size import (
    ByMonth,
    from_dated_size,
    from_published,
    month_of_size,
    outdated_by,
    published_joiners,
    published_transfers,
    tally,
    with_releases,
)
from hubplan.settings.monthly import plain_number
from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.fte import Counts, counts, headcount
from hubplan.staffing.limits import NOISE
from hubplan.staffing.position import whole_leavers


@dataclass(frozen=True)
class Roster:
    """The team, and those who join or leave whatever is decided.

    Arrays begin at step 1, in which nobody moves: `current` is the team at work then."""

    current: float
    source: Literal["given", "published", "estimated"]
    estimated: bool
    """No one has confirmed `current`, here or in the plans that it comes from."""
    published_current: float | None
    """What the plans published from earlier data expect `current` to be."""
    counted_in: str | None
    """The month of `staffing.current_fte`, if that is known."""
    outdated: str | None
    """The month that an undated size seems to be left over from. The published plans then count."""
    joiners: Counts
    known_leavers: Counts
    leavers: Counts
    """Known leavers, and the releases of published plans."""
    expected_leavers: Counts
    """Attrition, if nothing more is decided."""
    attrition_carry: list[float]
    moved: Counts
    """Published transfers into the team, less those out of it."""

    @property
    def inflow(self) -> Counts:
        return counts(self.joiners + self.moved - self.leavers - self.expected_leavers)

    @property
    def unchanged(self) -> Counts:
        """The team in each step if nothing more is decided."""
        return counts(self.current + np.cumsum(self.inflow))


def _known_leavers(rules: StaffingSettings, committed: Sequence[PublishedPlan]) -> ByMonth:
    if rules.leavers is None and committed:
        return tally({entry.month: entry.known_leavers for entry in committed[-1].record.months})
    return tally(by_month(rules.leavers))


def roster_for(
    months: pd.PeriodIndex,
    rules: StaffingSettings,
    committed: Sequence[PublishedPlan],
    reopened: PublishedPlan | None,
    estimate: float,
    section: str = "staffing",
) -> Roster:
    """Lay out the settled moves. `reopened` is the published plan that this run would correct."""
    now, size = str(months[0]), rules.current_fte
    expected, carry = from_published(months[0], rules, committed) if committed else (None, 0.0)
    dated, outdated = month_of_size(now, rules, committed), None
    if size is not None and dated is None and expected not in (None, size):
        outdated = outdated_by(size, now, committed)
    source: Literal["given", "published", "estimated"] = "published"
    if size is not None and not outdated:
        current, source, estimated, carry = size, "given", False, 0.0
        if dated and dated < now:
            current, carry = from_dated_size(size, dated, months[0], rules, committed)
    elif reopened and not outdated:
        current, estimated = reopened.record.current_fte, reopened.record.team_was_estimated
    elif expected is not None:
        current, estimated = expected, committed[-1].record.team_was_estimated
    else:
        current, source, estimated = estimate, "estimated", True

    def starting_from(team: float) -> Roster:
        moves, carries = _settled_moves(months, rules, committed, team, carry, source, section)
        joiners, known, leavers, attrition, moved = moves.T
        return Roster(
            team, source, estimated, expected, dated, outdated, joiners, known, leavers, attrition,
            carries, moved,
        )  # fmt: skip

    roster = starting_from(current)
    if dated and dated > now:  # counted after step 1, so the moves up to then are in it already
        then = roster.unchanged[min(months_after(months[0], dated), len(months) - 1)]
        return starting_from(plain_number(max(2 * current - then, 0)))
    return roster


def _settled_moves(
    months: pd.PeriodIndex,
    rules: StaffingSettings,
    committed: Sequence[PublishedPlan],
    current: float,
    carry: float,
    source: str,
    section: str,
) -> tuple[Counts, list[float]]:
    """By month: joiners, known leavers, all leavers, attrition and transfers; and the carry."""
    listed = rules.trainees is not None
    joining = tally(by_month(rules.trainees)) if listed else published_joiners(committed)
    known = _known_leavers(rules, committed)
    leaving, transfers = with_releases(known, committed), published_transfers(committed)
    # A team carried over from a plan keeps that plan's attrition up to its committed month.
    settled = committed[-1] if committed and source == "published" else None
    rows, carries = [(0.0,) * 5], [carry]
    team = on_the_books = current
    for month in month_texts(months.asi8[1:]).tolist():
        moved = max(transfers[month], -team - joining[month])
        present = team + joining[month] + moved
        on_the_books += joining[month] + moved - known[month]
        if on_the_books < -NOISE and by_month(rules.leavers).get(month):
            raise SettingsError(
                Setting(f"{section}.leavers"), f" has {headcount(known[month])} leaving in "
                f"{month_name(month)}, but the team then has "
                f"{plain_number(on_the_books + known[month])}. Correct the leavers, or set ",
                Setting(f"{section}.current_fte"), ".",
            )  # fmt: skip
        leavers = min(leaving[month], present)
        if settled and month <= settled.month and (then := settled.record.at(month)):
            gone = then.expected_leavers
        else:
            gone, carry = whole_leavers(carry, team, rules.attrition_rate)
        gone = min(gone, present - leavers)
        team = present - leavers - gone
        rows.append((joining[month], known[month], leavers, gone, moved))
        carries.append(carry)
    return counts(rows), carries


def together(rosters: Sequence[Roster]) -> Roster:
    """The site's roster, from those of its teams."""

    def total(name: str) -> Counts:
        return counts(np.sum([getattr(one, name) for one in rosters], axis=0))

    sources, published = {one.source for one in rosters}, [one.published_current for one in rosters]
    return Roster(
        plain_number(sum(one.current for one in rosters)),
        "estimated" if "estimated" in sources else "given" if sources == {"given"} else "published",
        any(one.estimated for one in rosters),
        None if None in published else plain_number(sum(filter(None, published))),
        None, next((one.outdated for one in rosters if one.outdated), None),
        total("joiners"), total("known_leavers"), total("leavers"),
        total("expected_leavers"), total("attrition_carry").tolist(), total("moved"),
    )  # fmt: skip
