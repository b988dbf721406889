"""The tuning constants of the exact path. They decide how far it gets, never what it proves.

A step is about 50 ns.
"""

from typing import NamedTuple


class ProofParams(NamedTuple):
    # The labels' beam starts narrow, which finds good plans quickly, and widens until none is cut.
    first_width: int = 32
    width_growth: int = 8
    max_width: int = 1 << 15
    # New weights are solved for only if they promise to close this share of a row's gap.
    worth_solving: float = 0.2
    # A thinned frontier cannot be proved, and counts as finished once its gap is below this.
    thinned_gap: float = 1e-3
    # The most entries of 16 bytes in all of the knapsack's tables, and in one.
    max_entries: int = 30_000_000
    max_table: int = 1_000_000


class GameParams(NamedTuple):
    max_rounds: int = 30
    # The game ends once new weights promise less than this share of the gap that is left.
    close_enough: float = 0.02


class OptionParams(NamedTuple):
    # More memory lets harder components be finished. Only what is used is ever touched.
    memo_bytes: int = 256 << 20
    archive_bytes: int = 64 << 20
    fewest: int = 256
    most: int = 100_000
    # The stairs that stand in for a goal of lines. More prune a little better, and more slowly.
    line_steps: int = 256
    # The passes that improve a list in the scenarios that have no weight.
    polishing_passes: int = 3


class StepCosts(NamedTuple):
    # Python's steps around a kernel, for each row of a frontier, and for one matrix game.
    call: int = 1_000
    row: int = 20
    game: int = 5_000
    # A plan takes this many steps, and one more for every few villages × scenarios.
    plan: int = 4_000
    entries_per_step: int = 4
    comparisons_per_step: int = 8
    # A task of up to this many steps runs in the main thread, which cannot watch the clock then.
    brief: int = 1_000_000


PROOF, GAME, OPTIONS, STEPS = ProofParams(), GameParams(), OptionParams(), StepCosts()
