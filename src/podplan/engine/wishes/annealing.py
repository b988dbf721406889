"""The search for one plan with wishes: rounds of simulated annealing, each from the best so far.

Its length is counted in work, so the same request gives the same plan unless the clock cuts it
short. Each thread anneals by itself, and the best of them starts the next round.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from podplan.engine.graph import pair_villages
from podplan.engine.runtime.workers import Workers
from podplan.engine.wishes.draft import Draft, Translator
from podplan.engine.wishes.moves import anneal, send_all
from podplan.engine.wishes.objective import TIE_WEIGHT, Objective
from podplan.engine.wishes.parameters import PARAMETERS
from podplan.engine.wishes.scoring import FLOOR_TOLERANCE, move_to, reprice
from podplan.engine.wishes.state import State
from podplan.model.arrays import Bools, Floats, sums_by
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.wishes import Limit, Wishes


class Scored(NamedTuple):
    """A plan, with its figures in their order of importance."""

    squared: float
    score: float
    walk: float
    draft: Draft
    # By district; and by scenario, in the last phase and before any stock runs out.
    coverage: Floats
    losses: Floats


class Annealer:
    """Holds the best plan found for one objective."""

    def __init__(
        self, problem: Problem, wishes: Wishes, workers: Workers, seed: int, objective: Objective
    ) -> None:
        self.objective, self._workers = objective, workers
        phases = len(wishes.limits)
        self._states = [State.empty(objective, phases, seed, n) for n in range(workers.threads)]
        self._limits = np.zeros((phases, 2), np.int64)
        self.limit(wishes.limits)
        self._attainable = self._reachable(wishes.allowed | problem.instance.already_open)
        self.best: Scored

    def limit(self, limits: Sequence[Limit]) -> None:
        more, self._limits = np.array(limits) - self._limits, np.array(limits)
        for state in self._states:
            state.units_left[:] += more[:, 0]
            state.sites_left[:] += more[:, 1]

    def start_from(self, drafts: Sequence[Draft], *, mend: bool = True) -> None:
        """The best of these. To `mend` is to give their villages a greedy pass first."""
        state, found = self._states[0], []
        for draft in drafts:
            move_to(state, *draft)
            if mend and self.objective.directed:
                send_all(state)
            found.append(self._scored(state))
        self.best = self._best_of(found)

    def improve(self, work: float) -> None:
        """All rounds, with so much work for each thread."""
        ties = PARAMETERS.tie_share * (not self.objective.walk_weight)
        rounds = [*self._rounds()]
        for number, (share, heat) in enumerate(rounds):
            # The last round holds on to what the others won for the districts.
            way = "hold" if number == len(rounds) - 1 else ("seek", "even")[number % 3 != 1]
            self._round(work * share * (1 - ties), heat, way)
        if ties:
            self.shorten_walks(work * ties)

    def shorten_walks(self, work: float) -> None:
        """So cool that only moves which leave nobody more out are taken."""
        rounds = self._rounds() if self._has_few_sites() else [(1.0, PARAMETERS.tie_heat)]
        for share, heat in rounds:
            self._round(work * share, heat, "hold", TIE_WEIGHT)

    def _has_few_sites(self) -> bool:
        return bool(self.objective.movable.sum() <= PARAMETERS.few_sites)

    def _rounds(self) -> Iterator[tuple[float, float]]:
        if self._has_few_sites():
            return ((1 / len(PARAMETERS.hot_rounds), heat) for heat in PARAMETERS.hot_rounds)
        return iter(PARAMETERS.rounds)

    def _round(self, work: float, heat: float, way: str, unit: float = 1.0) -> None:
        if self._workers.stopped():
            return
        if (self.best.coverage >= self._attainable - FLOOR_TOLERANCE).all():
            way = "hold"
        task = partial(self._anneal, start=self.best, work=work, heat=heat * unit, way=way)
        running = [self._workers.submit(partial(task, state)) for state in self._states]
        self.best = self._best_of([self.best, *map(self._workers.result, running)])

    def _anneal(self, state: State, start: Scored, work: float, heat: float, way: str) -> Scored:
        """The `way` is how the floor is pursued while it is not met.

        `seek` prices each district's shortfall until it ends, `even` makes the squared shortfalls
        least, and `hold` keeps each district at the coverage that it has.
        """
        objective, halt, tuned = self.objective, self._workers.halt, PARAMETERS
        state.target[:] = np.minimum(start.coverage if way == "hold" else 1, self._attainable)
        state.price[:], state.tally.square_price = tuned.price * (way != "even"), 0.0
        if way == "even":
            short = np.maximum(objective.floor - start.coverage, 0)
            typical = np.sqrt(start.squared / max(1, int((short > 0).sum())))
            state.tally.square_price = (
                tuned.evenness * np.median(objective.need[short > 0]) / typical
            )
            heat *= tuned.evenness
        move_to(state, *start.draft)
        sites = max(1, state.tally.opened)
        people = (
            objective.odds @ (objective.total - state.losses[-1]) / sites
            or objective.running[-1] / sites
        )
        if not self._has_few_sites():
            heat *= min(1.0, work / sites / tuned.work_per_site)
        site_share = tuned.site_share if objective.overflows else tuned.covering_site_share
        # Villages that go to their nearest site have no moves of their own.
        site_share = site_share if objective.directed else np.inf
        most = tuned.floor_steps if objective.floor else tuned.steps
        steps = int(np.clip(work / tuned.step_work, 10, most))
        # However few the steps, a price can rise through its whole range.
        rise = max(tuned.price_rise, 100 ** (2 / steps))
        for cooled in np.append(np.geomspace(1, 1 / tuned.cooling, steps - 2), [0, 0]):
            anneal(state, heat * people * cooled, site_share, int(work / steps), halt)
            if halt[0]:
                break
            if objective.floor:
                short = state.cover < (state.target - FLOOR_TOLERANCE) * objective.need
                if way != "even":
                    state.price[:] *= np.where(short, rise, tuned.price_fall)
                    np.clip(state.price, *tuned.price_range, out=state.price)
                reprice(state)
        return self._scored(state)

    def _scored(self, state: State) -> Scored:
        """Valued afresh, free of the rounding that the moves have gathered."""
        draft, tally = Draft(state.best_phase.copy(), state.best_pair.copy()), state.tally
        move_to(state, *draft)
        need = self.objective.need
        coverage = np.divide(state.cover, need, out=np.ones(len(need)), where=need > 0)
        losses = state.losses[-1, np.argsort(self.objective.order)]
        return Scored(
            tally.best_squared, tally.best_score, tally.best_walk, draft, coverage, losses
        )

    def _best_of(self, found: Sequence[Scored]) -> Scored:
        fairest = min(one.squared for one in found)
        found = [one for one in found if one.squared <= fairest * (1 + 1e-9)]
        least = min(one.score for one in found)
        tied = [one for one in found if one.score <= least + self.objective.tolerance]
        return min(tied, key=lambda one: one.walk)

    def _reachable(self, possible: Bools) -> Floats:
        """By district: the floor, or the share that has any site in reach if that is less."""
        objective, graph = self.objective, self.objective.graph
        serving = (possible & (graph.capacity > 0))[graph.village_sites]
        villages = np.unique(pair_villages(graph)[serving])
        reached = sums_by(
            objective.district[villages], objective.people.sum(0)[villages], len(objective.need)
        )
        share = np.divide(
            reached, objective.need, out=np.ones(len(reached)), where=objective.need > 0
        )
        return np.minimum(share, objective.floor)


def search_plan(
    problem: Problem, wishes: Wishes, start: Plan, workers: Workers, seconds: float, seed: int = 0
) -> list[Plan]:
    """The plan of each phase. It starts from `start`, or from the sites to keep."""
    lists, phases = len(problem.scenarios) if problem.rule.adapts else 1, len(wishes.limits)
    work = min(seconds * PARAMETERS.work_per_second, phases * PARAMETERS.enough(problem))
    # Lists by scenario are slow to search, and one list is a valid start for them.
    stages = [True] if lists == 1 else [True, False]
    found: Draft | None = None
    for one_list in stages:
        objective = Objective.of(problem, wishes, one_list=one_list)
        translator = Translator(problem, objective)
        starts = [translator.draft(wishes, start)]
        if wishes.kept is not None:
            starts.append(translator.draft(wishes, start, wishes.kept))
        if found:
            starts.append(Draft(found.phase, np.repeat(found.pair, lists, axis=0)))
        annealer = Annealer(problem, wishes, workers, seed, objective)
        annealer.start_from(starts)
        speed = 1 if objective.overflows else PARAMETERS.covering_speedup
        annealer.improve(speed * work / len(stages))
        found = annealer.best.draft
    assert found
    return [
        Plan.build(problem, found.phase <= p, translator.lists(found, p)) for p in range(phases)
    ]
