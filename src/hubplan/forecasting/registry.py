"""Forecasters by name."""

import difflib
from collections.abc import Callable, Mapping

from hubplan.core.errors import SettingsError
from hubplan.core.xgboost_library import xgboost_fault
from hubplan.features.sets import FEATURE_SETS
from hubplan.forecasting.arima import Arima
from hubplan.forecasting.baselines import LastMonth, LastYear
from hubplan.forecasting.combined import COMBINED, PRIOR_WEIGHTS
from hubplan.forecasting.plugins import Plugin, installed, installed_names
from hubplan.forecasting.protocol import Forecaster
from hubplan.forecasting.structural.forecasters import Structural, StructuralByFlow
from hubplan.forecasting.trees.learners import Boosted, Forest, Learner
from hubplan.forecasting.trees.model import TreeForecaster
from hubplan.settings import Settings
from hubplan.settings.forecast import ForecastSettings

FORECASTERS: dict[str, Callable[[], Forecaster]] = {
    "structural": Structural,
    "structural:flows": StructuralByFlow,
    "arima": Arima,
    "last-year": LastYear,
    "last-month": LastMonth,
}
LEARNERS: dict[str, type[Learner]] = {"xgboost": Boosted, "random-forest": Forest}
MULTI_STEP = ("direct", "chain")


def forecaster(
    name: str, settings: ForecastSettings, plugins: Mapping[str, Plugin] | None = None
) -> Forecaster:
    """A tree model's name may add features and a multi-step method: `xgboost:longer:chain`.

    One that names its features is `direct` unless it says otherwise, whatever the settings.
    """
    if name in FORECASTERS:
        return FORECASTERS[name]()
    if not is_built_in(name) and (plugin := (plugins or {}).get(name) or installed(name)):
        return plugin
    learner, *options = name.split(":")
    named = options.pop(0) if options and options[0] in FEATURE_SETS else None
    method: str = "direct" if named else settings.multi_step
    method = options.pop(0) if options and options[0] in MULTI_STEP else method
    if learner not in LEARNERS or options:
        known = [*FORECASTERS, COMBINED, *LEARNERS, *installed_names(), *(plugins or ())]
        variants = [f"{tree}:{option}" for tree in LEARNERS for option in FEATURE_SETS]
        nearest = difflib.get_close_matches(name, known + variants, n=1, cutoff=0)[0]
        raise SettingsError(
            f"forecast.models or forecast.model: there is no model {name!r}. Did you mean "
            f"{nearest!r}? The models are {', '.join(known)}."
        )
    return TreeForecaster(LEARNERS[learner], named or settings.features, method == "chain")


def is_built_in(name: str) -> bool:
    return name in (*FORECASTERS, COMBINED) or is_tree(name)


def is_tree(name: str) -> bool:
    return name.partition(":")[0] in LEARNERS


def library_fault(name: str) -> str:
    """Why this computer cannot run a model of months or of days, if it cannot."""
    return xgboost_fault() if name.partition(":")[0] == "xgboost" else ""


def models_to_train(settings: ForecastSettings) -> list[str]:
    """The compared models, with `combined` replaced by its members."""
    names = [name for name in settings.compared if name != COMBINED]
    if COMBINED in settings.compared:
        names += [member for member in PRIOR_WEIGHTS if member not in names]
    return names


def plugins_for(settings: Settings, given: Mapping[str, Plugin]) -> dict[str, Plugin]:
    """The forecasters from outside that any site names. Refuses an unknown name."""
    plugins = dict(given)
    for own in (settings, *map(settings.for_site, settings.sites)):
        for name in models_to_train(own.forecast):
            if isinstance(found := forecaster(name, own.forecast, plugins), Plugin):
                plugins[name] = found
    return plugins
