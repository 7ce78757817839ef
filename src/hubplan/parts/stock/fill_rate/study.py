"""The model `fill-rate`: the proposed levels, and how the same steps did on later months."""

import numpy as np
import pandas as pd

from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import DAYS_PER_YEAR
from hubplan.parts.stock.evidence import CURRENT, curve_targets
from hubplan.parts.stock.fill_rate import explanation
from hubplan.parts.stock.fill_rate.allocation import Allocation
from hubplan.parts.stock.fill_rate.calibration import PromiseCorrection
from hubplan.parts.stock.fill_rate.model import FillRateModel, FittedStock
from hubplan.parts.stock.replay import SHARES, mean_shelf
from hubplan.parts.stock.result import FILL_RATE, Service, StockResult

METHOD, WITHIN_BUDGET = "fill-rate", "fill-rate within the budget"
SERVICES = {
    "units": FILL_RATE,
    "value": Service("fill rate by value"),
    "lines": Service("fill rate by lines"),
}
CUTS = TableSpec(
    "stock_calibration",
    "The uncorrected model from earlier cuts, judged on the year after each.",
    "last_month aim",
    "last_month aim,promised,achieved:share",
)
CHOICES = TableSpec(
    "stock_choices",
    "What each target would take today, whatever the budget.",
    "target",
    "target:share stock_value:money parts_stocked expected,low,high:share",
)


def study(model: FillRateModel, currency: str) -> StockResult:
    settings, months = model.settings, model.case.past.months
    target = settings.target_fill_rate
    cut, evidence = model.case.training_months(settings)
    curve, replayed = (None, None) if cut is None else _trial(model, cut)

    calibration, fitted = PromiseCorrection.of(model, len(months)), model.fit(len(months))
    plan = fitted.allocator.allocate(calibration.aim(target), settings.budget)
    levels = _levels(model, fitted, plan)
    low, high = calibration.range(plan.promised)
    facts = {
        "method": METHOD,
        "fill_by": settings.fill_by,
        "model_promise": plan.promised,
        "expected": calibration.expected(plan.promised),
        "expected_low": low,
        "expected_high": high,
        "out_of_money": plan.out_of_money,
    }
    cuts = calibration.cuts.assign(last_month=lambda one: months.astype(str)[one["months"] - 1])
    choices = _choices(model, fitted, calibration)
    past, lump = model.case.past.finest.quantity, fitted.demand.lump(model.lead % 1)
    return StockResult(
        levels if replayed is None else levels.join(replayed),
        explanation.summary(model, facts, choices, currency),
        SERVICES[settings.fill_by],
        target,
        curve,
        evidence,
        {CHOICES: choices} | ({CUTS: cuts[CUTS.columns]} if len(cuts) else {}),
        explanation.understood(model, levels, facts),
        explanation.warnings(model, levels, facts),
        facts,
        case=model.case,
        shelf=mean_shelf(past, plan.levels, model.lead, "waits", model.case.lots, lump),
    )


def _levels(model: FillRateModel, fitted: FittedStock, plan: Allocation) -> pd.DataFrame:
    period_days = model.case.past.finest.period_days
    per_year = DAYS_PER_YEAR if model.case.past.daily else 12
    wanted = (model.lead > 0) & (fitted.demand.mean > 0)
    table = pd.DataFrame(
        {
            "part": model.case.parts["part"].array,
            "level": plan.levels,
            "expected_fill_rate": np.where(wanted, plan.shares.round(4), np.nan),
            "yearly_demand": fitted.demand.mean * per_year,
            "days_covered": model.lead * period_days,
            "months_with_demand": (model.case.past.monthly.quantity > 0).sum(axis=1),
            "forecast_method": fitted.method,
        }
    )
    return table.assign(reason=explanation.reasons(model, table))


def _choices(
    model: FillRateModel, fitted: FittedStock, calibration: PromiseCorrection
) -> pd.DataFrame:
    rows = []
    for target in curve_targets(model.settings.target_fill_rate, wait=False):
        plan = fitted.allocator.allocate(calibration.aim(target))
        promise = calibration.expected(plan.promised), *calibration.range(plan.promised)
        rows.append((target, model.price @ plan.levels, np.count_nonzero(plan.levels), *promise))
    return CHOICES.frame(rows)


def _trial(model: FillRateModel, cut: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The curve, and what happened to each part. Fit and calibration see only the first months."""
    settings, quantity = model.settings, model.case.past.finest.quantity
    calibration, fitted = PromiseCorrection.of(model, cut), model.fit(cut)
    own, allocate = settings.target_fill_rate, fitted.allocator.allocate
    plans = {
        (METHOD, aim): allocate(calibration.aim(aim)) for aim in curve_targets(own, wait=False)
    }
    proposed = METHOD, own
    if (capped := allocate(calibration.aim(own), settings.budget)).out_of_money:
        plans[proposed := (WITHIN_BUDGET, own)] = capped
    tried = {key: (one.levels, calibration.expected(one.promised)) for key, one in plans.items()}
    if (current := model.case.current_levels) is not None:
        tried[CURRENT, np.nan] = current, np.nan

    rows, parts = [], {}
    for (method, target), (levels, promised) in tried.items():
        outcome = model.replay(fitted, levels, quantity, cut)
        scores, chosen = outcome.scores(levels, model.price), (method, target) == proposed
        row = {"method": method, "target": target, "stock_value": float(model.price @ levels)}
        row |= {"promised": promised, "achieved": scores[SHARES[settings.fill_by]]}
        rows.append(row | scores | {"units": int(levels.sum()), "recommended": chosen})
        if chosen:
            parts = outcome.by_part(levels)
    return pd.DataFrame(rows), pd.DataFrame(parts)
