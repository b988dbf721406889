"""What every method is given. Time limits, checkpoints and progress are written once, around it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.options import SolveOptions
from podplan.model.problem import Problem


@dataclass
class Run:
    """A method improves `frontier` until it is done or `clock` has expired.

    After a resume, `frontier` and `state` are as they were at an earlier `checkpoint`.
    """

    problem: Problem
    options: SolveOptions
    clock: Clock
    frontier: Frontier
    # The method's own place in its work; anything that JSON can hold.
    state: dict[str, Any] = field(default_factory=dict)
    # For the user, and kept with the result.
    notes: list[str] = field(default_factory=list)
    on_checkpoint: Callable[[], None] = lambda: None

    @classmethod
    def start(cls, problem: Problem, options: SolveOptions) -> "Run":
        return cls(problem, options, Clock(options.time_limit), Frontier(problem))

    def checkpoint(self, **state: Any) -> None:
        """Call after each finished step, with what is needed to go on from there."""
        self.state.update(state)
        self.on_checkpoint()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


Method = Callable[[Run], None]
