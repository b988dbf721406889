"""The tuning constants of the bounds, one class for each algorithm. Any values give true bounds."""

from typing import NamedTuple


class StepSizes(NamedTuple):
    """Steps are shares of a village's demand, and shrink by the same factor every round."""

    rounds: int
    first_step: float
    last_step: float


class SubgradientParams(NamedTuple):
    # A site is not solved again while its earnings are surely below this share of its cost.
    # A smaller share gives truer steps, and slower ones.
    nearly: float = 0.97
    # The share of the newest subgradient that is added to the momentum, which damps swings.
    damping: float = 0.12
    # The step of a pair's multiplier, as a share of its village's.
    pair_step: float = 0.5


class KnapsackParams(NamedTuple):
    # After this many nodes the continuous knapsack stands in. It is weaker, and never too low.
    max_nodes: int = 40
    # With more villages than this it stands in from the start, and is solved by bisection.
    most_sorted: int = 40
    bisections: int = 14


class OneListParams(NamedTuple):
    # By level of visit: the share of a site's capacity below which a village may be divided, and
    # the nodes after which the open ones stand for all below them.
    divisible: tuple[float, ...] = (0.3, 0.15, 0.08, 0.03)
    max_nodes: tuple[int, ...] = (6, 16, 32, 64)
    # A site gets that many nodes again for every few twins, up to a limit.
    copies_per_share: int = 4
    most_shares: int = 256
    max_depth: int = 24
    # A node is not branched on unless it may beat the best leaf by this share of the capacity.
    tolerance: float = 1e-4


class BranchingParams(NamedTuple):
    # The search ends when its tree is this large.
    tree_bytes: int = 128 << 20
    max_nodes: int = 200_000
    # More rounds at a node give it a better bound, and leave time for fewer nodes.
    root: StepSizes = StepSizes(100, 0.1, 0.003)
    branch: StepSizes = StepSizes(35, 0.15, 0.008)
    leaf: StepSizes = StepSizes(200, 0.05, 1e-4)
    # A site whose share is this near to 0 or 1 is not branched on.
    decided: float = 0.03


class ClusterParams(NamedTuple):
    # In a cluster's size a fractional site counts as 1, and one that is clearly open as this.
    chosen: float = 0.2
    # Up to this many sites a dense eigensolver is the quicker.
    dense: int = 150
    # The random mixes of eigenvectors that are tried for each cut.
    directions: int = 12
    # The rounds in which the sites that were left out of the cut join a neighbour's cluster.
    spreads: int = 6


class AnchorParams(NamedTuple):
    # How often the scenarios' weights move. More helps where the tail is in doubt.
    weight_steps: int = 8
    # A village that more twin sites than this can take gets smaller steps, from its full price.
    most_takers: int = 500
    # The steps towards the incumbent's Lagrangian value, which is a cluster's cutoff.
    plan_steps: StepSizes = StepSizes(100, 0.2, 0.003)
    # A promising site earns this share of its price, and there are at most so many per open site.
    promising_share: float = 0.8
    promising_per_site: int = 8
    # In a scattered region, the number of budgets at which the large components are priced.
    scattered_budgets: int = 10
    # The work that Python adds to each plan and each cluster.
    work_per_plan: int = 400_000
    work_per_cluster: int = 1_000_000
    # The most scenarios × villages for which the relaxation's sites are made into a plan, since
    # that cannot be stopped at the time limit.
    quick_to_assign: int = 100_000


class ScheduleParams(NamedTuple):
    # By level of visit. More rounds give better prices.
    step_sizes: tuple[StepSizes, ...] = (
        StepSizes(30, 0.3, 0.02),
        StepSizes(120, 0.2, 0.004),
        StepSizes(300, 0.2, 0.001),
        StepSizes(600, 0.2, 1e-4),
    )
    first_branching_level: int = 2
    last_level: int = 12
    # Where the tail has fewer scenarios than this, those next to it may get weight too.
    runners_up: int = 8
    # Where the tail moves with the plan, all within this many sites' worth of it may get weight.
    wide_margin: float = 6
    # The work that Python adds to an anchor, and a guess at the first one's work for each pair.
    work_per_anchor: int = 3_000_000
    first_passes: int = 300
    # The most scenarios × pairs for which the plan with every site open is assigned for a bound.
    quick_to_pack: int = 500_000
    # The most lists × pairs in one relaxation, at 8 bytes each, and in one with multipliers for
    # pairs, at 80.
    max_entries: int = 100_000_000
    max_priced_pairs: int = 2_000_000
    # The most prices of earlier anchors that are kept to start from.
    kept_prices: int = 16_000_000
    # The work of branching at its first level, and its growth with each further one.
    effort: float = 1e7
    effort_growth: float = 2.5
    # The same for the number of fractional sites in a cluster.
    cluster: float = 6
    cluster_growth: float = 1.35
    # A region is scattered if this share of its sites are in small components. Its first levels
    # of visit then solve those exactly, at first with this much work for each.
    scattered: float = 0.8
    scattered_levels: int = 3
    scattered_effort: int = 10_000_000
    # Each visit multiplies a row's urgency by this, so that one row cannot take all the time.
    patience: float = 0.8
    # An anchor counts as a visit to the rows where its tangent is within this share of the gap.
    near: float = 0.08
    # An anchor under way is expected to narrow the rows `wake` times as far off to this share.
    wake: float = 6
    expected: float = 0.7
    # A row with this few sites is branched on under its own budget, which is then quick.
    few_sites: int = 6


SUBGRADIENT, KNAPSACK, BRANCHING = SubgradientParams(), KnapsackParams(), BranchingParams()
ONE_LIST = OneListParams()
CLUSTERS, ANCHOR, SCHEDULE = ClusterParams(), AnchorParams(), ScheduleParams()
