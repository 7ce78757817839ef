"""Optuna's search for better parameters, scored inside the history that the forecast may see."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.features.history import Timeline
from hubplan.forecasting.protocol import Forecaster, Params, Tunable
from hubplan.forecasting.quiet import no_progress_bar_warning
from hubplan.forecasting.rolling import ConfiguredModel, errors_before

if TYPE_CHECKING:
    from optuna import Trial as OptunaTrial

MONTHS_BACK = (3, 5, 7)  # where the inner origins lie
FEWEST_ORIGINS = 2
MONTHS_TO_TUNE = 18  # from here on a plan is tuned, even if no origin of its backtest can be
CLEAR_WIN = 0.85  # of the incumbent's error


@dataclass(frozen=True)
class Trial:
    """One set of parameters, and how it did."""

    params: Params
    errors: Floats
    """Mean absolute error in minutes at each inner origin; infinite where it failed."""

    def clearly_beats(self, other: "Trial", margin: float = CLEAR_WIN) -> bool:
        """A few noisy origins crown many false winners, so ask for a win at each of them."""
        return bool(
            (self.errors < other.errors).all() and self.errors.mean() < margin * other.errors.mean()
        )


@dataclass(frozen=True)
class Tuning:
    """The parameters to use, and the trials that they were chosen from."""

    params: Params
    trials: tuple[Trial, ...] = ()
    chosen: int = 0
    origin: int = 0
    """The length of the history that the trials could see."""
    why_not: str = ""
    """If there are no trials."""


def first_origin(
    forecaster: Forecaster, timeline: Timeline, origins: Iterable[int], step: int | None
) -> int | None:
    """The first of `origins` whose history holds enough inner origins to score a trial."""
    for origin in origins:
        months = [len(timeline.history(past).known) for past in _inner_origins(origin, step)]
        if sum(count >= forecaster.min_months for count in months) >= FEWEST_ORIGINS:
            return origin
    return None


def _inner_origins(origin: int, step: int | None) -> list[int]:
    inner = (origin - back - max((step or 0) - min(MONTHS_BACK), 0) for back in MONTHS_BACK)
    return [past for past in inner if past > 0]


def tune(
    model: ConfiguredModel,
    timeline: Timeline,
    origin: int,
    trials: int,
    step: int | None,
    search: int = 0,
) -> Tuning:
    """Try `trials` sets of parameters on the first `origin` months.

    With `step`, only that step's error counts. Another `search` number tries other candidates.
    """
    if not model.forecaster.tunables:
        return Tuning(model.params)
    steps = slice(step - 1, step) if step else slice(None)
    inner, history = _inner_origins(origin, step), timeline.history(origin)

    def errors(params: Params, origins: list[int]) -> dict[int, float]:
        track = replace(model, params=params, tuned_at=0).track(timeline, origins, faults=[])
        misses = abs(errors_before(track, history, track, model.horizon))[:, steps]
        scored = zip(track, misses, strict=True)
        return {past: np.nanmean(miss) for past, miss in scored if np.isfinite(miss).any()}

    tunables, seed = model.forecaster.tunables, model.seed + search
    return best_params(errors, model.params, tunables, inner, history.level, trials, seed)


def best_params(
    errors: Callable[[Params, list[int]], dict[int, float]],
    first: Params,
    tunables: Mapping[str, Tunable],
    inner: list[int],
    level: float,
    trials: int,
    seed: int,
    margin: float = CLEAR_WIN,
) -> Tuning:
    """The search itself, for months and days. `first` is trial 0, and stays unless clearly beaten.

    `errors` gives the mean absolute error at those `inner` origins at which the model could run.
    """
    if trials < 2 or not tunables:
        return Tuning(first)
    incumbent = errors(first, [past for past in inner if past > 0])
    if len(incumbent) < FEWEST_ORIGINS:
        return Tuning(first)
    tried = [Trial(first, np.array(list(incumbent.values())))]

    def objective(asked: "OptunaTrial") -> float:
        params = {name: _suggest(asked, name, one) for name, one in tunables.items()}
        trial = next((trial for trial in tried if trial.params == params), None)
        if trial is None:
            found = errors(params, list(incumbent))
            trial = Trial(params, np.array([found.get(past, np.inf) for past in incumbent]))
        if asked.number > 0:
            tried.append(trial)
        return round(float(trial.errors.mean() / level), 9)

    _search(objective, first, trials, seed)
    winners = [number for number, one in enumerate(tried) if one.clearly_beats(tried[0], margin)]
    chosen = min(winners, key=lambda number: tried[number].errors.mean(), default=0)
    return Tuning(tried[chosen].params, tuple(tried), chosen)


def _search(
    objective: Callable[["OptunaTrial"], float], first: Params, trials: int, seed: int
) -> None:
    with no_progress_bar_warning():
        import optuna

    verbosity = optuna.logging.get_verbosity()  # the caller may use Optuna too
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=5)
        study = optuna.create_study(sampler=sampler)
        study.enqueue_trial(dict(first))
        study.optimize(objective, n_trials=trials)
    finally:
        optuna.logging.set_verbosity(verbosity)


def _suggest(trial: "OptunaTrial", name: str, tunable: Tunable) -> float:
    if isinstance(tunable.default, int):
        return trial.suggest_int(name, int(tunable.low), int(tunable.high), log=tunable.log)
    return trial.suggest_float(name, tunable.low, tunable.high, log=tunable.log)
