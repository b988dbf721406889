"""A run at one moment, finished or not: all that a result folder or a checkpoint holds."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from podplan.model.frontier import Frontier
from podplan.model.problem import Problem


class Moment(NamedTuple):
    """How a run stood after `seconds`. `gap` is `Frontier.gap`."""

    seconds: float
    points: int
    gap: float


@dataclass(frozen=True, eq=False)
class Result:
    """`status` is optimal, time_limit, heuristic, interrupted, failed or (a checkpoint) running."""

    frontier: Frontier
    status: str
    seconds: float
    # Every option as resolved, those of the inputs too.
    settings: dict[str, Any]
    # By table: its file name and SHA-256.
    inputs: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    history: tuple[Moment, ...] = ()
    state: dict[str, Any] = field(default_factory=dict)
    error: str | None = None

    @property
    def problem(self) -> Problem:
        return self.frontier.problem
