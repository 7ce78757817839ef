"""The `base-stock` model: every method's levels, and how each would have done."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.phrasing import counted
from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import DAYS_PER_MONTH, known_mean, ratio
from hubplan.parts.stock.base_stock.distributions import Targets
from hubplan.parts.stock.base_stock.extreme_value import HEAVY
from hubplan.parts.stock.base_stock.methods import METHODS, FittedLevels, fit_levels
from hubplan.parts.stock.case import StockCase, review_note, rounding_warning
from hubplan.parts.stock.evidence import CURRENT, curve_targets
from hubplan.parts.stock.replay import mean_shelf, replay
from hubplan.parts.stock.result import (
    CYCLE_SERVICE,
    WAIT,
    ZERO_LEAD_TIME,
    ZERO_LEAD_TIME_REASON,
    Service,
    StockResult,
)
from hubplan.parts.stock.timeline import between_gaps
from hubplan.settings.parts import PartsSettings

FEW_DEMANDS = 3

BY_TARGET = TableSpec(
    "stock_by_target",
    "Each part's level for every target of the curve.",
    "part target",
    "part target level:units",
)


@dataclass(frozen=True)
class _Setup:
    case: StockCase
    settings: PartsSettings
    demand: Floats
    lead: Ints
    """Months that the stock must cover, the wait for the next review included."""
    length: Floats
    """The same, where a review adds only a piece of the last month."""
    own: Targets
    service: Service
    target: float
    """In the service's unit. NaN where the parts have different ones."""
    grid: list[float]

    def fit(self, months: int, *, whole_grid: bool) -> dict[str, FittedLevels]:
        """For the parts' own targets, and then for each of the grid."""
        count, wait = len(self.case), self.service is WAIT
        scale = DAYS_PER_MONTH if wait else 1
        grid = [Targets(np.full(count, aim / scale), np.full(count, wait)) for aim in self.grid]
        keys = np.array([crc32(part.encode()) for part in self.case.parts["part"]])
        fitted = {}
        for name in METHODS:
            targets = [self.own, *grid * (whole_grid or name == self.settings.base_stock_method)]
            demand, piece = self.demand[:, :months], self.length % 1
            fitted[name] = fit_levels(name, demand, self.lead, targets, keys, self.settings)
            if piece.any():
                shorter = fit_levels(
                    name, demand, self.lead - (piece > 0), targets, keys, self.settings
                )
                fitted[name] = _between(shorter, fitted[name], np.where(piece > 0, piece, 1))
        return fitted


def _between(shorter: FittedLevels, longer: FittedLevels, piece: Floats) -> FittedLevels:
    """A piece of a month costs that piece of the stock that the whole month would add."""

    def mixed(low: Floats | Ints, high: Floats | Ints) -> Floats:
        return np.where(piece < 1, low + piece * (high - low), high)

    levels = np.ceil(mixed(shorter.levels, longer.levels) - 1e-9).astype(np.int64)
    covered, wait = mixed(shorter.covered, longer.covered), mixed(shorter.wait, longer.wait)
    return FittedLevels(levels, covered, wait, longer.details)


def study(case: StockCase, targets: Targets, settings: PartsSettings) -> StockResult:
    monthly, days = case.past.monthly, case.column("lead_time_days") + settings.review_days
    service = WAIT if targets.is_wait.all() else CYCLE_SERVICE
    given = targets.value * (DAYS_PER_MONTH if service is WAIT else 1)
    alike = np.ptp(given) == 0 and len(set(targets.is_wait)) == 1
    target = round(float(given[0]), 12) if alike else np.nan
    typical = target if alike else float(np.median(given)) if service is WAIT else 0.95
    grid = curve_targets(typical, wait=service is WAIT)
    lead = monthly.periods(days)
    supplier = np.maximum(monthly.periods(case.column("lead_time_days")), lead > 0)
    length = np.maximum(supplier, monthly.length(days))
    setup = _Setup(case, settings, monthly.quantity, lead, length, targets, service, target, grid)

    fitted = setup.fit(len(monthly), whole_grid=False)
    flags = _flags(setup, fitted)
    cut, evidence = case.training_months(settings)
    curve = None if cut is None else _curve(setup, cut)
    levels = fitted[settings.base_stock_method].levels[0]
    return StockResult(
        _levels(setup, fitted, flags),
        [f"The method is {settings.base_stock_method}, and each part is planned on its own."],
        service,
        target,
        curve,
        evidence,
        {BY_TARGET: _by_target(setup, fitted[settings.base_stock_method])},
        _understood(setup, cut),
        [
            *(line for what, which in _warned(setup, flags) for line in case.naming(which, what)),
            *rounding_warning(case, days * (length == lead), "That overstates the stock needed"),
        ],
        facts={"method": settings.base_stock_method},
        case=case,
        shelf=mean_shelf(monthly.quantity, levels, length, "waits", case.lots),
    )


def _flags(setup: _Setup, fitted: dict[str, FittedLevels]) -> dict[str, Mask]:
    demand, lead = setup.demand, setup.lead
    used, known = (demand > 0).sum(axis=1), (~np.isnan(demand)).sum(axis=1)
    active = (lead > 0) & (used > 0)
    flags = {
        "zero lead time": lead == 0,
        "zero price": setup.case.column("unit_price") == 0,
        "no demand": (lead > 0) & (used == 0),
        "few demands": active & (used < FEW_DEMANDS),
        "short history": active & (known < 2 * lead),
        "demand between gaps": (known >= 2 * lead) & between_gaps(demand, lead).any(axis=1),
    }
    if setup.settings.base_stock_method != "extreme-value":
        return flags
    tail, empirical = fitted["extreme-value"], fitted["empirical"].levels[0]
    level, raw = tail.levels[0], tail.details["tail_raw_level"].fillna(np.inf).to_numpy()
    raw = np.where(setup.length == lead, raw, level)  # it is that of whole months
    return flags | {
        "no tail fitted": active & tail.details["tail_size"].eq(0).to_numpy(),
        "raised to empirical": level > raw,
        "capped": level < raw,
        "heavy tail": tail.details["tail_shape"].gt(HEAVY).to_numpy(),
        "over twice empirical": level > 2 * empirical,
    }


def _warned(setup: _Setup, flags: dict[str, Mask]) -> list[tuple[str, Mask]]:
    texts = {
        "zero lead time": ZERO_LEAD_TIME,
        "zero price": "A price of zero changes no level, but adds nothing to the stock value",
        "no demand": "Without any demand on record, the level is zero",
        "short history": "The history is shorter than two lead times, so the level is a guess",
        "demand between gaps": "Unknown months cut some demand off from every whole lead time, "
        "so the level may be too low",
        "over twice empirical": "The fitted tail more than doubles the level that history gives",
    }
    return [(text, flags[flag]) for flag, text in texts.items() if flag in flags]


def _levels(setup: _Setup, fitted: dict[str, FittedLevels], flags: dict[str, Mask]) -> pd.DataFrame:
    chosen = fitted[setup.settings.base_stock_method]
    table = pd.DataFrame(
        {
            "part": setup.case.parts["part"].array,
            "level": chosen.levels[0],
            "cycle_service": chosen.covered[0],
            "wait_days": chosen.wait[0] * DAYS_PER_MONTH,
            "months_covered": setup.length.round(2) if (setup.length % 1).any() else setup.lead,
            "monthly_demand": known_mean(setup.demand),
            "months_with_demand": (setup.demand > 0).sum(axis=1),
            **{f"level_{name.replace('-', '_')}": one.levels[0] for name, one in fitted.items()},
        }
    ).join(fitted["extreme-value"].details)
    marks = np.column_stack(list(flags.values()))
    table["flags"] = ["; ".join(np.array(list(flags))[row]) for row in marks]
    table["reason"] = list(map(_reason, table.to_dict("records"), setup.own.is_wait))
    return table


def _reason(part: dict[str, float], is_wait: bool) -> str:
    if not part["months_covered"]:
        return ZERO_LEAD_TIME_REASON
    if not part["months_with_demand"]:
        return "No demand on record."
    months, used = part["months_covered"], int(part["months_with_demand"])
    span = f"{months:g} months" if months % 1 else counted(int(months), "month")
    effect = f"Estimated to cover {part['cycle_service']:.1%} of lead times of {span}"
    if is_wait:
        effect = f"An estimated wait of {WAIT.text(part['wait_days'])} at a lead time of {span}"
    return f"{effect}, from demand in {counted(used, 'month')}."


def _by_target(setup: _Setup, chosen: FittedLevels) -> pd.DataFrame:
    parts = setup.case.parts["part"].to_numpy()
    return pd.DataFrame(
        {
            "part": np.repeat(parts, len(setup.grid)),
            "target": np.tile(setup.grid, len(parts)),
            "level": chosen.levels[1:].T.ravel(),
        }
    )


def _curve(setup: _Setup, cut: int) -> pd.DataFrame | None:
    wait, rows = setup.service is WAIT, []
    for name, fitted in setup.fit(cut, whole_grid=True).items():
        promises = fitted.wait * DAYS_PER_MONTH if wait else fitted.covered
        plans = list(zip([np.nan, *setup.grid], fitted.levels, promises, strict=True))
        for aim, levels, promise in plans[0 if np.isnan(setup.target) else 1 :]:
            own = aim == setup.target or np.isnan(aim)
            chosen = bool(own and name == setup.settings.base_stock_method)
            row = _replayed(setup, cut, levels, promise, chosen=chosen)
            rows.append({"method": name, "target": aim, **row})
    if (current := setup.case.current_levels) is not None:
        row = _replayed(setup, cut, current, np.full(len(current), np.nan), chosen=False)
        rows.append({"method": CURRENT, "target": np.nan, **row})
    return pd.DataFrame(rows)


def _replayed(
    setup: _Setup, cut: int, levels: Ints, promise: Floats, *, chosen: bool
) -> dict[str, float]:
    """Service is the mean over the parts, in lead times that lie wholly in the months kept back."""
    demand, lots = setup.demand, setup.case.lots
    whole = replay(demand, levels, setup.length, "waits", cut + setup.lead - 1, lots)
    later = replay(demand, levels, setup.length, "waits", cut, lots)
    achieved = ratio(whole.covered, whole.periods)
    if setup.service is WAIT:
        monthly = ratio(later.demanded, later.periods, 0)
        achieved = DAYS_PER_MONTH * ratio(ratio(whole.waited, whole.periods), monthly)
    return {
        "stock_value": float(setup.case.column("unit_price", 1) @ levels),
        "promised": float(known_mean(np.where(np.isnan(achieved), np.nan, promise))),
        "achieved": float(known_mean(achieved)),
        "fill_rate": later.fill_rate,
        "units": int(levels.sum()),
        "recommended": chosen,
    } | later.scores(levels, setup.case.column("unit_price"))


def _understood(setup: _Setup, cut: int | None) -> list[str]:
    notes = [review_note(setup.settings.review_days)]
    if cut is not None:
        too_long = setup.lead > setup.demand.shape[1] - cut
        what = f"Not in the achieved {setup.service.name}, as the lead time outlasts the replay"
        notes += setup.case.naming(too_long, what)
    return notes
