"""Which changes a finished run's forecasts can serve."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubplan.core.deciles import MEDIAN
from hubplan.core.errors import Setting, SettingsError
from hubplan.core.fingerprint import file_hashes
from hubplan.core.phrasing import listing
from hubplan.core.stages import Stage
from hubplan.planning.forecast import SiteForecast
from hubplan.results.record import Run
from hubplan.settings import Settings
from hubplan.settings.base import Trait
from hubplan.settings.declared import first_stage, has_trait, only
from hubplan.settings.load import checked_settings, config_file, read_changes
from hubplan.settings.schema import Source, Tree, merge
from hubplan.tables.names import nearest, quoted


def needs_training(key: str) -> bool:
    """Whatever its value. `run.as_of` and `adjust.events` do for some values only."""
    return first_stage(key) < Stage.OPTIMISE and not has_trait(key, Trait.BY_VALUE)


def without_planning(tree: Mapping[str, Any]) -> Tree:
    """Without the scenarios, and what the sections about planning hold that needs no training."""
    kept = only(
        tree, lambda key: needs_training(key) or first_stage(key.split(".")[0]) != Stage.OPTIMISE
    )
    for own in (kept, *kept.get("sites", {}).values()):
        own.pop("scenarios", None)
    return kept


def settings_for(run: Run, changes: Mapping[str, Any], *, afresh: bool = False) -> Settings:
    """The run's settings with `changes`. `afresh` first drops the planner's earlier inputs."""
    earlier = run.record.given_settings
    return checked_settings(merge(without_planning(earlier) if afresh else earlier, changes))


def reloaded_settings(run: Run, config: Path | None, assignments: Iterable[str]) -> Settings:
    """The run's settings as its file gives them today, with its `--set` values and these.

    A run that was made without a file, or whose file is gone, keeps its settings.
    """
    earlier = run.record.settings_source
    own_file = earlier.config if earlier.config and earlier.config.is_file() else None
    afresh = bool(config or own_file)
    config = config or own_file or (None if run.record.simulated else config_file(None))
    assigned = merge(earlier.assigned, read_changes(None, assignments))
    settings = settings_for(run, merge(read_changes(config, []), assigned), afresh=afresh)
    # A file that was only laid over the run's settings does not hold them all.
    whole = config.absolute() if config and afresh else None
    return settings.taken_from(Source(config=whole, assigned=assigned))


def refuse_retraining(run: Run, settings: Settings) -> None:
    earlier = run.settings
    if unknown := settings.sites.keys() - earlier.sites.keys() - run.record.sites.keys():
        site = min(unknown)
        raise SettingsError(
            f"sites.{site}: the run has no site {quoted(site)}. Did you mean "
            f"{quoted(nearest(site, run.record.sites))}?"
        )
    for site in run.forecasts:
        before, after = (one.for_site(site).model_dump(mode="json") for one in (earlier, settings))
        differing = _differing(before, after, run.record.inputs)
        if changed := [key for key in differing if needs_training(key)]:
            raise SettingsError(
                "Changing ",
                Setting(changed[0]),
                " changes the forecast or its backtest. Use `hubplan plan`, which trains again.",
            )
        as_of, origin = settings.run.as_of, str(run.forecasts[site].origin)
        if as_of and f"{as_of:%Y-%m}" < origin and as_of != earlier.run.as_of:
            raise SettingsError(
                f"run.as_of is {as_of}, but this run learnt from data up to {origin}. Use "
                "`hubplan plan`, which leaves out what came after that day."
            )


def forecasts_for(run: Run, settings: Settings) -> dict[str, SiteForecast]:
    """The run's forecasts, each recommending the model that `settings` ask for."""
    earlier, forecasts = run.settings, dict(run.forecasts)
    for site, forecast in run.forecasts.items():
        model = settings.for_site(site).forecast.recommended
        if model == earlier.for_site(site).forecast.recommended:
            continue
        if model not in forecast.deciles:
            raise SettingsError(
                f"forecast.model is {quoted(model)}, but the run has only "
                f"{listing(forecast.deciles)} for site {quoted(site)}. Choose one of those."
            )
        if any(one.other and model not in one.deciles for one in forecast.doubts):
            raise SettingsError(
                f"The last month of site {quoted(site)} is in doubt, and only {forecast.model} "
                "was also trained without it. Use `hubplan plan` to change forecast.model."
            )
        shares = forecast.flows.div(forecast.flows.sum(axis=1), axis=0)
        flows = shares.fillna(1 / shares.shape[1]).mul(forecast.deciles[model][:, MEDIAN], axis=0)
        forecasts[site] = replace(forecast, model=model, flows=flows)
    return forecasts


def _differing(
    before: Mapping[str, Any], after: Mapping[str, Any], hashes: Mapping[str, str]
) -> Iterator[str]:
    """A file that has only moved, as with its workspace, is no change."""
    for section, values in before.items():
        if isinstance(values, Mapping):
            for name, value in values.items():
                if (now := after[section].get(name)) != value and not _moved(value, now, hashes):
                    yield f"{section}.{name}"


def _moved(then: Any, now: Any, hashes: Mapping[str, str]) -> bool:
    if not (isinstance(then, str) and then in hashes and isinstance(now, str)):
        return False
    return hashes[then] in file_hashes([Path(now)]).values()
