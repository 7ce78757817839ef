"""A site's forecast as the plain values that a run's archive holds, and back."""

from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from hubplan.backtesting.origins import Backtest
from hubplan.core.arrays import Floats
from hubplan.core.phrasing import month_name
from hubplan.explain.jitter import StressCase
from hubplan.planning.forecast import ForecastDoubt, SiteForecast, Supposition
from hubplan.settings.events import Event
from hubplan.workload.payroll import Payroll
from hubplan.workload.site import BorrowedSeason, DoubtfulRows, SiteWorkload


def plain_forecast(forecast: SiteForecast) -> dict[str, Any]:
    workload, backtest, days = forecast.workload, forecast.backtest, forecast.workload.days
    return {
        "site": workload.site,
        "first_month": str(workload.minutes.index[0]),
        "flow_names": list(workload.minutes.columns),
        "minutes": workload.minutes.to_numpy(),
        "last_month_in_doubt": bool(workload.last_month_in_doubt),
        "model": forecast.model,
        "deciles": forecast.deciles,
        "flows": forecast.flows.to_numpy(),
        "origins": [str(origin) for origin in backtest.origins],
        "steps": backtest.actual.shape[1],
        "actual": backtest.actual,
        "backtest": backtest.deciles,
        "stress": [
            {
                "model": case.model,
                "test": case.test,
                "size": case.size,
                "label": case.label,
                "deciles": case.deciles,
            }
            for case in forecast.stress
        ],
        "without_last_month": None,  # release 1.0.0 needs this key; `doubts` has replaced it
        "forecast_flow_names": list(forecast.flows.columns),
        "first_day": None if days is None else str(days.index[0].date()),
        "days": None
        if days is None
        else days.reindex(columns=workload.minutes.columns, fill_value=0.0).to_numpy(),
        "payroll": workload.payroll,
        "day_shares": forecast.day_shares,
        "notes": forecast.notes,
        "causes": forecast.causes,
        "uses_month_so_far": forecast.uses_month_so_far,
        "borrowed": workload.borrowed,
        "events": forecast.events,
        "assumed": forecast.assumed,
        "doubts": forecast.doubts,
        "doubtful_rows": [
            vars(rows) | {"otherwise": _by_month(rows.otherwise, workload.minutes.columns)}
            for rows in workload.doubtful_rows
        ],
    }


def _by_month(minutes: pd.DataFrame, flows: pd.Index) -> dict[str, list[float]]:
    rows = minutes.reindex(columns=flows, fill_value=0.0).iterrows()
    return {str(month): own.tolist() for month, own in rows}


def forecast_from(plain: dict[str, Any]) -> SiteForecast:
    def by_month(values: list[list[float]], first: pd.Period, flows: list[str]) -> pd.DataFrame:
        return pd.DataFrame(_floats(values), pd.period_range(first, periods=len(values)), flows)

    names = plain["flow_names"]
    minutes = by_month(plain["minutes"], pd.Period(plain["first_month"], "M"), names)
    rows = tuple(_doubtful_rows(one, names) for one in plain.get("doubtful_rows", ()))
    days, shares = None, plain.get("day_shares")
    if by_day := plain.get("days"):
        days = pd.DataFrame(
            _floats(by_day), pd.date_range(plain["first_day"], periods=len(by_day)), names
        )
    lent = plain.get("borrowed") and TypeAdapter(BorrowedSeason).validate_python(plain["borrowed"])
    payroll = Payroll.model_validate(plain["payroll"]) if plain.get("payroll") else None
    in_doubt = plain["last_month_in_doubt"]
    workload = SiteWorkload(
        plain["site"], minutes, in_doubt, rows, days, payroll=payroll, borrowed=lent
    )
    doubts = tuple(map(ForecastDoubt.model_validate, plain.get("doubts", ())))
    return SiteForecast(
        workload=workload,
        model=plain["model"],
        deciles={model: _floats(values) for model, values in plain["deciles"].items()},
        flows=by_month(
            plain["flows"], minutes.index[-1] + 1, plain.get("forecast_flow_names", names)
        ),
        backtest=Backtest(
            pd.PeriodIndex(plain["origins"], freq="M"),
            _floats(plain["actual"]).reshape(-1, plain["steps"]),
            {model: _floats(values) for model, values in plain["backtest"].items()},
        ),
        stress=tuple(
            StressCase(
                one["model"], one["test"], one["size"], one["label"], _floats(one["deciles"])
            )
            for one in plain["stress"]
        ),
        day_shares=None if shares is None else _floats(shares),
        notes=tuple(plain.get("notes", ())),
        causes={
            model: {cause: _floats(minutes) for cause, minutes in own.items()}
            for model, own in plain.get("causes", {}).items()
        },
        uses_month_so_far=plain.get("uses_month_so_far", False),
        events=tuple(map(Event.model_validate, plain.get("events", ()))),
        assumed=tuple(map(Event.model_validate, plain.get("assumed", ()))),
        doubts=doubts if plain["without_last_month"] is None else (_last_month(plain, workload),),
    )


def _doubtful_rows(plain: dict[str, Any], flows: list[str]) -> DoubtfulRows:
    months = plain["otherwise"]
    minutes = pd.DataFrame(
        _floats(list(months.values())), pd.PeriodIndex(list(months), freq="M"), flows
    )
    return DoubtfulRows(
        plain["kind"], plain["noticed"], minutes, plain["if_right"], plain["if_wrong"]
    )


def _last_month(plain: dict[str, Any], workload: SiteWorkload) -> ForecastDoubt:
    """Release 1.0.0 stored only this doubt: that the last month may be incomplete."""
    last = workload.total.last_valid_index()
    return ForecastDoubt(
        kind="last-month",
        noticed=f"{month_name(last)} is so low that it may be incomplete.",
        taken=Supposition(supposes="it is complete", line=f'[data]\nlast_month = "{last}"'),
        other=Supposition(supposes="it is incomplete", line=f'[data]\nlast_month = "{last - 1}"'),
        deciles={plain["model"]: plain["without_last_month"]},
    )


def _floats(values: list[Any]) -> Floats:
    """JSON has no NaN, so an unknown value is stored as null."""
    return np.array(values, float)
