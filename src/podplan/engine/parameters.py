"""The tuning constants of the `auto` method as a whole. Each package has a file like this.

They trade time for quality, and no bound's truth depends on one. Work is in a kernel's steps of
about a nanosecond.
"""

from typing import NamedTuple


class AutoParams(NamedTuple):
    # The exact path nearly always finishes components of up to this many sites.
    easy_sites: int = 32
    # Its first attempt gets several seconds if all components are that small, and otherwise one.
    easy_steps: int = 60_000_000
    hard_steps: int = 10_000_000
    # The most sites × villages × lists for the exact path, which builds every plan in full, and
    # the most sites × components, which is about the size of its knapsack's tables.
    most_for_exact: int = 1_000_000_000
    most_in_tables: int = 40_000_000
    # The work that Python adds to each turn of the search.
    work_per_turn: int = 3_000_000
    # The number of anchors that are solved before any search. More delay the first good plans.
    first_anchors: int = 6
    # Where a proof is likely, those anchors end at this gap. A smaller gap delays the proof.
    useful_gap: float = 0.05
    # The least and the most work that bounds get for each unit of work in the search.
    bound_shares: tuple[float, float] = (0.12, 3)
    # How many times more a gain in the plans counts than a gain in the bounds, which feed nobody.
    plans_first: int = 10
    # The same with no capacities, where long searches keep gaining after the gains look small.
    covering_plans_first: int = 200
    # The exponent of the decay in the moving average of gap closed per unit of work.
    forgetting: float = 1.6
    # A job's result is awaited once each other thread has started this many times its work. More
    # keeps threads busy when work is misjudged, but new jobs then start from older plans.
    slack: float = 1.6
    # The share of the search's weight that is spread over all scenarios. With none, a list would
    # neglect the scenarios that are about to enter the tail.
    off_tail: float = 0.02


class ListingParams(NamedTuple):
    # The exact path lists at most this many plans,
    max_plans: int = 20_000
    # and this many assignments in all. Each takes less than a byte once it is compressed.
    max_assignments: int = 1_000_000_000
    # The frontier's slope is measured over this share of a plan's sites to either side.
    slope_span: float = 1 / 64


class TwinParams(NamedTuple):
    # Fewer twins than this are listed one by one, so that the bounds can branch on each.
    fewest: int = 8
    # In the search, a site keeps at least this many of a town's parts, and a part as many sites.
    arc: int = 12
    # A site keeps enough parts to fill it this many times at their mean demand.
    fills: float = 4


AUTO, LISTING, TWINS = AutoParams(), ListingParams(), TwinParams()
