"""The gate: reasons why a new export should not replace the one behind the current report."""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from hubplan.core.phrasing import counted, listing
from hubplan.settings import Settings
from hubplan.tables.names import WHOLE, name_key, quoted

USUAL_MONTHS = 3
MOST_PLACES = 10
ROUNDING = 1e-9


@dataclass(frozen=True)
class MonthlyExport:
    table: pd.DataFrame
    """site, month (YYYY-MM), flow, minutes."""
    in_doubt: Set[str] = frozenset()
    """The sites whose last month may be month-to-date."""

    @cached_property
    def totals(self) -> dict[str, pd.Series]:
        """Minutes by month, under each site's `name_key`."""
        totals = self.table.groupby(["site", "month"])["minutes"].sum()
        return {name_key(site): own.droplevel(0) for site, own in totals.groupby(level=0)}

    @cached_property
    def names(self) -> dict[str, str]:
        return {name_key(site): site for site in self.table["site"].unique()}

    @cached_property
    def last_month(self) -> str:
        return self.table["month"].max()


def objections(
    accepted: MonthlyExport,
    new: MonthlyExport,
    month_arrived: date,
    today: date,
    settings: Settings,
) -> list[str]:
    """Each reason to refuse `new`. `month_arrived` is when `accepted`'s last month first came."""
    gained = _months_between(accepted.last_month, new.last_month)
    if gained < 0:
        return [
            f"It is truncated or an old copy: it ends in {new.last_month}, and the last accepted "
            f"export ended in {accepted.last_month}."
        ]
    found = [*_losses(accepted, new, gained), *_rewrites(accepted, new, settings)]
    if gained:
        found += _thin_last_month(accepted, new, settings.gate.missing_share)
    elif (waited := (today - month_arrived).days) > settings.gate.stale_days:
        found.append(
            f"It is stale: it still ends in {new.last_month}, {waited} days after that month "
            f"arrived (gate.stale_days is {settings.gate.stale_days})."
        )
    return found


def _months_between(earlier: str, later: str) -> int:
    return pd.Period(later, "M").ordinal - pd.Period(earlier, "M").ordinal


def _losses(accepted: MonthlyExport, new: MonthlyExport, gained: int) -> Iterator[str]:
    # A rolling window drops an old month for each new one, and that is no loss.
    kept_from = str(pd.Period(accepted.table["month"].min(), "M") + gained)
    gone, shortened = [], []
    for key, before in accepted.totals.items():
        months, site = before.index[before.index >= kept_from], accepted.names[key]
        if key not in new.totals:
            gone += [quoted(site)] if len(months) else []
        elif len(lost := months.difference(new.totals[key].index)):
            shortened.append(f"{listing(lost, 3)}{_at(site)}")
    if gone:
        yield f"It is truncated: it lacks {counted(len(gone), 'site')} ({listing(gone)})."
    if shortened:
        yield f"It is truncated: it no longer has {_some(shortened)}."


def _rewrites(accepted: MonthlyExport, new: MonthlyExport, settings: Settings) -> Iterator[str]:
    changes = []
    for key in sorted(accepted.totals.keys() & new.totals.keys()):
        before, site = accepted.totals[key], new.names[key]
        change = (new.totals[key] - before).dropna()
        if accepted.names[key] in accepted.in_doubt and change.get(before.index[-1], 0) > 0:
            change = change.drop(before.index[-1])  # a month-to-date figure was completed
        # Against the usual month at least, or a few late orders in a quiet one would count.
        scale = before.clip(lower=before.median() or before.mean() or 1)
        share = (change / scale).dropna().abs()
        if len(share) and share.max() > settings.for_site(site).gate.tolerance + ROUNDING:
            month = share.idxmax()
            was, now = before[month], new.totals[key][month]
            changes.append(
                (share.max(), f"{month}{_at(site)} went from {was:,.0f} to {now:,.0f} minutes")
            )
    if changes:
        largest_first = [text for _, text in sorted(changes, reverse=True)]
        yield f"It rewrites past months by more than gate.tolerance: {_some(largest_first)}."


def _thin_last_month(accepted: MonthlyExport, new: MonthlyExport, allowed: float) -> Iterator[str]:
    """Find a file that is cut off inside its newest month, which the other checks would miss."""
    recent = sorted(accepted.table["month"].unique())[-USUAL_MONTHS:]
    usual = _by_flow(accepted.table[accepted.table["month"].isin(recent)])
    usual, regular = usual.sum(), usual.min().gt(0) & usual.count().eq(len(recent))
    newest = _by_flow(new.table[new.table["month"] == new.last_month]).sum()
    doubted = usual.index.get_level_values(0).isin(set(map(name_key, new.in_doubt)))
    thin = usual[(regular & ~newest.reindex(usual.index).gt(0)) | doubted]
    if thin.sum() > allowed * usual.sum():
        flows = {name_key(flow): flow for flow in accepted.table["flow"].unique()}
        places = []
        for site in thin.groupby(level=0).sum().sort_values(ascending=False).index:
            name = accepted.names[site]
            if name != WHOLE and len(thin[site]) == len(usual[site]):
                places.append(f"site {quoted(name)}")
            else:
                own = thin[site].sort_values(ascending=False).index
                places += [f"flow {quoted(flows[flow])}{_at(name)}" for flow in own]
        yield (
            f"It looks cut off in {new.last_month}: {thin.sum() / usual.sum():.0%} of the usual "
            f"work is absent or incomplete there ({_some(places, MOST_PLACES)})."
        )


def _by_flow(table: pd.DataFrame) -> "pd.api.typing.SeriesGroupBy":
    return table["minutes"].groupby([table["site"].map(name_key), table["flow"].map(name_key)])


def _at(site: str) -> str:
    return "" if site == WHOLE else f" at {quoted(site)}"


def _some(items: list[str], most: int = 3) -> str:
    rest = [f"and {len(items) - most} more"] if len(items) > most else []
    return "; ".join([*items[:most], *rest])
