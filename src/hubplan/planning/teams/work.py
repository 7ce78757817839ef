"""From the site's forecast to each team's paths of work, and the terms on which it is done."""

from collections.abc import Sequence

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.deciles import HIGH, LOW, MEDIAN
from hubplan.features.history import History, Timeline
from hubplan.planning.forecast import PlanningForecast
from hubplan.planning.teams.team import Team, by_team
from hubplan.settings import Settings
from hubplan.staffing.demand import Demand, held
from hubplan.staffing.teams.paths import adding_up, ranks_by_month, split
from hubplan.tables.names import name_key

SAME = 1e-3  # minutes: paths that differ by less are one certain path
P10_TO_P90 = 2.563  # standard deviations
FEWEST_MONTHS, MOST_ERRORS = 3, 24
PRIOR_ERRORS = 2
"""A correlation is shrunk as if this many further errors had shown none."""
SPREAD_STEPS, WIDEST = 12, 1.0


def team_paths(
    forecast: PlanningForecast,
    load: Demand,
    flows: Sequence[dict[str, float]],
    teams: Sequence[Team],
    settings: Settings,
) -> Floats:
    """Minutes, shaped (teams, steps, paths). `flows` are each step's figures by flow."""
    steps, paths = load.outcomes.shape
    given = None if forecast.scenarios is None else held(forecast.scenarios, steps)
    if given is None:
        ranks = ranks_by_month(steps, paths)
    else:
        ranks = given.sum(axis=-1).argsort(axis=1, kind="stable").argsort(axis=1)
    totals = np.take_along_axis(load.outcomes, ranks, axis=1)
    if given is None or len(teams) == 1:
        work = shared_out(totals, forecast, load, flows, teams, settings)
        return work[..., :1] if np.ptp(work, axis=-1).max() < SAME else work
    keys = list(map(name_key, forecast.flows.columns))
    own = [dict(zip(keys, step, strict=True)) for step in held(forecast.flows.to_numpy(), steps)]
    before, after = (by_team(one, [team.own for team in teams])[:, None] for one in (own, flows))
    member = np.array([by_team([{key: 1}], [team.own for team in teams])[0] for key in keys])
    scaled = given @ member * np.divide(after, before, out=0 * after, where=before > 0)
    added = after * (before == 0) * given.sum(axis=-1, keepdims=True)
    work = np.where(before > 0, scaled, np.where(after > 0, added, given @ member))
    return adding_up(work, totals).transpose(2, 0, 1)


def shared_out(
    totals: Floats,
    forecast: PlanningForecast,
    load: Demand,
    flows: Sequence[dict[str, float]],
    teams: Sequence[Team],
    settings: Settings,
) -> Floats:
    """Split any paths of the site's work, shaped (steps, paths), over the teams."""
    if len(teams) == 1:
        return totals[None]
    key = tuple(team.own.flows for team in teams if team.own), forecast.events
    if key not in forecast.team_errors:
        forecast.team_errors[key] = _errors(forecast, key[0], settings)
    spread, correlation = forecast.team_errors[key]
    medians = by_team(flows, [team.own for team in teams]) * load.median[:, None]
    return split(totals, medians, held(spread, len(totals)), correlation)


def _errors(
    forecast: PlanningForecast, groups: Sequence[Sequence[str]], settings: Settings
) -> tuple[Floats, Floats]:
    """Each team's relative spread by step, and the correlation of its errors a month ahead."""
    from hubplan.forecasting.structural.model import structural_deciles

    spread, correlation = np.zeros((SPREAD_STEPS, len(groups))), np.eye(len(groups))
    if forecast.workload is None:
        return spread, correlation
    one_offs = settings.data.one_off_months
    timeline = Timeline.of(forecast.workload, settings.calendar, one_offs, events=forecast.events)
    whole = timeline.history(len(timeline))
    if len(whole.known) < FEWEST_MONTHS:
        return spread, correlation
    months = whole.known[FEWEST_MONTHS:][-MOST_ERRORS:]
    errors = np.zeros((len(months), len(groups)))
    for team, group in enumerate(groups):
        keys = set(map(name_key, group))
        own = whole.of_flows(
            [n for n, flow in enumerate(whole.flow_names) if name_key(flow) in keys]
        )
        if not np.nansum(own.flows):
            continue
        deciles = structural_deciles(own, SPREAD_STEPS)
        width = (deciles[:, HIGH] - deciles[:, LOW]) / P10_TO_P90
        spread[:, team] = np.minimum(width / deciles[:, MEDIAN].clip(1), WIDEST)
        for row, month in enumerate(months):
            before = History(own.first_month, own.flow_names, own.flows[:month], own.days, {})
            errors[row, team] = own.total[month] - structural_deciles(before, 1)[0, MEDIAN]
    scaled = errors / np.sqrt((errors**2).sum(axis=0)).clip(1e-9)
    correlation = scaled.T @ scaled * len(months) / (len(months) + PRIOR_ERRORS)
    np.fill_diagonal(correlation, 1)
    return spread, correlation


def lending_terms(helps: dict[str, dict[str, float]]) -> Floats:
    """From each team's `helps` to a matrix, shaped (lender, borrower)."""
    return np.array([[own.get(other, 0.0) for other in helps] for own in helps.values()])
