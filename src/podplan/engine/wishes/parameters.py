"""The constants of the search with wishes."""

from dataclasses import dataclass

from podplan.model.problem import Problem


@dataclass(frozen=True)
class WishParameters:
    # The work that a thread is given for each second of the time limit. A laptop does it in about
    # two thirds of that.
    work_per_second: float = 3.2e8
    # Where no site can fill, moves are simpler, and the same work takes this much less time.
    covering_speedup: float = 2.5
    # A small problem needs no more than this for each pair in reach.
    work_per_pair: float = 3e6
    # Each round's share of the work, and its first temperature as a share of a site's people.
    rounds: tuple[tuple[float, float], ...] = (
        (0.03, 0.0),
        (0.07, 0.003),
        (0.1, 0.03),
        (0.25, 0.02),
        (0.25, 0.01),
        (0.2, 0.02),
        (0.1, 0.003),
    )
    # With so few sites, all these shorter and hotter rounds are affordable, and needed.
    few_sites: int = 12
    hot_rounds: tuple[float, ...] = (0.0, *(0.1, 1.0, 0.3, 0.03) * 4)
    # A round cools by this factor, in up to so many steps. A floor needs more of them, since the
    # districts' prices change after each. A step has at least so much work.
    cooling: float = 200.0
    steps: int = 100
    floor_steps: int = 4000
    step_work: float = 1.5e5
    # With less work than this for each open site, a round starts cooler in proportion.
    work_per_site: float = 3e6
    # The share of the work for site moves: where sites can fill, and where they cannot.
    site_share: float = 0.5
    covering_site_share: float = 0.97
    # Where walks only break ties: the share of the work that goes to that, and its temperature.
    tie_share: float = 0.3
    tie_heat: float = 0.01
    # A district's first price for a person short of its target, the factors by which that rises
    # and falls after each step, and its range.
    price: float = 0.5
    price_rise: float = 1.08
    price_fall: float = 0.99
    price_range: tuple[float, float] = (0.02, 1e4)
    # In a round for the most even plan, a person short of the floor is worth so many others.
    evenness: float = 1000.0
    # For the ties of a frontier: the share of the work for the plan that was asked for, and the
    # work of taking up and storing a plan, for each village of each list.
    first_share: float = 0.2
    work_per_village: float = 100.0
    # The share of the plan in place k is 1 ÷ (k + this), since cheap plans have the most ties.
    cheap_plans: int = 30

    def enough(self, problem: Problem) -> float:
        """The work past which one plan of this problem gains nothing."""
        size = (len(problem.instance.reach) + 10) * (1 + len(problem.scenarios) / 32)
        return size * self.work_per_pair


PARAMETERS = WishParameters()
