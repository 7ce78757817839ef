"""Plan both readings of each doubt. One that changes the decision is open, and comes first."""

from collections.abc import Iterable, Iterator

from hubplan.planning.context import PlanningContext
from hubplan.planning.decision.decide import action
from hubplan.planning.doubts.counted_twice import counted_twice
from hubplan.planning.doubts.doubtful_settings import doubtful_settings
from hubplan.planning.forecast import PlanningForecast, SiteForecast, Supposition
from hubplan.planning.inputs import PlannerInputs
from hubplan.planning.record import Commitment, Value
from hubplan.settings import Settings

CLOSE_ENOUGH = 0.02
"""Teams within this share of each other are the same decision, unless their releases differ."""


class Answer(Supposition):
    """The decision under one reading."""

    decision: Commitment

    def __str__(self) -> str:
        return f"If {self.supposes}: a team of {self.decision.fte:,}, so {action(self.decision)}."


class Doubt(Value):
    """Something that hubplan may have misunderstood, with the decision either way."""

    kind: str
    noticed: str
    taken: Answer
    """The likelier reading, which the recommendation follows."""
    other: Answer | None
    """None where only one reading is left."""

    @property
    def is_open(self) -> bool:
        if self.other is None:
            return False
        one, other = self.taken.decision, self.other.decision
        teams = [(own, other.by_team.get(name, own)) for name, own in one.by_team.items()]
        return any(
            first.releases != second.releases
            or abs(first.fte - second.fte) > CLOSE_ENOUGH * one.fte
            for first, second in [(one, other), *teams]
        )

    @property
    def answers(self) -> list[Answer]:
        return [self.taken, *filter(None, [self.other])]

    def __str__(self) -> str:
        if self.is_open:
            return f"{self.noticed} {self.taken} {self.other} The plan takes the first as likelier."
        same = f" The decision is the same if {self.other.supposes}." if self.other else ""
        return f"{self.noticed} The plan supposes that {self.taken.supposes}.{same}"


def all_doubts(
    context: PlanningContext,
    inputs: PlannerInputs,
    settings: Settings,
    trained: SiteForecast | None,
    decided: Commitment,
) -> Iterator[Doubt]:
    """`decided` is the recommendation, which follows the likelier reading of each."""

    def both(
        kind: str,
        noticed: str,
        taken: Supposition,
        other: Supposition | None,
        forecast: PlanningForecast,
        settings: Settings,
    ) -> Doubt:
        answer = other and Answer(**dict(other), decision=_decision(forecast, settings, inputs))
        return Doubt(
            kind=kind, noticed=noticed, taken=Answer(**dict(taken), decision=decided), other=answer
        )

    forecast = context.forecast
    for one in trained.doubts if trained else ():
        otherwise = forecast.read_otherwise(one) if one.other else forecast
        yield both(one.kind, one.noticed, one.taken, one.other, otherwise, settings)
    if trained and (found := counted_twice(context, trained)):
        noticed, line, without = found
        taken = Supposition(
            supposes="your adjustment comes on top of that", line="# Keep it as it is."
        )
        other = Supposition(supposes="it is the same rise", line=line)
        yield both("counted-twice", noticed, taken, other, forecast, settings.changed(without))
    for setting in doubtful_settings(context):
        taken = Supposition(supposes=setting.as_given, line=setting.if_right)
        other = Supposition(supposes=setting.otherwise, line=setting.if_wrong)
        changed = settings.changed(setting.changes)
        yield both(setting.kind, setting.noticed, taken, other, forecast, changed)


def _decision(forecast: PlanningForecast, settings: Settings, inputs: PlannerInputs) -> Commitment:
    context = PlanningContext.of(forecast, inputs, settings)
    return context.commitment(context.what_if(context.adjusted(forecast.model).load))


def open_doubts(doubts: Iterable[Doubt]) -> list[Doubt]:
    """The one with most people at stake first."""

    def at_stake(doubt: Doubt) -> float:
        teams = [one.decision.fte for one in doubt.answers]
        return max(teams) - min(teams)

    return sorted((doubt for doubt in doubts if doubt.is_open), key=at_stake, reverse=True)
