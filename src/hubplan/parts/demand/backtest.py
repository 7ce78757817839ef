"""`parts backtest`: every method on months that it had not seen."""

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.core.table_spec import TableSpec
from hubplan.parts.demand.choice import forced, recommended
from hubplan.parts.demand.classes import CLASSES
from hubplan.parts.demand.forecast_tables import forecast_table
from hubplan.parts.demand.methods import EWMA, RELIABILITY, ZERO, Methods
from hubplan.parts.demand.reader import ForecastFiles, read_inputs
from hubplan.parts.demand.scores import group_scores, part_scores
from hubplan.parts.inputs.columns import name_of
from hubplan.parts.result import PartsRun, parts_run
from hubplan.parts.smoothing import START
from hubplan.settings import Settings

RECOMMENDED = "recommended"
ALL, INCREASING, IN_FLEET = "all", "increasing", "with installed base"

SCORES = TableSpec(
    "parts_scores",
    "Each method's errors, by demand class.",
    "method demand_class",
    "method demand_class parts forecasts total_rmse pinball forecast_to_actual sme me:units mse "
    "mae:units mase rmsse p90_coverage,p95_coverage:share sme_undefined mase_undefined",
)
FORECASTS = TableSpec(
    "parts_backtest",
    "The recommended forecasts from past origins, beside the actual demand.",
    "origin part month",
    "origin part month step method mean,p50,p90,p95,actual:units",
)


def backtest(sources: ForecastFiles, settings: Settings) -> PartsRun:
    rules, inputs = settings.parts, read_inputs(sources, settings, ahead=False)
    months, notes = inputs.assortment.demand.months, inputs.notes
    origins = origins_of(len(months), rules.horizon, rules.origins)
    if not origins:
        raise InputError(
            f"{name_of(sources.demand)} has {counted(len(months), 'month')}, and a backtest needs "
            f"{START} to learn from and {rules.horizon} to score. Add history, or lower "
            "parts.horizon."
        )
    if len(origins) < rules.origins:
        notes.warnings.append(
            f"The history leaves room for {counted(len(origins), 'origin')} only."
        )
    methods = Methods(inputs.assortment, rules)
    notes.warnings += methods.faults
    scores, forecasts = score_methods(methods, origins)
    if scores.empty:
        raise InputError(
            f"no part has demand before {months[origins[-1]]} and a "
            "known month after it, so there is nothing to score. Add history.",
            file=name_of(sources.demand),
        )
    cuts = listing([months[origin - 1] for origin in origins], 4)
    return parts_run(
        "backtest",
        settings,
        inputs.read,
        {SCORES: scores, FORECASTS: forecasts},
        summary=[*_summary(scores, rules.horizon), f"Forecasts were made after {cuts}."],
        **vars(notes),
    )


def _summary(scores: pd.DataFrame, horizon: int) -> list[str]:
    overall = scores[scores["demand_class"] == ALL].set_index("method")
    own, errors = overall.loc[RECOMMENDED], overall["total_rmse"]
    # The reliability method's score is mostly that of its fallback, on parts without a base.
    best = errors.drop([RECOMMENDED, RELIABILITY], errors="ignore").idxmin()
    sentences = [
        f"The recommended forecast missed a part's total over {counted(horizon, 'month')} by "
        f"{own['total_rmse']:.2f} typical months, against {errors[EWMA]:.2f} for the EWMA.",
        f"The best single method for all parts was {best}, with {errors[best]:.2f}. These are "
        "root mean squares over the parts.",
        f"The recommended p90 covered {own['p90_coverage']:.0%} of the months, and the p95 "
        f"{own['p95_coverage']:.0%}.",
    ]
    if pd.notna(excess := own["forecast_to_actual"] - 1):
        side = "high" if excess > 0 else "low"
        sentences.append(f"Over all parts it was too {side} by {abs(excess):.1%}.")
    if overall["mase"].rank(method="min")[ZERO] == 1:
        sentences.append("Forecasting zero has the best MASE, which is why MASE chooses nothing.")
    return sentences


def origins_of(length: int, horizon: int, count: int) -> list[int]:
    """The lengths of history to forecast from, oldest first. Each leaves a whole horizon.

    They lie a horizon apart, or closer where the history is short.
    """
    last = length - horizon
    spacing = max(min(horizon, (last - START) // max(count - 1, 1)), 1)
    return list(range(last, START - 1, -spacing))[:count][::-1]


def score_methods(methods: Methods, origins: list[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores and the recommended forecasts. Parts are classed by what each origin knew."""
    demand, horizon = methods.assortment.demand, methods.assortment.horizon
    names = [
        name
        for name in methods.available
        if all(name in methods.until(origin).available for origin in origins)
    ]
    scores, forecasts = [], []
    for origin in origins:
        earlier, actual = methods.until(origin), demand.quantity[:, origin : origin + horizon]
        past = earlier.assortment.demand
        scored = (past.quantity > 0).any(axis=1) & ~np.isnan(actual).all(axis=1)
        in_fleet = np.isin(np.arange(len(actual)), list(earlier.reliability.outlooks))
        choices = {RECOMMENDED: recommended(earlier)} | {one: forced(earlier, one) for one in names}
        for name, choice in choices.items():
            mean, quantiles = choice.mean(), choice.quantiles()
            own = part_scores(past.quantity, actual, mean, quantiles)
            own = own.join(choice.parts[["demand_class", "increasing"]])
            scores.append(own.assign(method=name, in_fleet=in_fleet)[scored])
            if name == RECOMMENDED:
                table = forecast_table(past, choice.parts["method"], mean, quantiles)
                table.insert(0, "origin", str(past.months[-1]))
                forecasts.append(table.assign(actual=actual.ravel()))
    return _by_group(pd.concat(scores)), pd.concat(forecasts, ignore_index=True)


def _by_group(scores: pd.DataFrame) -> pd.DataFrame:
    groups = {
        ALL: scores,
        **{kind: scores[scores["demand_class"] == kind] for kind in CLASSES},
        INCREASING: scores[scores["increasing"]],
        IN_FLEET: scores[scores["in_fleet"]],
    }
    return pd.DataFrame(
        {"method": name, "demand_class": kind, **group_scores(own.select_dtypes(float))}
        for kind, group in groups.items()
        for name, own in group.groupby("method", sort=False)
    )
