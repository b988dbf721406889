"""The constants of the algorithms on the MIP. Those that users choose are in model/options.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScalingParameters:
    """How large a figure a solver is given."""

    # For floating-point solvers: people, and the weights of scenarios.
    max_people: int = 2**20
    max_weight: int = 2**10
    # CP-SAT multiplies figures in 64 bits, and proves wrong bounds from about 10¹⁰ people on.
    max_whole_people: int = 2**30
    # Below this, whole numbers survive being passed as floats.
    max_whole: int = 2**50
    # The budget constraint has a row for each digit of the costs in this base.
    cost_base: int = 10_000


@dataclass(frozen=True)
class RepairParameters:
    """For the greedy steps and the local search that turn a set of sites into a plan."""

    # More passes over the villages find a few more moves, and slow every start plan and flip.
    passes: int = 3
    # How many of the least used sites are tried as the last one to close, at one repair each.
    closings_tried: int = 12
    # An LP solution uses a site if it opens more than this share of it.
    used_share: float = 1e-6
    # Up to these sizes a repair takes a fraction of a second, so it is finished even when the time
    # is up. Entries are scenarios × pairs in reach.
    quick_villages: int = 1000
    quick_entries: int = 200_000


@dataclass(frozen=True)
class DecompositionParameters:
    """For the matheuristic by component."""

    # Every assignment of a component is tried while assignments × scenarios × sites is below this.
    # That takes about as long as one call of a solver.
    max_enumerated: int = 2**19
    # Ties at Z^B are broken in components of up to this many open sites. A score takes n² parts.
    max_tied_sites: int = 40
    # Breaking a component's ties ends after scoring this many parts.
    max_scored: int = 1000


@dataclass(frozen=True)
class PumpParameters:
    """For the feasibility pump."""

    # The share of the time that goes to finding plans. The rest goes to polishing them.
    box_share: float = 2 / 3
    # More rounds land in more boxes, and leave time for fewer.
    rounds: int = 10
    # Each round multiplies the weighted sum by this, against the distance to the rounded point.
    decay: float = 0.5
    # The most sites that are flipped to leave a cycle.
    max_flips: int = 3


@dataclass(frozen=True)
class CoveringParameters:
    """For one budget in depth, where no capacity binds."""

    # The volume algorithm takes at most so many steps, and this share of the time that is left.
    price_steps: int = 1500
    price_share: float = 0.15
    # Its first step, as a share of Polyak's. The step grows while the bound rises, and shrinks each
    # time that `patience` steps have passed without a better one.
    first_step: float = 0.2
    step_growth: float = 1.1
    step_decay: float = 0.7
    patience: int = 15
    # The weight of the newest solution in its moving average.
    averaging: float = 0.05
    # The first core has this many sites for each open one. Each further core is so many times that.
    first_core: int = 4
    core_growth: int = 3
    # The shares of the time left that one core may take: to cover everyone, and within a budget.
    everyone_share: float = 0.6
    core_share: float = 0.35
    # Each weighting of the scenarios is a dense row of the MIP.
    max_weightings: int = 30
    # A neighbourhood frees this many open sites at first. That number grows or shrinks so that one
    # takes about these seconds, and none may take longer than the limit.
    first_freed: int = 12
    growth: float = 1.15
    shrinkage: float = 0.8
    neighbourhood_seconds: float = 0.7
    neighbourhood_limit: float = 2.0
    # Its core has up to this many sites for each that is freed.
    neighbourhood_core: int = 15
    # Dominated sites are looked for while villages × sites² is below this, which takes 0.1 s.
    max_dominance_work: float = 4e9


SCALING = ScalingParameters()
REPAIR = RepairParameters()
DECOMPOSITION = DecompositionParameters()
PUMP = PumpParameters()
COVERING = CoveringParameters()
