"""How to solve: every setting that is not an input. Each has a flag of the same name."""

import math
from dataclasses import dataclass

from podplan.errors import InputError
from podplan.model.assignment import ADAPTIVE, RULES
from podplan.model.risk import RISKS

METHODS = ("auto", "epsilon", "box", "matheuristic", "pump")
SOLVERS = ("scip", "cpsat", "cbc", "highs")
FORMULATIONS = ("tight", "paper")
ROUNDINGS = ("largest", "random")


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    risk: str = "cvar"
    alpha: float = 0.7
    assignment: str = ADAPTIVE
    max_cost: float | None = None
    method: str = "auto"
    time_limit: float = 60.0
    threads: int = 1
    seed: int = 0
    # For the paper's methods.
    solver: str = "highs"
    formulation: str = "tight"
    point_limit: float = 150.0
    branching_radius: int = 4
    rounding: str = "largest"

    def __post_init__(self) -> None:
        choices = {
            "risk": RISKS,
            "assignment": RULES,
            "method": METHODS,
            "solver": SOLVERS,
            "formulation": FORMULATIONS,
            "rounding": ROUNDINGS,
        }
        for name, allowed in choices.items():
            self._require(name, getattr(self, name) in allowed, f"one of {', '.join(allowed)}")
        self._require("alpha", 0 <= self.alpha < 1, "at least 0 and below 1")
        self._require("max_cost", self.max_cost is None or self.max_cost >= 0, "0 or more")
        for name in ("time_limit", "point_limit"):
            self._require(name, 0 < getattr(self, name) < math.inf, "a number of seconds above 0")
        self._require("threads", 1 <= self.threads <= 1024, "from 1 to 1024")
        self._require("seed", 0 <= self.seed < 2**63, "a whole number, 0 or more")
        self._require("branching_radius", self.branching_radius >= 1, "1 or more")

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} must be {wanted}, not {getattr(self, name)!r}")
