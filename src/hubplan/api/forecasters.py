"""For the authors of forecasters."""

from collections.abc import Mapping

from hubplan.core.errors import SettingsError
from hubplan.features.history import History
from hubplan.forecasting.contract import broken_rules
from hubplan.forecasting.plugins import Plugin
from hubplan.forecasting.protocol import Forecast, Forecaster, Tunable
from hubplan.forecasting.registry import is_built_in
from hubplan.settings import Settings

__all__ = ["Forecast", "Forecaster", "History", "Tunable", "check_forecaster"]
RESERVED = ("benchmark", "given")  # the names of a planner's own forecasts


def check_forecaster(model: Forecaster) -> None:
    """Hold `model` to the rules that hubplan's own models keep. Call it from a test.

    Raises an `AssertionError` that lists every rule it breaks.
    """
    plugin = Plugin.of(model)
    if broken := [f"It cannot run: {plugin.fault}."] if plugin.fault else [*broken_rules(plugin)]:
        raise AssertionError("\n".join(broken))


def as_plugins(forecasters: Mapping[str, Forecaster] | None) -> dict[str, Plugin]:
    if not isinstance(forecasters, Mapping | None):
        raise SettingsError('forecasters should be a dictionary by name, as in {"mine": model}.')
    for name, model in (forecasters or {}).items():
        if not isinstance(name, str) or not name.strip() or is_built_in(name) or name in RESERVED:
            raise SettingsError(f"forecasters: the name {name!r} is not free. Choose another.")
        if isinstance(model, type) or not callable(getattr(model, "fit", None)):
            raise SettingsError(
                f"forecasters: {name!r} should be an object, not a class or a function, with the "
                "method fit(history, horizon, params, seed)."
            )
    return {name: Plugin.of(model) for name, model in (forecasters or {}).items()}


def comparing(settings: Settings, plugins: Mapping[str, Plugin]) -> Settings:
    """With `plugins` among the models of every site."""

    def models(own: Settings) -> dict[str, object]:
        return {"forecast": {"models": list(dict.fromkeys([*own.forecast.models, *plugins]))}}

    if not plugins:
        return settings
    sites = {site: settings.for_site(site) for site in settings.sites}
    apart = {
        site: models(own)
        for site, own in sites.items()
        if own.forecast.models != settings.forecast.models
    }
    return settings.changed(models(settings) | ({"sites": apart} if apart else {}))
