"""The tuning constants of the search, one class for each algorithm.

Temperatures are shares of what one more site is worth, and work is in about nanoseconds.
"""

from typing import NamedTuple


class GreedyParams(NamedTuple):
    # A step takes the best site tried so far once it gains this share of the next one's estimate.
    good_enough: float = 0.97
    # Each try multiplies that share by this, so that a step ends. Nearer to 1 gives better plans.
    fall: float = 0.98
    # In haste the share starts at this, and an estimate is renewed only when its site leads.
    good_enough_in_haste: float = 0.8


class AnnealingParams(NamedTuple):
    # Each window draws its number of open sites and its first temperature from these ranges, as
    # no one choice suits every place and budget. Larger and hotter windows get further, slowly.
    sizes: tuple[float, float] = (3.0, 12.0)
    temperatures: tuple[float, float] = (0.05, 0.2)
    # The last temperature as a share of the first.
    cooling: float = 0.1
    # The moves for each open site of a window, and the perturbations of each overflow afterwards.
    moves_per_site: int = 60
    kicks: int = 3
    # The odds of a swap for a near site, a closing, and a swap for a far site. The rest open one.
    near: float = 0.7
    close: float = 0.1
    far: float = 0.1
    # The odds that a site with several sizes is swapped for another of them instead.
    resize: float = 0.2
    # A window has at most this many times the sites that its open ones share a village with.
    sites_per_mover: int = 6
    # How far one scenario may mislead about a move. More rejects fewer good moves early, and
    # follows more bad ones to the end.
    doubt: float = 0.3


class CoveringParams(NamedTuple):
    # The odds that a window is annealed in this way, where no site can overflow.
    odds: float = 0.97
    sizes: tuple[float, float] = (24.0, 72.0)
    temperatures: tuple[float, float] = (0.042, 0.075)
    # The neighbours tried from one random draw, and the number of such bursts for each long move.
    burst: int = 8
    bursts_per_leap: int = 16
    # The last temperature as a share of the first, and the share of the run before the quench.
    cooling: float = 0.25
    before_quench: float = 0.9
    # The odds that a window gains a site, and again that it loses one.
    resize: float = 0.12


class NeighbourParams(NamedTuple):
    # The neighbours of each site. More give `covering` more moves, and take time and memory.
    most: int = 32
    fewest: int = 8
    # A large region gets fewer, so that neighbours × pairs stays near this.
    differences: int = 32_000_000
    # A site's neighbours are found from at most this many of its villages.
    sampled_villages: int = 128


class CrossoverParams(NamedTuple):
    # The passes over all groups, each cooler than the last. More let more groups trade costs.
    passes: int = 3
    temperature: float = 0.01
    # By level, the people that two sites must share to stay in one group, as a share of a site's
    # worth. Only plain covering, where a move is quickly measured, goes past the first level.
    ties: tuple[float, float, float] = (0.0, 0.4, 1.2)


class StretchParams(NamedTuple):
    # Python's work for each plan, and in setting up for each village in a scenario and each pair.
    work_per_plan: int = 100_000
    work_per_cell: int = 60
    work_per_pair: int = 10
    # The baseline's corners are this share of the open sites apart.
    baseline_step: float = 1 / 128
    # The scenarios' weights are the mean of the tails of this many known plans.
    weighed_plans: int = 8
    # The perturbations of an overflow in a scenario that is not watched. The first pass has none.
    kicks: int = 2
    # The archive has room for one new plan for each site, and this many more.
    spare_points: int = 2000


class WatchingParams(NamedTuple):
    # The number of scenarios that the search follows, early in a run and late.
    scenarios: tuple[int, int] = (16, 128)
    scenarios_with_one_list: tuple[int, int] = (48, 128)
    # Where the tail moves with the plan, those within this many sites' worth of it may be followed.
    wide_margin: float = 6
    # The number of plans on which the followed scenarios are compared with all.
    checked_plans: int = 32


class FirstPassParams(NamedTuple):
    # The share of the time limit after which the rest is done in haste, and on how many scenarios.
    share: float = 0.4
    watched_in_haste: int = 48
    # The tail moves with the plan if the busiest scenarios miss this share of the demand.
    shift: float = 0.03
    # The pass goes on with another tail while the last one misses this share, but only so often.
    leftover: float = 0.005
    rounds: int = 8


class SweepParams(NamedTuple):
    # The work at one budget in the first sweep, and the most that it doubles to.
    first_effort: int = 1_000_000
    last_effort: int = 2_000_000_000
    # It doubles while this many sweeps still fit in the time limit at the speed of a laptop's
    # core, so that the last sweep is not left half done.
    sweeps: int = 5
    work_per_second: int = 500_000_000
    # A long frontier starts with less, so that its first sweep takes this share of the limit.
    first_sweep: float = 1 / 16
    least_effort: int = 100_000
    # The least share of the effort that a budget gets, however narrow its gap.
    least_share: float = 0.1
    # A stretch's work, and the fewest and the most budgets in it. Short stretches pass their
    # plans on sooner, and spend more on setting up.
    stretch_work: int = 100_000_000
    stops: tuple[int, int] = (4, 24)
    # Setting up takes a pass over the region, so a sweep has no more stretches than this.
    stretches: int = 24
    # A crossover's work for each pair in reach of an open site.
    crossing_work: int = 200
    # A frontier with more plans than this, and than sites, is thinned to about `thinned_steps`.
    listed_freely: int = 600
    thinned_steps: int = 1500
    # A bargain costs less than this share of the median site. Only the cheapest few are followed.
    bargain: float = 0.25
    most_bargains: int = 16


GREEDY, ANNEALING, COVERING = GreedyParams(), AnnealingParams(), CoveringParams()
NEIGHBOURS, CROSSOVER = NeighbourParams(), CrossoverParams()
STRETCH, WATCHING = StretchParams(), WatchingParams()
FIRST_PASS, SWEEP = FirstPassParams(), SweepParams()
