"""What limits a plan, and what would go wrong on the ground if nobody acted on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.detail import mean_demand, usual_sites
from podplan.model.problem import Problem
from podplan.model.wholes import Wholes
from podplan.outputs.choice import Choice
from podplan.outputs.language import Language
from podplan.outputs.names import titles

# A site that is further than this from a road needs its goods carried.
FAR_FROM_ROAD_KM = 0.5
# Capacity limits a plan whose sites serve this share of what they hold.
_FULL = 0.9
# A crowd is a mean load above this many times the capacity. A list may fill a site past its
# capacity on purpose, so that it is full even if need turns out low.
_CROWD_UNDIRECTED, _CROWD_ON_A_LIST = 1.25, 2.0
_MOST_NAMED = 5


def is_crowded(problem: Problem, mean_load: Floats, capacity: Floats | Ints) -> Bools:
    factor = _CROWD_ON_A_LIST if problem.rule.directed else _CROWD_UNDIRECTED
    return np.asarray(mean_load > factor * capacity)


@dataclass(frozen=True, eq=False)
class Cautions:
    """For any plan of one problem."""

    problem: Problem
    say: Language

    def about(self, choice: Choice) -> list[str]:
        opened = choice.row.plan.opened
        texts = self._limit(choice, opened), self._crowds(choice, opened), self._roads(opened)
        return [text for text in texts if text and choice.row.sites]

    def _limit(self, choice: Choice, opened: Bools) -> str:
        problem, instance, uncovered = self.problem, self.problem.instance, choice.row.uncovered
        if uncovered < 0.5:
            return ""
        if uncovered <= problem.risk.value(problem.shortfall):
            return self.say("caution.stock", people=self.say.people(instance.stock or 0))
        served = problem.risk.value(problem.total_demand) - uncovered
        if not served or served < _FULL * instance.capacity[opened].sum(dtype=float):
            return ""
        if choice.wished and choice.wished.wishes.get("floor"):
            return self.say("caution.capacity")
        advice = "caution.floor" if instance.villages.groups else "caution.group_and_floor"
        return f"{self.say('caution.capacity')} {self.say(advice)}"

    def _crowds(self, choice: Choice, opened: Bools) -> str:
        problem, say, sites = self.problem, self.say, self._sites
        if not problem.can_overflow(opened):
            return ""
        listed = usual_sites(problem, choice.row.plan)
        load = sites.total(sums_by(listed + 1, self._need, len(opened) + 1)[1:])
        capacity = sites.total(np.where(opened, problem.instance.capacity, 0.0))
        crowded = np.flatnonzero(is_crowded(problem, load, capacity))
        if not len(crowded):
            return ""
        names = [
            say(
                "caution.crowd",
                name=self._titles[j],
                load=say.whole(load[j]),
                capacity=say.whole(capacity[j]),
            )
            for j in crowded[np.argsort(capacity[crowded] - load[crowded], kind="stable")]
        ]
        cause = "caution.needed" if problem.rule.directed else "caution.undirected"
        return (
            f"{say('caution.crowds', len(names), names=say.named(names, _MOST_NAMED))} {say(cause)}"
        )

    def _roads(self, opened: Bools) -> str:
        say, road_km = self.say, self.problem.instance.sites.road_km
        if road_km is None or not (far := opened & (road_km > FAR_FROM_ROAD_KM)).any():
            return ""
        names = [self._titles[j] for j in np.unique(self._sites.index[far])]
        limit = say("format.km", number=say.amount(FAR_FROM_ROAD_KM))
        return say(
            "caution.roads", int(far.sum()), limit=limit, names=say.named(names, _MOST_NAMED)
        )

    @cached_property
    def _need(self) -> Floats:
        return mean_demand(self.problem.scenarios)

    @cached_property
    def _sites(self) -> Wholes:
        return Wholes.of(self.problem.instance.sites)

    @cached_property
    def _titles(self) -> list[str]:
        return titles(self._sites.places)
