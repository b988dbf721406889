"""How to solve: every option that is not an input."""

from dataclasses import dataclass

from podplan.errors import InputError
from podplan.model.assignment import ADAPTIVE, RULES, Rule
from podplan.model.declaring import SECONDS, SEED, Topic, require_valid
from podplan.model.risk import RISKS

METHODS = ("auto", "epsilon", "box", "matheuristic", "pump")
SOLVERS = ("scip", "cpsat", "cbc", "highs", "cplex", "gurobi")
FORMULATIONS = ("tight", "paper")
ROUNDINGS = ("largest", "random")
SEED_HELP = "The same seed gives the same scenarios and the same search."

_solving, _paper = Topic("Solving"), Topic("The paper's methods")


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    risk: str = _solving(
        "cvar",
        "Judge a plan by its mean, its worst scenario, or the mean of its worst ones.",
        choices=RISKS,
    )
    alpha: float = _solving(
        0.7,
        "cvar averages the worst 1 − alpha of the scenarios.",
        "A",
        check=(lambda alpha: 0 <= alpha < 1, "at least 0 and below 1"),
    )
    assignment: str = _solving(
        ADAPTIVE.value,
        "Who goes where. adaptive: chosen anew in each scenario. fixed: one list for all "
        "scenarios. nearest: the nearest open site.",
        choices=RULES,
    )
    max_cost: float | None = _solving(
        None, "Leave out costlier plans.", "MONEY", check=(lambda money: money >= 0, "0 or more")
    )
    min_cost: float | None = _solving(
        None,
        "Spend the effort on budgets from this one up. Cheaper plans are valid, but rough.",
        "MONEY",
        check=(lambda money: money >= 0, "0 or more"),
    )
    method: str = _solving(
        "auto", "podplan's own engine, or one of the paper's four methods.", choices=METHODS
    )
    time_limit: float = _solving(
        60.0, "Wall seconds for the whole frontier.", "SECONDS", check=SECONDS
    )
    threads: int = _solving(
        1, "How many cores to use.", "N", check=(lambda n: 1 <= n <= 1024, "from 1 to 1024")
    )
    seed: int = _solving(0, SEED_HELP, "N", check=SEED)
    solver: str = _paper(
        "highs", "The MIP solver. cplex and gurobi need their own Python packages.", choices=SOLVERS
    )
    formulation: str = _paper(
        "tight",
        "The paper's model as printed, or a tighter one with the same answers.",
        choices=FORMULATIONS,
    )
    point_limit: float = _paper(
        150.0, "Seconds for one point of the matheuristic.", "SECONDS", check=SECONDS
    )
    branching_radius: int = _paper(
        4, "The matheuristic's local branching radius.", "N", check=(lambda n: n >= 1, "1 or more")
    )
    rounding: str = _paper(
        "largest",
        "How the matheuristic turns an LP's shares of sites into a plan.",
        choices=ROUNDINGS,
    )
    decompose: bool = _paper(
        True, "The matheuristic by component, or with one MIP a point, as the paper prints it."
    )

    def __post_init__(self) -> None:
        require_valid(self)
        low, high = self.min_cost, self.max_cost
        if low is not None and high is not None and low > high:
            raise InputError(f"--min-cost {low:,.10g} is above --max-cost {high:,.10g}")

    @property
    def rule(self) -> Rule:
        return Rule(self.assignment)
