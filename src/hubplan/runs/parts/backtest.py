"""`parts backtest`: every method on months that it had not seen."""

import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted, listing
from hubplan.parts.demand import backtest as rolling
from hubplan.parts.demand.methods import EWMA, RELIABILITY, ZERO, Methods
from hubplan.parts.demand.smoothing import START
from hubplan.parts.result import PartsRun
from hubplan.runs.parts.inputs.columns import name_of
from hubplan.runs.parts.inputs.forecast_inputs import Sources, read_inputs
from hubplan.runs.parts.saving import parts_run
from hubplan.settings import Settings


def backtest(sources: Sources, settings: Settings) -> PartsRun:
    rules, inputs = settings.parts, read_inputs(sources, settings, ahead=False)
    months, notes = inputs.assortment.demand.months, inputs.notes
    origins = rolling.origins_of(len(months), rules.horizon, rules.origins)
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
    result = rolling.backtest(Methods(inputs.assortment, rules), origins)
    if result.scores.empty:
        raise InputError(
            f"{name_of(sources.demand)}: no part has demand before {months[origins[-1]]} and a "
            "known month after it, so there is nothing to score. Add history."
        )
    cuts = listing([months[origin - 1] for origin in origins], 4)
    return parts_run(
        "backtest",
        settings,
        inputs.read,
        {"parts_scores": result.scores, "parts_backtest": result.forecasts},
        summary=[*_summary(result.scores, rules.horizon), f"Forecasts were made after {cuts}."],
        **vars(notes),
    )


def _summary(scores: pd.DataFrame, horizon: int) -> list[str]:
    overall = scores[scores["demand_class"] == rolling.ALL].set_index("method")
    own, errors = overall.loc[rolling.RECOMMENDED], overall["total_rmse"]
    # The reliability method's score is mostly that of its fallback, on parts without a base.
    best = errors.drop([rolling.RECOMMENDED, RELIABILITY], errors="ignore").idxmin()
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
