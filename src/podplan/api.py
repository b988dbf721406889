"""`podplan solve` and `podplan plan` for Python, on DataFrames or files."""

import logging
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack, get_args

import pandas as pd

from podplan.errors import InputError
from podplan.measures.sampling_error import with_sampling_doubt
from podplan.model.clock import Clock
from podplan.model.options import SolveOptions
from podplan.model.result import Result
from podplan.outputs.plans import PlanTables, choose_row, coverage_of
from podplan.reading.inputs import load_inputs
from podplan.reading.options import TABLES, InputOptions, options_from
from podplan.reading.tables.frames import grid_of
from podplan.solving import run_method
from podplan.storage.results import frontier_columns, read_result, write_result
from podplan.storage.sheets import Columns

PathLike = str | os.PathLike[str]
Table = pd.DataFrame | PathLike

_LOG = logging.getLogger("podplan")
_ACCEPTED: dict[type[Any], tuple[Any, str]] = {
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    str: (str, "text"),
    Path: (str | os.PathLike, "a file's path"),
}
# Floats even where every one of them is missing.
_OPTIONAL_NUMBERS = ("capacity", "km", "share")


class Keywords(TypedDict, total=False):
    """The flags of `podplan solve`, with _ for -."""

    synthetic: int | None
    self_distance: float | None
    radius_km: float
    detour: float | None
    cost: float
    capacity_factor: float
    capacity: float | None
    split: int | None
    open: Sequence[str]
    exclude: Sequence[str]
    group: str | None
    roads: PathLike | None
    off_road: float
    minutes: float | None
    speed: float
    closed: PathLike | None
    areas: PathLike | None
    cell_km: float
    sampling: Literal["random", "even"]
    scenarios: int
    spread: Sequence[float]
    seed: int
    column: Mapping[str, str]
    sheet: Mapping[str, str]
    crs: str | None
    household_size: float | None
    coordinate_unit: Literal["km", "m", "degrees"] | None
    distance_unit: Literal["km", "m", "mi", "s", "min", "h"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    risk: Literal["mean", "worst", "cvar"]
    alpha: float
    assignment: Literal["adaptive", "fixed", "nearest"]
    max_cost: float | None
    method: Literal["auto", "epsilon", "box", "matheuristic", "pump"]
    time_limit: float
    threads: int
    solver: Literal["scip", "cpsat", "cbc", "highs"]
    formulation: Literal["tight", "paper"]
    point_limit: float
    branching_radius: int
    rounding: Literal["largest", "random"]


class Plan:
    """One row of a frontier, from `Solution.plan`. Its tables are those of `podplan plan`."""

    def __init__(self, tables: PlanTables) -> None:
        self._tables = tables
        row = tables.row
        self.cost: float = row.cost
        self.uncovered: float = row.uncovered
        self.lower_bound: float = row.lower_bound
        self.proved: bool = row.proved
        self.coverage: float = coverage_of(tables.result.problem, row.uncovered)

    @property
    def sites(self) -> pd.DataFrame:
        """The open sites, with their capacities and loads."""
        return _frame(self._tables.sites)

    @property
    def villages(self) -> pd.DataFrame:
        """Every village, with its usual site and how many of its people are left out."""
        return _frame(self._tables.villages)

    @property
    def assignments(self) -> pd.DataFrame:
        """Who goes where in each scenario; `site` is missing for a village that goes nowhere."""
        return _frame(self._tables.assignments)

    def save(self, folder: PathLike) -> None:
        """Write the folder that `podplan plan` would."""
        self._tables.write(Path(folder))

    def __repr__(self) -> str:
        return f"<Plan: cost {self.cost:.15g}, uncovered {self.uncovered:.2f}>"


class Solution:
    """A frontier and its plans, from `solve` or `load`."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self.status: str = result.status
        self.seconds: float = result.seconds
        self.notes: tuple[str, ...] = result.notes

    @property
    def frontier(self) -> pd.DataFrame:
        """A row per plan: cost, uncovered, lower_bound, proved and sites."""
        return pd.DataFrame(frontier_columns(self._result.frontier))

    def plan(self, budget: float | None = None, *, coverage: float | None = None) -> Plan:
        """The best plan within `budget`, or the cheapest that covers a share such as 0.9."""
        return Plan(PlanTables(self._result, choose_row(self._result, budget, coverage)))

    def save(self, folder: PathLike) -> None:
        """Write the folder that `podplan solve` would."""
        write_result(Path(folder), self._result)

    def __repr__(self) -> str:
        return f"<Solution: {len(self._result.frontier.plans)} plans, {self.status}>"


def solve(
    villages: Table | None = None,
    *,
    sites: Table | None = None,
    distances: Table | None = None,
    demand: Table | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    **options: Unpack[Keywords],
) -> Solution:
    """Find the best plan for every budget. Each table is a DataFrame or a file's path.

    Nothing is written unless `out` is given. Raises InputError for bad input, and RunError if a
    run cannot go on.
    """
    if resume and out is None:
        raise InputError("resume needs out, the folder that holds the checkpoint")
    given = {name: _plain(name, value) for name, value in options.items()}
    solving, reading = options_from(SolveOptions, given), options_from(InputOptions, given)
    clock = Clock(solving.time_limit)
    grids, paths = {}, dict[str, Any]()
    for kind, table in zip(TABLES, (villages, sites, distances, demand), strict=True):
        if isinstance(table, pd.DataFrame):
            grids[kind], paths[kind] = grid_of(table, kind, reading), Path(kind)
        elif isinstance(table, str | os.PathLike):
            paths[kind] = Path(table)
        elif table is not None:
            raise TypeError(f"{kind} must be a DataFrame or a path, not {type(table).__name__}")
    inputs = with_sampling_doubt(load_inputs(replace(reading, **paths), grids), solving)
    for note in inputs.notes:
        _LOG.warning(note)
    folder = None if out is None else Path(out)
    result = run_method(inputs, solving, out=folder, resume=resume, clock=clock, say=_LOG.warning)
    return Solution(result)


def load(folder: PathLike) -> Solution:
    """Read a folder of `podplan solve`, of `Solution.save`, or of a study's cell."""
    return Solution(read_result(Path(folder)))


def _plain(name: str, value: Any) -> Any:
    """A keyword's value as its flag would give it: numpy's numbers cannot be stored as JSON."""
    kinds = {f.name: f.type for cls in (InputOptions, SolveOptions) for f in fields(cls)}
    if name not in kinds:
        raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    if value is None:
        return None
    kind: Any = kinds[name]
    if name in ("open", "exclude"):
        return _site_names(name, value)
    if kind == tuple[str, ...]:
        _require(name, value, Mapping, "a dict")
        return tuple(f"{key}={text}" for key, text in value.items())
    if kind == tuple[float, float]:
        _require(name, value, Iterable, "two numbers")
        return tuple(_scalar(name, part, float) for part in value)
    return _scalar(name, value, (*get_args(kind), kind)[0])


def _site_names(name: str, value: Any) -> tuple[str, ...]:
    """One site or several. A DataFrame's ids may be whole numbers."""
    several = isinstance(value, Iterable) and not isinstance(value, str)
    sites = list(value) if several else [value]
    for site in sites:
        _require(name, site, str | numbers.Integral, "a list of ids or names")
    return tuple(map(str, sites))


def _scalar(name: str, value: Any, kind: type[Any]) -> Any:
    _require(name, value, *_ACCEPTED[kind])
    return kind(value)


def _require(name: str, value: Any, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")


def _frame(columns: Columns) -> pd.DataFrame:
    frame = pd.DataFrame({name: list(column) for name, column in columns.items()})
    return frame.astype({name: float for name in _OPTIONAL_NUMBERS if name in frame})
