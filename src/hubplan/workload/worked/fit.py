"""The norms that one site's hours show, and what they cannot tell."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

import numpy as np
import pandas as pd
import scipy

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import counted, listing, month_name
from hubplan.settings import Settings
from hubplan.settings.calendar import CalendarSettings
from hubplan.tables.names import name_key, quoted
from hubplan.workload.payroll import FIXED_HOURS, FittedNorm, FixedBy, Payroll
from hubplan.workload.workdays import working_days
from hubplan.workload.worked.regression import RECENT_MONTHS, Regression, odd_months, regress

FEWEST_MONTHS = 12
RANGE = 0.05, 0.95
ODDS_NEEDED = 20
LEAST_SHARE_OF_WORK = 0.2
"""Hours that are more fixed than this allows would staff the hub as it was, whatever the work."""
WIDEST_CLEAR_RANGE = 0.5
TOGETHER = 0.9
LEAST_DRIFT = 0.01
LEAST_SHARE_OF_COMMON = 0.01
"""A flow that seems to take no time keeps this much of the average norm, since a norm is over 0."""


class CannotTellError(Exception):
    """The hours give no norms. The text completes "The hours worked ..."."""


@dataclass(frozen=True)
class _Part:
    """The fit of the whole site, or of one team."""

    team: str
    work: pd.DataFrame
    """In the months that were fitted."""
    found: Regression
    odd: pd.PeriodIndex


def days_counted(months: pd.PeriodIndex, by: FixedBy, calendar: CalendarSettings) -> Floats:
    """How much of an average month's fixed hours each of `months` has."""

    return _days(months, by, calendar) / _average_days(by, calendar)


def _days(months: pd.PeriodIndex, by: FixedBy, calendar: CalendarSettings) -> Floats:
    if by == "working day":
        return working_days(months, calendar)
    return np.asarray(months.days_in_month if by == "day" else np.ones(len(months)), float)


@cache
def _average_days(by: FixedBy, calendar: CalendarSettings) -> float:
    return float(_days(pd.period_range("2000-01", periods=28 * 12, freq="M"), by, calendar).mean())


def fit_norms(
    payroll: Payroll, work: pd.DataFrame, given: Mapping[str, float] | None, settings: Settings
) -> Payroll:
    """`work` is months by flows: in minutes at the `given` norms, or in units without any."""
    work = work.dropna().drop(
        pd.PeriodIndex(settings.data.one_off_months, freq="M"), errors="ignore"
    )
    parts = _by_team(payroll, work, given, settings) or [
        _part("", payroll.total("hours"), work, given, settings)
    ]
    norms, cautions = list[FittedNorm](), list[str]()
    for part in parts:
        own, groups = _flow_norms(part, given)
        norms += own
        cautions += _cautions(part, own, groups, given is not None)
    fixed = [norm for part in parts for norm in _fixed_norms(part, norms, given, settings)]
    units = work[[norm.flow for norm in norms]] / [norm.given or 1 for norm in norms]
    by_flows = units @ np.array([norm.minutes for norm in norms])
    explained = by_flows + sum(
        norm.minutes * days_counted(work.index, norm.fixed_by, settings.calendar) for norm in fixed
    )
    explained = explained[explained.index.isin(payroll.total("hours").index)]
    fitted = parts[0].work.index
    summary = [
        f"The norms are fitted on the hours of {counted(len(fitted), 'month')}, from "
        f"{month_name(fitted[0])} to {month_name(fitted[-1])}"
        f"{', team by team' if parts[0].team else ''}."
    ]
    if given is not None:
        summary += _against_given(payroll, work, parts)
    found = {
        "norms": (*sorted(norms, key=lambda norm: norm.flow), *fixed),
        "common_norm": _rounded(by_flows.sum() / units.to_numpy().sum()),
        "explained": {str(month): round(minutes, 1) for month, minutes in explained.items()},
        "summary": (*summary, *_drift(parts)),
        "cautions": tuple(cautions),
    }
    return payroll.model_copy(update=found)


def _flows_of(team: str, work: pd.DataFrame, settings: Settings) -> list[str]:
    listed = set(map(name_key, settings.teams.by_name[team].flows))
    return [flow for flow in work if name_key(flow) in listed]


def _by_team(
    payroll: Payroll, work: pd.DataFrame, given: Mapping[str, float] | None, settings: Settings
) -> list[_Part]:
    """Each team's own hours tell its flows from the others'. Empty unless they all can."""
    hours = payroll.by_team("hours")
    flows = {team: _flows_of(team, work, settings) for team in settings.teams.by_name}
    owned = sorted(flow for own in flows.values() for flow in own)
    if set(hours) != set(flows) or owned != sorted(work):
        return []
    try:
        return [_part(team, hours[team], work[own], given, settings) for team, own in flows.items()]
    except CannotTellError:
        return []


def _part(
    team: str,
    hours: pd.Series,
    work: pd.DataFrame,
    given: Mapping[str, float] | None,
    settings: Settings,
) -> _Part:
    months = work.index[work.sum(axis=1) > 0].intersection(hours.index[hours > 0]).sort_values()
    if len(months) < FEWEST_MONTHS:
        raise CannotTellError(
            f"cover {counted(len(months), 'whole month')} of the workload, and norms need at least "
            f"{FEWEST_MONTHS} months"
        )

    def figures(months: pd.PeriodIndex) -> tuple[pd.DataFrame, Floats, Floats]:
        own = work.loc[months]
        days = [days_counted(months, by, settings.calendar) for by in get_args(FixedBy)]
        return own.loc[:, own.sum() > 0], 60 * hours[months].to_numpy(), np.column_stack(days)

    own, minutes, calendars = figures(months)
    odd = odd_months(own.to_numpy(), minutes, calendars)
    odd &= odd.mean() < 0.15  # any more are a change in the way of working, and no slips
    own, minutes, calendars = figures(months[~odd])
    found = regress(own.to_numpy(), minutes, own.index.asi8, calendars, given=given is not None)
    share = 1 - found.fixed.mean() / (found.fixed.mean() + own.mean() @ found.weights.mean(axis=0))
    if found.log_odds < np.log(ODDS_NEEDED) or share < LEAST_SHARE_OF_WORK:
        raise CannotTellError(
            f"do not follow the work in the {len(own)} months that have both, so hubplan cannot "
            "tell the norms from them"
        )
    return _Part(team, own, found, months[odd])


def _flow_norms(
    part: _Part, given: Mapping[str, float] | None
) -> tuple[list[FittedNorm], list[list[str]]]:
    """The norms, and the groups of flows that move together."""
    draws, sizes, flows = part.found.weights, part.work.mean().to_numpy(), part.work.columns
    weights, (low, high) = draws.mean(axis=0), np.quantile(draws, RANGE, axis=0)
    unclear = high - low > WIDEST_CLEAR_RANGE * weights
    alike = part.work.corr().to_numpy() > TOGETHER
    _, labels = scipy.sparse.csgraph.connected_components(
        alike & (unclear | unclear[:, None]), directed=False
    )
    grouped = np.bincount(labels)[labels] > 1
    weights = (np.bincount(labels, weights * sizes) / np.bincount(labels, sizes))[labels]
    weights = np.maximum(weights, LEAST_SHARE_OF_COMMON * (weights @ sizes) / sizes.sum())
    norms = []
    for at, flow in enumerate(flows):
        unit = given[flow] if given else 1
        norms.append(
            FittedNorm(
                flow=flow,
                minutes=_rounded(weights[at] * unit),
                low=_rounded(min(low[at], weights[at]) * unit),
                high=_rounded(max(high[at], weights[at]) * unit),
                given=given[flow] if given else None,
                basis="together" if grouped[at] else "unclear" if unclear[at] else "own",
            )
        )
    return norms, [list(flows[labels == label]) for label in np.unique(labels[grouped])]


def _fixed_norms(
    part: _Part, norms: list[FittedNorm], given: Mapping[str, float] | None, settings: Settings
) -> Iterator[FittedNorm]:
    """Teams without hours of their own share the site's fixed hours as they share its work."""
    shares = {part.team: 1.0}
    if settings.teams.by_name and not part.team:
        work = part.work.mean() * pd.Series({n.flow: n.minutes / (n.given or 1) for n in norms})
        sizes = {
            team: work[_flows_of(team, part.work, settings)].sum()
            for team in settings.teams.by_name
        }
        shares = {team: size / (sum(sizes.values()) or 1) for team, size in sizes.items()}
    draws, taken = part.found.fixed, {name_key(norm.flow) for norm in norms}
    name = f"Other {FIXED_HOURS.lower()}" if name_key(FIXED_HOURS) in taken else FIXED_HOURS
    for team, share in shares.items():
        minutes, low, high = (
            round(share * one) for one in (draws.mean(), *np.quantile(draws, RANGE))
        )
        yield FittedNorm(
            flow=f"{name} ({team})" if team else name,
            minutes=minutes,
            low=min(low, minutes),
            high=max(high, minutes),
            basis="fixed",
            team=team,
            fixed_by=get_args(FixedBy)[part.found.fixed_by],
        )


def _cautions(
    part: _Part, norms: list[FittedNorm], groups: list[list[str]], given: bool
) -> Iterator[str]:
    for group in groups:
        kept = "keep the proportions of your norms" if given else "share one norm"
        yield (
            f"{listing(map(quoted, group))} move together, so the hours cannot tell them apart. "
            f"They {kept}."
        )
    unclear = [quoted(norm.flow) for norm in norms if norm.basis == "unclear"]
    if unclear and not given:
        yield (
            f"The hours cannot tell the norm of {listing(unclear)} closely: too little of the work "
            "varies with it. The fit leans on the average norm."
        )
    if len(part.odd):
        whose = f" of {quoted(part.team)}" if part.team else ""
        yield (
            f"The hours{whose} in {listing(map(str, part.odd))} lie far from what the work "
            "explains, and are left out of the fit. Check them."
        )


def _against_given(payroll: Payroll, work: pd.DataFrame, parts: list[_Part]) -> Iterator[str]:
    hours = payroll.total("hours")
    months = parts[0].work.index.intersection(hours.index)[-RECENT_MONTHS:]
    if len(months):
        ratio = 60 * hours[months].sum() / work.loc[months].to_numpy().sum()
        yield (
            f"In the last {len(months)} of them, the hub worked {ratio:.2f} hours for each hour "
            "of work by your own figures. The plan keeps to yours."
        )


def _drift(parts: list[_Part]) -> Iterator[str]:
    drifting = False
    for part in parts:
        low, middle, high = np.quantile(part.found.drift, [RANGE[0], 0.5, RANGE[1]])
        if low * high > 0 and min(abs(low), abs(high)) > 1e-4 and abs(middle) >= LEAST_DRIFT:
            drifting, whose = True, f" in {quoted(part.team)}" if part.team else ""
            ends = " to ".join(f"{end:.1%}" for end in sorted((abs(low), abs(high))))
            yield (
                f"Productivity{whose} drifts: the same work takes {abs(middle):.1%} "
                f"{'more' if middle > 0 else 'fewer'} hours each year ({ends}). The fitted norms "
                "are those of the last twelve months."
            )
    if not drifting:
        yield "The hours show no clear drift in productivity."


def _rounded(number: Any) -> float:
    return float(f"{number:.4g}")
