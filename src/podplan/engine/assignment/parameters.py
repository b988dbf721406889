"""The tuning constants of the local search that sends villages to given sites."""

from typing import NamedTuple


class RepairParams(NamedTuple):
    # A list for all scenarios is changed only to gain this share of a mean village's demand.
    # A smaller share makes repairs longer.
    least_gain: float = 5e-4
    # The most moves in a perturbation. Longer ones leave deeper local optima, but fail more often.
    longest_kick: int = 4
    # The room in the undo trail beyond what one move can need.
    spare_trail: int = 1 << 18


class ImprovingParams(NamedTuple):
    # How often the scenarios' weights are moved to the tail while one list is improved.
    rounds: int = 4
    # The perturbations of each overflow in each of those rounds, and in a plan that is mended.
    kicks: int = 8
    mending_kicks: int = 2
    # The work of setting up, for each village in each scenario.
    work_per_cell: int = 30


class RecordingParams(NamedTuple):
    # A journal holds this many states, and this many changes beyond those of a few whole plans.
    states: int = 1 << 12
    spare_entries: int = 1 << 20
    # A plan is stored whole once the chain of changes before it is this many times its size.
    # Longer chains take less space, and longer to decode.
    line_length: int = 3
    # The work that may still go into turning states into plans after the time is up.
    work_after_halt: int = 100_000_000


REPAIR, IMPROVING, RECORDING = RepairParams(), ImprovingParams(), RecordingParams()
