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


SCALING = ScalingParameters()
REPAIR = RepairParameters()
DECOMPOSITION = DecompositionParameters()
PUMP = PumpParameters()
