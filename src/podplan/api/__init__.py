"""The commands for Python, on DataFrames or files."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from podplan.api.keywords import PathLike, as_flags, scalar, site_names
from podplan.errors import InputError, RunError
from podplan.measures.evaluation import EVALUATION, Evaluation, read_evaluation, write_evaluation
from podplan.measures.fresh import Evaluator, Sample, WithGrace
from podplan.measures.sampling_error import with_sampling_doubt
from podplan.model.arrays import Bools
from podplan.model.clock import Clock
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.outputs.choice import Choice, choose, coverage_of
from podplan.outputs.plans import PlanTables, write_plan
from podplan.outputs.report import write_report
from podplan.reading.inputs import load_inputs, read_demand_table, read_site_list
from podplan.reading.options import InputOptions, options_from
from podplan.reading.site_choices import find_sites
from podplan.reading.tables.frames import grid_of
from podplan.reading.tables.grid import Grid
from podplan.running import advising
from podplan.running.advice_summary import summary
from podplan.running.listing import listed_sites
from podplan.running.solving import run_method, stopped_by_signals
from podplan.storage.checkpoint import write_result
from podplan.storage.folder import writing
from podplan.storage.results import frontier_columns, read_result
from podplan.storage.sheets import Columns

Table = pd.DataFrame | PathLike
# A table of sites, or their ids or names.
SiteList = Table | Iterable[str]

_LOG = logging.getLogger("podplan")
# Floats even where every one of them is missing.
_OPTIONAL_NUMBERS = ("capacity", "km", "share")


class Plan:
    """One plan, from `Solution.plan`. Its tables are those of `podplan plan`."""

    def __init__(self, choice: Choice, evaluation: Evaluation | None = None) -> None:
        self._choice, self._evaluation, self._tables = choice, evaluation, PlanTables(choice)
        row = choice.row
        self.cost: float = row.cost
        self.uncovered: float = row.uncovered
        self.lower_bound: float = row.lower_bound
        self.proved: bool = row.proved
        self.coverage: float = coverage_of(choice.problem, row.uncovered)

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

    def save(self, folder: PathLike, *, language: str = "en") -> None:
        """Write the folder that `podplan plan` would."""
        write_plan(self._choice, Path(folder), language=language, evaluation=self._evaluation)

    def __repr__(self) -> str:
        return f"<Plan: cost {self.cost:.15g}, uncovered {self.uncovered:.2f}>"


class Solution:
    """A frontier and its plans, from `solve`, `advise` or `load`."""

    def __init__(self, result: Result, evaluation: Evaluation | None = None) -> None:
        self._result, self._evaluation = result, evaluation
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

    def plan(
        self,
        budget: float | None = None,
        *,
        coverage: float | None = None,
        site_count: int | None = None,
        sites: SiteList | None = None,
        without: str | Iterable[str] = (),
    ) -> Plan:
        """By one of `budget`, `coverage` (such as 0.9), `site_count` and your own `sites`.

        The sites `without` are then taken out, and their villages sent elsewhere.
        """
        places = self._result.problem.instance.sites
        choice = choose(
            self._result,
            budget=budget,
            coverage=coverage,
            site_count=site_count,
            sites=None if sites is None else self._listed(sites),
            without=find_sites(site_names("without", without), places, "--without"),
        )
        return Plan(choice, self._evaluation)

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
        """Try every plan, or else your own `sites`, on fresh scenarios. Returns `evaluation`."""
        drawing = as_flags({"scenarios": scenarios, "spread": spread, "seed": seed}, "evaluate")
        given = {"assignment": assignment, "time_limit": time_limit, "threads": threads}
        options, result = options_from(SolveOptions, as_flags(given, "evaluate")), self._result
        clock, reading = Clock(options.time_limit), options_from(InputOptions, drawing)
        if demand is None:
            fresh = Sample.drawn(result, **drawing, rule=assignment)
        elif any(value is not None for value in drawing.values()):
            raise InputError("demand gives the scenarios: leave out scenarios, spread and seed")
        else:
            source = _source(demand, "demand", reading)
            table, notes = read_demand_table(source, result.problem.instance.villages)
            fresh = Sample.given(
                table, source.name if isinstance(source, Path) else "demand", result
            )
            _warn([*notes, fresh.source] if fresh.repeated else notes)
        evaluator = Evaluator(result, fresh, self._evaluation, rule=assignment)
        evaluator.prepare(clock, _LOG.warning, own_lists=sites is not None)
        with stopped_by_signals(clock):
            if sites is None:
                evaluator.check_frontier(clock, options.threads)
            elif not evaluator.check_list(_name(sites), self._listed(sites), WithGrace(clock)):
                raise RunError("the list could not be checked: give a longer time_limit")
        self._evaluation = evaluator.evaluation()
        return _checks(self._evaluation)

    def save(self, folder: PathLike) -> None:
        """Write the folder that `podplan solve` would, with the evaluation if there is one."""
        with writing(Path(folder)):
            write_result(Path(folder), self._result)
            if self._evaluation:
                write_evaluation(Path(folder, EVALUATION), self._evaluation)

    def report(self, folder: PathLike, *, title: str | None = None, language: str = "en") -> Path:
        """`save`, and write the page of `podplan report` there too. Returns the page's path."""
        with writing(Path(folder)):
            self.save(folder)
            return write_report([Path(folder)], title=title, language=language)

    def _listed(self, sites: SiteList) -> Bools:
        places = self._result.problem.instance.sites
        if isinstance(sites, str):
            return listed_sites(sites, places)
        if isinstance(sites, pd.DataFrame | os.PathLike):
            return read_site_list(_source(sites, "sites", InputOptions()), places)
        return find_sites(site_names("sites", sites), places, "--sites")

    def __repr__(self) -> str:
        plans = len(self._result.frontier.plans)
        return f"<{type(self).__name__}: {plans} plans, {self.status}>"


class Advice(Solution):
    """From `advise`. `summary` is the command's closing lines, and `page` the page's path."""

    def __init__(self, outcome: advising.Outcome) -> None:
        super().__init__(outcome.result, outcome.evaluation)
        self.summary: str = summary(outcome)
        self.page: Path | None = outcome.page


def advise(
    villages: Table | None = None,
    *,
    sites: Table | None = None,
    distances: Table | None = None,
    demand: Table | None = None,
    out: PathLike | None = None,
    budget: float | None = None,
    coverage: float | None = None,
    site_count: int | None = None,
    language: str = "en",
    resume: bool = False,
    **options: Any,
) -> Advice:
    """Check, solve with a planner's defaults, and try every plan on fresh scenarios.

    `out` gets the result and the page, and with `budget`, `coverage` or `site_count` that plan.
    """
    tables = {"villages": villages, "sites": sites, "distances": distances, "demand": demand}
    given, grids = _with_tables(as_flags(options, "advise"), tables)
    request = advising.Request(
        None if budget is None else scalar("budget", budget, float),
        None if coverage is None else scalar("coverage", coverage, float),
        None if site_count is None else scalar("site_count", site_count, int),
        language,
    )
    progress, folder = advising.Progress(_LOG.warning, step=_LOG.info), _folder(out, resume)
    outcome = advising.advise(given, request, folder, progress, grids=grids, resume=resume)
    if outcome.refusal:
        raise outcome.refusal
    return Advice(outcome)


def solve(
    villages: Table | None = None,
    *,
    sites: Table | None = None,
    distances: Table | None = None,
    demand: Table | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    **options: Any,
) -> Solution:
    """Find the best plan for every budget. Each table is a DataFrame or a file's path.

    Nothing is written unless `out` is given. Raises InputError for bad input, and RunError if a
    run cannot go on.
    """
    folder, given = _folder(out, resume), as_flags(options, "solve")
    solving = options_from(SolveOptions, given)
    clock = Clock(solving.time_limit)
    tables = {"villages": villages, "sites": sites, "distances": distances, "demand": demand}
    given, grids = _with_tables(given, tables)
    inputs = with_sampling_doubt(load_inputs(options_from(InputOptions, given), grids), solving)
    _warn(inputs.notes)
    result = run_method(inputs, solving, out=folder, resume=resume, clock=clock, say=_LOG.warning)
    return Solution(result)


def load(folder: PathLike) -> Solution:
    """Read a folder of `podplan solve` or `advise`, of `Solution.save`, or of a study's cell."""
    result = read_result(Path(folder))
    try:
        return Solution(result, read_evaluation(Path(folder, EVALUATION), result))
    except InputError as error:
        _LOG.warning(str(error))
        return Solution(result)


def _folder(out: PathLike | None, resume: bool) -> Path | None:
    if resume and out is None:
        raise InputError("resume needs out, the folder that holds the checkpoint")
    return None if out is None else Path(out)


def _with_tables(
    given: dict[str, Any], tables: Mapping[str, Table | None]
) -> tuple[dict[str, Any], dict[str, Grid]]:
    """A DataFrame is read as a grid, and stands among the options under the name of its kind."""
    reading = options_from(InputOptions, given)
    sources = {k: _source(table, k, reading) for k, table in tables.items() if table is not None}
    paths = {kind: s if isinstance(s, Path) else Path(kind) for kind, s in sources.items()}
    return given | paths, {kind: s for kind, s in sources.items() if isinstance(s, Grid)}


def _source(table: Table, kind: str, reading: InputOptions) -> Path | Grid:
    if isinstance(table, pd.DataFrame):
        return grid_of(table, kind, reading)
    if isinstance(table, str | os.PathLike):
        return Path(table)
    raise TypeError(f"{kind} must be a DataFrame or a path, not {type(table).__name__}")


def _name(sites: SiteList) -> str:
    return Path(sites).name if isinstance(sites, str | os.PathLike) else "sites"


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        _LOG.warning(note)


def _checks(evaluation: Evaluation) -> pd.DataFrame:
    frame = pd.DataFrame(evaluation.rows())
    return frame.astype({name: float for name in frame if name not in ("list", "sites")})


def _frame(columns: Columns) -> pd.DataFrame:
    frame = pd.DataFrame({name: list(column) for name, column in columns.items()})
    return frame.astype({name: float for name in _OPTIONAL_NUMBERS if name in frame})
