"""`podplan.Solution` and `podplan.Advice`."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from podplan.api.keywords import PathLike, as_flags, documented, site_names
from podplan.api.plan import Plan
from podplan.api.tables import LOG, SiteList, Table, source_of, warn
from podplan.errors import InputError, RunError
from podplan.measures.evaluation import EVALUATION, Evaluation, write_evaluation
from podplan.measures.fresh import Evaluator, Sample, WithGrace
from podplan.messages.keywords import naming_keywords
from podplan.model.arrays import Bools
from podplan.model.clock import Clock
from podplan.model.hazards import Copies
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.model.wishes import WishOptions
from podplan.outputs.choice import Choice
from podplan.outputs.plot import plot_frontier
from podplan.outputs.report import write_report
from podplan.outputs.wishes_stored import write_wished
from podplan.reading.inputs import read_demand_table, read_site_list
from podplan.reading.options import InputOptions, options_from
from podplan.reading.site_choices import find_sites
from podplan.running import advising
from podplan.running.advice_summary import summary
from podplan.running.listing import listed_sites
from podplan.running.planning import PlanRequest, SearchOptions, Trial, plan_for
from podplan.running.solving import stopped_by_signals
from podplan.storage.checkpoint import write_result
from podplan.storage.folder import writing
from podplan.storage.results import frontier_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Solution:
    """A frontier and its plans, from `solve`, `advise` or `load`.

    Attributes:
        status: "optimal" if every row is proved; else "time_limit", "heuristic" or "interrupted".
        seconds: The run's wall time.
        notes: The warnings about its inputs and its run.

    >>> solution = podplan.solve("villages.csv")
    >>> solution.plot()
    >>> solution.plan(coverage=0.9).sites
    """

    def __init__(
        self, result: Result, evaluation: Evaluation | None = None, wished: Sequence[Choice] = ()
    ) -> None:
        self._result, self._evaluation, self._wished = result, evaluation, wished
        self._trial = Trial(result, evaluation, LOG.info)
        self.status: str = result.status
        self.seconds: float = result.seconds
        self.notes: tuple[str, ...] = result.notes

    @property
    def frontier(self) -> pd.DataFrame:
        """A row per plan: cost, uncovered, lower_bound, proved and sites."""
        return pd.DataFrame(frontier_columns(self._result.frontier))

    @property
    def evaluation(self) -> pd.DataFrame | None:
        """The table of `evaluation.csv`. None until plans have been tried on fresh scenarios."""
        return _checks(self._evaluation) if self._evaluation else None

    @documented(WishOptions, SearchOptions)
    @naming_keywords
    def plan(
        self,
        budget: float | None = None,
        *,
        coverage: float | None = None,
        site_count: int | None = None,
        sites: SiteList | None = None,
        without: str | Iterable[str] = (),
        **options: Any,
    ) -> Plan:
        """One plan. With any wish, or with a `time_limit`, its budget is searched anew.

        >>> solution.plan(site_count=20, walk_weight=0.05, require=["Thiès"])

        Returns:
            A `Plan`.

        Raises:
            InputError: If there is no such plan, or the wishes contradict each other or the budget.

        Args:
            budget: The best plan that costs at most this. Give one of the first four.
            coverage: The cheapest plan that covers this share, such as 0.9.
            site_count: The best plan with at most this many new sites.
            sites: Your own sites: a table, or their ids or names.
            without: Sites to take out of the plan afterwards. Their villages are sent elsewhere.
        """
        places = self._result.problem.instance.sites
        request = PlanRequest(
            budget,
            coverage,
            site_count,
            None if sites is None else self._listed(sites),
            find_sites(site_names("without", without), places, "--without"),
        ).with_options(as_flags(options, "plan", WishOptions, SearchOptions))
        choice = plan_for(self._result, request, LOG.info, self._wished)
        return Plan(*self._trial.tried(choice))

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
        """Draw the frontier: the people left out for each budget, shaded down to the proved bound.

        >>> ax = cautious.plot(label="cautious")
        >>> average.plot(ax, label="average").legend()

        Args:
            ax: Matplotlib's axes to draw on. By default those of a new figure.
            label: The frontier's name in a legend.

        Returns:
            The axes.
        """
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(layout="constrained")
        plot_frontier(self._result, ax, label)
        return ax

    @naming_keywords
    def evaluate(
        self,
        *,
        sites: SiteList | None = None,
        demand: Table | None = None,
        scenarios: int | None = None,
        spread: Sequence[float] | None = None,
        seed: int | None = None,
        assignment: str | None = None,
        time_limit: float = SolveOptions.time_limit,
        threads: int = 1,
    ) -> pd.DataFrame:
        """Try every plan, or else your own sites, on scenarios that they were not chosen for.

        >>> solution.evaluate(scenarios=2000)[["cost", "uncovered", "fresh"]]

        Args:
            sites: Your own sites: a table, or their ids or names.
            demand: A table of scenarios, in place of drawn ones.
            scenarios: How many to draw. By default 1,000, or as many as `advise` drew.
            spread, seed: How to draw them. By default as the result's own.
            assignment: Who goes where on them. By default the result's rule.
            time_limit: Seconds, after which the plans that are done are returned.
            threads: How many cores to use.

        Returns:
            `evaluation`.
        """
        drawing = as_flags({"scenarios": scenarios, "spread": spread, "seed": seed}, "evaluate")
        given = {"assignment": assignment, "time_limit": time_limit, "threads": threads}
        options, result = options_from(SolveOptions, as_flags(given, "evaluate")), self._result
        clock, reading = Clock(options.time_limit), options_from(InputOptions, drawing)
        if demand is None:
            fresh = Sample.drawn(result, **drawing, rule=assignment)
        elif any(value is not None for value in drawing.values()):
            raise InputError("demand gives the scenarios: leave out scenarios, spread and seed")
        else:
            source = source_of(demand, "demand", reading)
            table, notes = read_demand_table(
                source, Copies.of(result.problem.instance).real.villages
            )
            fresh = Sample.given(
                table, source.name if isinstance(source, Path) else "demand", result
            )
            warn([*notes, fresh.source] if fresh.repeated else notes)
        evaluator = Evaluator(result, fresh, self._evaluation, rule=assignment)
        evaluator.prepare(clock, LOG.warning, own_lists=sites is not None)
        with stopped_by_signals(clock):
            if sites is None:
                evaluator.check_frontier(clock, options.threads)
                evaluator.check_ignoring(clock, options.threads)
            elif not evaluator.check_list(_name(sites), self._listed(sites), WithGrace(clock)):
                raise RunError("the list could not be checked: give a longer time_limit")
        self._evaluation = evaluator.evaluation()
        self._trial = Trial(result, self._evaluation, LOG.info)
        return _checks(self._evaluation)

    @naming_keywords
    def save(self, folder: PathLike) -> None:
        """Write the folder that `podplan solve` would, with the evaluation if there is one.

        Args:
            folder: Where to write. Another result there moves to `previous/`.
        """
        with writing(Path(folder)):
            write_result(Path(folder), self._result)
            if self._evaluation:
                write_evaluation(Path(folder, EVALUATION), self._evaluation)
            if self._wished:
                write_wished(Path(folder), self._result, self._wished)

    @naming_keywords
    def report(self, folder: PathLike, *, title: str | None = None, language: str = "en") -> Path:
        """`save`, and write the page of `podplan report` there too.

        Args:
            folder: Where to write.
            title: The page's heading. By default the region's name.
            language: "en" or "fr".

        Returns:
            The page's path.
        """
        with writing(Path(folder)):
            self.save(folder)
            return write_report([Path(folder)], title=title, language=language)

    def _listed(self, sites: SiteList) -> Bools:
        places = self._result.problem.instance.sites
        if isinstance(sites, str):
            return listed_sites(sites, places)
        if isinstance(sites, pd.DataFrame | os.PathLike):
            return read_site_list(source_of(sites, "sites", InputOptions()), places)
        return find_sites(site_names("sites", sites), places, "--sites")

    def __repr__(self) -> str:
        plans = len(self._result.frontier.plans)
        return f"<{type(self).__name__}: {plans} plans, {self.status}>"


class Advice(Solution):
    """A `Solution` from `advise`.

    Attributes:
        summary: The command's closing lines.
        page: The page's path, or None if no `out` was given.
    """

    def __init__(self, outcome: advising.Outcome) -> None:
        super().__init__(outcome.result, outcome.evaluation, outcome.wished)
        self.summary: str = summary(outcome)
        self.page: Path | None = outcome.page


def _name(sites: SiteList) -> str:
    return Path(sites).name if isinstance(sites, str | os.PathLike) else "sites"


def _checks(evaluation: Evaluation) -> pd.DataFrame:
    frame = pd.DataFrame(evaluation.rows())
    return frame.astype({name: float for name in frame if name not in ("list", "sites")})
