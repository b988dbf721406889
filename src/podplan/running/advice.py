"""What `advise` is asked, whom it tells of its progress, and what comes of it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.measures.evaluation import (
    Evaluation,
)
from podplan.model.clock import Clock
from podplan.model.frontier import Frontier
from podplan.model.result import Moment, Result
from podplan.model.wishes import WishOptions
from podplan.outputs.choice import Choice, choose_row
from podplan.outputs.language import load_language
from podplan.storage.folder import Say

Watch = Callable[[Moment], None]


@dataclass(frozen=True)
class Request:
    """What the planner asks for, beside the options of `solve`."""

    budget: float | None = None
    coverage: float | None = None
    site_count: int | None = None
    language: str = "en"
    wishes: WishOptions = field(default_factory=WishOptions)

    def __post_init__(self) -> None:
        """All that can be refused is, before a minute is spent on solving."""
        load_language(self.language)
        if len(self.ways) > 1:
            raise InputError("give only one of --budget, --coverage and --site-count")
        if not 0 <= (self.coverage or 0) <= 1:
            raise InputError(f"--coverage must be from 0% to 100%, not {self.coverage:.0%}")
        for name, value in self.ways.items():
            if not value >= 0:
                raise InputError(f"--{name.replace('_', '-')} must be 0 or more, not {value:g}")

    @property
    def has_wishes(self) -> bool:
        return self.wishes != WishOptions()

    def units(self, frontier: Frontier) -> int | None:
        """The budget that is asked for, as far as this frontier tells."""
        problem = frontier.problem
        if self.budget is not None:
            return min(problem.instance.costs.within(self.budget), problem.max_budget)
        if not self.ways:
            return None
        try:
            result = Result(frontier, "running", 0, {})
            return choose_row(result, None, self.coverage, self.site_count).plan.units
        except InputError:
            return frontier.plans[-1].units

    @property
    def ways(self) -> dict[str, Any]:
        """The ways to choose one plan that were given."""
        ways = {"budget": self.budget, "coverage": self.coverage, "site_count": self.site_count}
        return {name: value for name, value in ways.items() if value is not None}


@dataclass(frozen=True)
class Progress:
    """`say` hears of each step and each doubt. The others wrap the two long steps."""

    say: Say
    solving: Callable[[Clock], AbstractContextManager[Watch]] = lambda _: nullcontext(
        lambda _: None
    )
    trying: Callable[[Callable[[], int], int], AbstractContextManager[None]] = lambda *_: (
        nullcontext()
    )
    step: Say = lambda text: None
    writing: Callable[[], AbstractContextManager[Say]] = lambda: nullcontext(lambda name: None)
    # Sees the frontier now and then while it grows, on the solving thread.
    frontier: Callable[[Frontier], None] = lambda frontier: None
    # Is given the clock of each step after the search, and may `finish` it.
    clock: Callable[[Clock], None] = lambda clock: None


@dataclass(frozen=True, eq=False)
class Outcome:
    """As far as it got. After Ctrl-C there is no page, and `refusal` is why there is no plan."""

    result: Result
    evaluation: Evaluation | None = None
    choice: Choice | None = None
    page: Path | None = None
    plan_folder: Path | None = None
    refusal: InputError | None = None
    interrupted: bool = False
    # The plans that follow the wishes, by rising budget. With no wishes, what one would give.
    wished: tuple[Choice, ...] = ()
    hint: str = ""
