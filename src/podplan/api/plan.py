"""`podplan.Plan`."""

from pathlib import Path

import pandas as pd

from podplan.api.keywords import PathLike
from podplan.measures.evaluation import Evaluation
from podplan.messages.keywords import naming_keywords
from podplan.outputs.choice import Choice, coverage_of
from podplan.outputs.language import ENGLISH
from podplan.outputs.plans import PlanTables, write_plan
from podplan.outputs.wishes import about_wishes
from podplan.storage.sheets import Columns

# Floats even where every one of them is missing.
_OPTIONAL_NUMBERS = ("capacity", "km", "share")


class Plan:
    """One plan, from `Solution.plan`. Its tables are those of `podplan plan`.

    Attributes:
        cost: Of the sites that are not open already.
        uncovered: The people left out under the risk measure, on the result's own scenarios.
        lower_bound: No plan for this money leaves fewer out.
        proved: Whether `uncovered` is down to that bound.
        coverage: The share of demand that is covered, from 0 to 1.
        fresh: `uncovered` on scenarios that had no part in choosing the plan, which is the figure
            to quote. None if the plan has not been tried on any.
        given_up: How many more it leaves out than the best plan known for the same money.
        notes: Sentences on its wishes and what they cost, and any warnings.

    >>> plan = podplan.advise("villages.csv").plan(site_count=20, walk_weight=0.05)
    >>> plan.fresh, plan.given_up
    >>> plan.save("plan")
    """

    def __init__(self, choice: Choice, evaluation: Evaluation | None = None) -> None:
        self._choice, self._evaluation, self._tables = choice, evaluation, PlanTables(choice)
        row, check = choice.row, choice.check_in(evaluation)
        self.cost: float = row.cost
        self.uncovered: float = row.uncovered
        self.lower_bound: float = row.lower_bound
        self.proved: bool = row.proved
        self.coverage: float = coverage_of(choice.problem, row.uncovered)
        self.fresh: float | None = check.fresh.value if check else None
        self.given_up: float = choice.given_up
        self.notes: tuple[str, ...] = (*about_wishes(choice, ENGLISH), *choice.notes)

    @property
    def sites(self) -> pd.DataFrame:
        """The open sites, with their capacities and loads."""
        return _frame(self._tables.sites)

    @property
    def villages(self) -> pd.DataFrame:
        """Every village, with its site and how many of its people are left out."""
        return _frame(self._tables.villages)

    @property
    def assignments(self) -> pd.DataFrame:
        """Who goes where in each scenario; `site` is missing for a village that goes nowhere."""
        return _frame(self._tables.assignments)

    @property
    def groups(self) -> pd.DataFrame | None:
        """Coverage by district. None unless it was solved with `group`."""
        groups = self._tables.groups
        return None if groups is None else _frame(groups)

    @naming_keywords
    def save(self, folder: PathLike, *, language: str = "en") -> None:
        """Write the folder that `podplan plan` would.

        Args:
            folder: Where to write. No file of your own there is replaced.
            language: Of the lists and the workbook: "en" or "fr".
        """
        write_plan(self._tables, Path(folder), language=language, evaluation=self._evaluation)

    def __repr__(self) -> str:
        return f"<Plan: cost {self.cost:.15g}, uncovered {self.uncovered:.2f}>"


def _frame(columns: Columns) -> pd.DataFrame:
    frame = pd.DataFrame({name: list(column) for name, column in columns.items()})
    return frame.astype({name: float for name in _OPTIONAL_NUMBERS if name in frame})
