"""What a method, or one of its paths, can solve. The rest is skipped, or refused by name."""

from dataclasses import dataclass

from podplan.errors import InputError
from podplan.model.assignment import Rule
from podplan.model.problem import Problem


@dataclass(frozen=True)
class Support:
    """Rules are named, so that a new one with an old one's properties is not taken for it."""

    rules: tuple[Rule, ...]
    sizes: bool = False
    stock: bool = False

    def lacks(self, problem: Problem) -> list[str]:
        """The problem's features that are not supported, as a user would name them."""
        instance = problem.instance
        asked = {
            f"--assignment {problem.rule}": problem.rule not in self.rules,
            "sizes of sites": not self.sizes and instance.has_sizes.any(),
            "--stock": not self.stock and instance.stock is not None,
        }
        return [name for name, lacking in asked.items() if lacking]

    def require(self, problem: Problem, who: str, advice: str = "") -> None:
        if lacking := self.lacks(problem):
            raise InputError(f"{who} does not support {' or '.join(lacking)}. {advice}".strip())
