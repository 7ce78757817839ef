"""Tell a forecast from real demand. Replayed against itself, it would promise far too much."""

from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.errors import File, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.parts.history import PartsDemand
from hubplan.parts.inputs.columns import QUANTITY
from hubplan.settings import Settings
from hubplan.tables.names import header_key, quoted
from hubplan.tables.sheet import Sheet

_QUANTILES = {"p10", "p50", "p90", "p95"}
_FORECASTS = {"forecast", "predicted", "prediction", "yhat"}
_FIX = (
    " Stock is set on past demand and tested on it, and a forecast would be replayed against "
    "itself. Give the demand that happened: the model fill-rate makes its own forecast."
)
_FEWEST_PAIRS = 4


def refuse_forecast_columns(sheet: Sheet) -> None:
    """A column of forecasts beside the quantities is harmless, but not a forecast's own layout."""
    keys = {header: header_key(header) for header in sheet.headers}
    telling = [header for header, key in keys.items() if key in _QUANTILES]
    if QUANTITY.find(sheet) is None and not any(key[:1].isdigit() for key in keys.values()):
        telling += [header for header, key in keys.items() if _FORECASTS & set(key.split())]
    if telling:
        cause = f" is a forecast: it has {listing(map(quoted, telling))} among its columns."
        raise InputError(File(sheet.source), cause, _FIX)


def refuse_forecast_figures(source: str, demand: PartsDemand, settings: Settings) -> None:
    today = settings.run.as_of or date.today()
    if demand.months[-1] > pd.Period(today, "M"):
        raise InputError(
            File(source),
            f" is taken for a forecast: it runs to {demand.months[-1]}, and today (",
            Setting("run.as_of"),
            f") is {today}.",
            _FIX,
        )
    earlier, later = demand.quantity[:, :-1], demand.quantity[:, 1:]
    busy = later > 0
    unround = abs(later - later.round(1)) > 1e-9
    if busy.sum() >= _FEWEST_PAIRS and np.mean((unround & (later == earlier))[busy]) > 0.5:
        example = later[unround & (later == earlier)][0]
        cause = f" is taken for a forecast: fractions such as {example:g} repeat month after month."
        raise InputError(File(source), cause, _FIX)
