"""The other lists that come with a plan: those of its earlier phases, and one for each hazard."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.detail import Detail, detail, mean_demand
from podplan.model.hazards_view import under
from podplan.model.wholes import Wholes
from podplan.outputs.choice import Choice
from podplan.outputs.language import Language
from podplan.outputs.merging import whole_of


@dataclass(frozen=True, eq=False)
class Variant:
    """Who goes where in one phase, or while one hazard lasts, if the list is followed."""

    # One of these two is set.
    phase: int
    hazard: str
    # By site: whether it is open and stands.
    serving: Bools
    # By real village.
    need: Floats
    found: Detail

    @classmethod
    def of(cls, choice: Choice, outcome: int = 0, phase: int = 0) -> "Variant":
        problem, plan = under(choice.problem, choice.row.plan, outcome)
        hazard = choice.problem.instance.outcomes[outcome]
        return cls(
            phase=phase,
            hazard="" if phase else hazard.name,
            serving=np.asarray(plan.opened & ~hazard.shut),
            need=mean_demand(problem.scenarios),
            found=detail(problem, plan, followed=True),
        )

    def aligned(self, main: Ints, villages: Wholes, sites: Wholes) -> tuple[Ints, Floats]:
        """Each part's site and walk, with as many parts as can be going where they go on `main`.

        A town's parts are alike, and lists name any of them. Unaligned, a sheet would send some
        of a town's people away from a site and as many others to it.
        """
        order = np.arange(len(main))
        usual, goes = whole_of(sites, main), whole_of(sites, self.found.site)
        for town in np.flatnonzero(villages.counts > 1):
            parts = villages.first[town] + np.arange(villages.counts[town])
            waiting, unmatched = defaultdict(list), []
            for part in parts:
                waiting[goes[part]].append(part)
            for part in parts:
                if waiting[usual[part]]:
                    order[part] = waiting[usual[part]].pop()
                else:
                    unmatched.append(part)
            order[unmatched] = [part for rest in waiting.values() for part in rest]
        return self.found.site[order], self.found.km[order]

    @property
    def suffix(self) -> str:
        """Of its columns' names."""
        return f"in_phase_{self.phase}" if self.phase else f"if_{self.hazard}"

    def condition(self, say: Language) -> str:
        """Such as "In phase 1" or "If flood strikes"."""
        if self.phase:
            return say("variant.phase", self.phase)
        return say("variant.hazard", name=self.hazard)


def variants_of(choice: Choice) -> list[Variant]:
    """All but the plan's main list, which is that of its last phase and its first outcome."""
    outcomes = range(1, len(choice.problem.instance.outcomes))
    return [
        *(Variant.of(earlier, phase=k) for k, earlier in enumerate(choice.earlier, 1)),
        *(Variant.of(choice, outcome) for outcome in outcomes),
    ]
