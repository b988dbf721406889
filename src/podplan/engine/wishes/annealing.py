"""The search for one plan with wishes: rounds of simulated annealing, each from the best so far.

Its length is counted in work, so the same request gives the same plan unless the clock cuts it
short. Each thread anneals by itself, and the best of them starts the next round.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from podplan.engine.graph import pair_villages
from podplan.engine.runtime.workers import Workers
from podplan.engine.wishes.goal import TIE_WEIGHT, Goal
from podplan.engine.wishes.layout import Layout, Translator
from podplan.engine.wishes.moves import anneal, send_all
from podplan.engine.wishes.scoring import FLOOR_TOLERANCE, move_to, reprice
from podplan.engine.wishes.state import State
from podplan.model.arrays import Bools, Floats, sums_by
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.wishes import Limit, Wishes


@dataclass(frozen=True)
class WishParameters:
    # The work that a thread is given for each second of the time limit. A laptop does it in about
    # two thirds of that.
    work_per_second: float = 3.2e8
    # Where no site can fill, moves are simpler, and the same work takes this much less time.
    covering_speedup: float = 2.5
    # A small problem needs no more than this for each pair in reach.
    work_per_pair: float = 3e6
    # Each round's share of the work, and its first temperature as a share of a site's people.
    rounds: tuple[tuple[float, float], ...] = (
        (0.03, 0.0),
        (0.07, 0.003),
        (0.1, 0.03),
        (0.25, 0.02),
        (0.25, 0.01),
        (0.2, 0.02),
        (0.1, 0.003),
    )
    # With so few sites, all these shorter and hotter rounds are affordable, and needed.
    few_sites: int = 12
    hot_rounds: tuple[float, ...] = (0.0, *(0.1, 1.0, 0.3, 0.03) * 4)
    # A round cools by this factor, in up to so many steps. A floor needs more of them, since the
    # districts' prices change after each. A step has at least so much work.
    cooling: float = 200.0
    steps: int = 100
    floor_steps: int = 4000
    step_work: float = 1.5e5
    # With less work than this for each open site, a round starts cooler in proportion.
    work_per_site: float = 3e6
    # Of the work, the share for site moves where villages have a choice of sites to make.
    site_share: float = 0.5
    # Where walks only break ties: the share of the work that goes to that, and its temperature.
    tie_share: float = 0.3
    tie_heat: float = 0.01
    # A district's first price for a person short of its target, the factors by which that rises
    # and falls after each step, and its range.
    price: float = 0.5
    price_rise: float = 1.08
    price_fall: float = 0.99
    price_range: tuple[float, float] = (0.02, 1e4)
    # In a round for the most even plan, a person short of the floor is worth so many others.
    evenness: float = 1000.0
    # For the ties of a frontier: the share of the work for the plan that was asked for, and the
    # work of taking up and storing a plan, for each village of each list.
    first_share: float = 0.2
    work_per_village: float = 100.0
    # The share of the plan in place k is 1 ÷ (k + this), since cheap plans have the most ties.
    cheap_plans: int = 30

    def enough(self, problem: Problem) -> float:
        """The work past which one plan of this problem gains nothing."""
        size = (len(problem.instance.reach) + 10) * (1 + len(problem.scenarios) / 32)
        return size * self.work_per_pair


PARAMETERS = WishParameters()


class Found(NamedTuple):
    """A plan, with its figures in their order of importance."""

    squared: float
    score: float
    walk: float
    layout: Layout
    # By district; and by scenario, in the last phase and before any stock runs out.
    coverage: Floats
    losses: Floats


class Annealer:
    """Holds the best plan found for one goal."""

    def __init__(
        self, problem: Problem, wishes: Wishes, workers: Workers, seed: int, goal: Goal
    ) -> None:
        self.goal, self._workers = goal, workers
        phases = len(wishes.limits)
        self._states = [State.empty(goal, phases, seed, n) for n in range(workers.threads)]
        self._limits = np.zeros((phases, 2), np.int64)
        self.limit(wishes.limits)
        self._attainable = self._reachable(wishes.allowed | problem.instance.already_open)
        self.best: Found

    def limit(self, limits: Sequence[Limit]) -> None:
        more, self._limits = np.array(limits) - self._limits, np.array(limits)
        for state in self._states:
            state.units_left[:] += more[:, 0]
            state.sites_left[:] += more[:, 1]

    def start_from(self, layouts: Sequence[Layout], *, mend: bool = True) -> None:
        """The best of these. To `mend` is to give their villages a greedy pass first."""
        state, found = self._states[0], []
        for layout in layouts:
            move_to(state, *layout)
            if mend and self.goal.directed:
                send_all(state)
            found.append(self._found(state))
        self.best = self._best_of(found)

    def improve(self, work: float) -> None:
        """All rounds, with so much work for each thread."""
        ties = PARAMETERS.tie_share * (not self.goal.walk_weight)
        rounds = [*self._rounds()]
        for number, (share, heat) in enumerate(rounds):
            # The last round holds on to what the others won for the districts.
            way = "hold" if number == len(rounds) - 1 else ("seek", "even")[number % 3 != 1]
            self._round(work * share * (1 - ties), heat, way)
        if ties:
            self.shorten_walks(work * ties)

    def shorten_walks(self, work: float) -> None:
        """So cool that only moves which leave nobody more out are taken."""
        for share, heat in (
            self._rounds() if self._has_few_sites() else ((1.0, PARAMETERS.tie_heat),)
        ):
            self._round(work * share, heat, "hold", TIE_WEIGHT)

    def _has_few_sites(self) -> bool:
        return bool(self.goal.movable.sum() <= PARAMETERS.few_sites)

    def _rounds(self) -> Iterator[tuple[float, float]]:
        if self._has_few_sites():
            return ((1 / len(PARAMETERS.hot_rounds), heat) for heat in PARAMETERS.hot_rounds)
        return iter(PARAMETERS.rounds)

    def _round(self, work: float, heat: float, way: str, unit: float = 1.0) -> None:
        if (self.best.coverage >= self._attainable - FLOOR_TOLERANCE).all():
            way = "hold"
        task = partial(self._anneal, start=self.best, work=work, heat=heat * unit, way=way)
        running = [self._workers.submit(partial(task, state)) for state in self._states]
        self.best = self._best_of([self.best, *map(self._workers.result, running)])

    def _anneal(self, state: State, start: Found, work: float, heat: float, way: str) -> Found:
        """The `way` is how the floor is pursued while it is not met.

        `seek` prices each district's shortfall until it ends, `even` makes the squared shortfalls
        least, and `hold` keeps each district at the coverage that it has.
        """
        goal, halt, tuned = self.goal, self._workers.halt, PARAMETERS
        state.target[:] = np.minimum(start.coverage if way == "hold" else 1, self._attainable)
        state.price[:], state.tally.square_price = tuned.price * (way != "even"), 0.0
        if way == "even":
            short = np.maximum(goal.floor - start.coverage, 0)
            typical = np.sqrt(start.squared / max(1, int((short > 0).sum())))
            state.tally.square_price = tuned.evenness * np.median(goal.need[short > 0]) / typical
            heat *= tuned.evenness
        move_to(state, *start.layout)
        sites = max(1, state.tally.opened)
        people = goal.odds @ (goal.total - state.losses[-1]) / sites or goal.running[-1] / sites
        if not self._has_few_sites():
            heat *= min(1.0, work / sites / tuned.work_per_site)
        free = goal.directed and (goal.overflows or goal.mean_weight < goal.walk_weight)
        site_share = tuned.site_share if goal.directed and goal.overflows else 0.97 if free else 2.0
        steps = int(
            np.clip(work / tuned.step_work, 10, tuned.floor_steps if goal.floor else tuned.steps)
        )
        # However few the steps, a price can rise through its whole range.
        rise = max(tuned.price_rise, 100 ** (2 / steps))
        for cooled in np.append(np.geomspace(1, 1 / tuned.cooling, steps - 2), [0, 0]):
            anneal(state, heat * people * cooled, site_share, int(work / steps), halt)
            if goal.floor:
                short = state.cover < (state.target - FLOOR_TOLERANCE) * goal.need
                if way != "even":
                    state.price[:] *= np.where(short, rise, tuned.price_fall)
                    np.clip(state.price, *tuned.price_range, out=state.price)
                reprice(state)
        return self._found(state)

    def _found(self, state: State) -> Found:
        """Valued afresh, free of the rounding that the moves have gathered."""
        layout, tally = Layout(state.best_phase.copy(), state.best_pair.copy()), state.tally
        move_to(state, *layout)
        need = self.goal.need
        coverage = np.divide(state.cover, need, out=np.ones(len(need)), where=need > 0)
        losses = state.losses[-1, np.argsort(self.goal.order)]
        return Found(
            tally.best_squared, tally.best_score, tally.best_walk, layout, coverage, losses
        )

    def _best_of(self, found: Sequence[Found]) -> Found:
        fairest = min(one.squared for one in found)
        found = [one for one in found if one.squared <= fairest * (1 + 1e-9)]
        least = min(one.score for one in found)
        tied = [one for one in found if one.score <= least + self.goal.tolerance]
        return min(tied, key=lambda one: one.walk)

    def _reachable(self, possible: Bools) -> Floats:
        """By district: the floor, or the share that has any site in reach if that is less."""
        goal, graph = self.goal, self.goal.graph
        serving = (possible & (graph.capacity > 0))[graph.village_sites]
        villages = np.unique(pair_villages(graph)[serving])
        reached = sums_by(goal.district[villages], goal.people.sum(0)[villages], len(goal.need))
        share = np.divide(reached, goal.need, out=np.ones(len(reached)), where=goal.need > 0)
        return np.minimum(share, goal.floor)


def search_plan(
    problem: Problem, wishes: Wishes, start: Plan, workers: Workers, seconds: float, seed: int = 0
) -> list[Plan]:
    """The plan of each phase. It starts from `start`, or from the sites to keep."""
    lists = len(problem.scenarios) if problem.rule.adapts else 1
    work = min(
        seconds * PARAMETERS.work_per_second, len(wishes.limits) * PARAMETERS.enough(problem)
    )
    # Lists by scenario are slow to search, and one list is a valid start for them.
    stages = [True] if lists == 1 else [True, False]
    found: Layout | None = None
    for one_list in stages:
        goal = Goal.of(problem, wishes, one_list=one_list)
        annealer, translator = (
            Annealer(problem, wishes, workers, seed, goal),
            Translator(problem, goal),
        )
        starts = [translator.layout(wishes, start)]
        if wishes.kept is not None:
            starts.append(translator.layout(wishes, start, wishes.kept))
        if found:
            starts.append(Layout(found.phase, np.repeat(found.pair, lists, axis=0)))
        annealer.start_from(starts)
        annealer.improve(
            work / len(stages) * (1 if goal.overflows else PARAMETERS.covering_speedup)
        )
        found = annealer.best.layout
    assert found
    phases = range(len(wishes.limits))
    return [Plan.build(problem, found.phase <= p, translator.lists(found, p)) for p in phases]
