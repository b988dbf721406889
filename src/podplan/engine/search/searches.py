"""What all searches of one run share, and the setting up of each."""

import numpy as np

from podplan.engine.assignment.network import Network
from podplan.engine.graph import only_sites
from podplan.engine.listing import THINNED
from podplan.engine.search.neighbours import Neighbours
from podplan.engine.search.parameters import SWEEP, WATCHING
from podplan.engine.search.stretch import Stretch
from podplan.engine.search.watching import Watched
from podplan.engine.tails import SHIFTING
from podplan.model.arrays import Ints
from podplan.model.plan import Plan
from podplan.model.run import Run


class Searches:
    def __init__(self, run: Run, network: Network, halt: Ints) -> None:
        self.run, self.network, self._halt = run, network, halt
        self.useful = network.optional | network.graph.forced
        self.graph = only_sites(network.graph, self.useful)
        self.bargains, self.neighbours = _bargains(network), Neighbours.none()
        self.random = np.random.default_rng([run.options.seed, run.state.get("sweeps", 0)])

    def watched(self, losses: Ints, margin: float, effort: int) -> Watched:
        """Scenarios within `margin` of the tail of `losses`. More effort affords more of them."""
        run, adapts = self.run, self.network.adapts
        fewest, most = WATCHING.scenarios if adapts else WATCHING.scenarios_with_one_list
        room = effort * SWEEP.stops[1] // (2 * SWEEP.stretch_work) * WATCHING.scenarios[0]
        room = int(np.clip(room, fewest, most))
        if run.state.get(SHIFTING):
            margin *= WATCHING.wide_margin
            return Watched.widely(run.problem, losses, margin, room, self.random)
        # With one list, further scenarios cost next to nothing.
        margin = margin if adapts else np.inf
        return Watched.near_tail(run.problem, losses, margin, room, self.random)

    def stretch(self, start: Plan, known: list[Plan], watched: Watched) -> Stretch:
        return Stretch(
            problem=self.run.problem,
            network=self.network,
            neighbours=self.neighbours,
            start=start,
            known=known,
            spacing=self._spacing(),
            watched=watched.scenarios,
            caps=watched.caps,
            seed=int(self.random.integers(2**62)),
            halt=self._halt,
        )

    def keep(self, plans: list[Plan]) -> None:
        for plan in plans:
            self.run.frontier.add(plan)

    def _spacing(self) -> float:
        plans = self.run.frontier.plans
        if len(plans) <= max(SWEEP.listed_freely, len(self.useful) + 1):
            return 0.0
        self.run.note(THINNED)
        return (plans[0].uncovered - plans[-1].uncovered) / SWEEP.thinned_steps


def _bargains(network: Network) -> Ints:
    sites, units = np.flatnonzero(network.optional), network.graph.units
    cheapest = sites[np.argsort(units[sites], kind="stable")[: SWEEP.most_bargains]]
    usual = np.median(units[sites]) if len(sites) else 0
    return np.asarray(cheapest[units[cheapest] < SWEEP.bargain * usual])
