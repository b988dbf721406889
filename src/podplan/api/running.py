"""`podplan.read`, `solve`, `advise` and `load`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from podplan.api.keywords import PathLike, as_flags, documented, scalar
from podplan.api.solution import Advice, Solution
from podplan.api.tables import LOG, Table, warn, with_tables
from podplan.errors import InputError
from podplan.measures.evaluation import EVALUATION, read_evaluation
from podplan.measures.sampling_error import with_sampling_doubt
from podplan.messages.keywords import naming_keywords
from podplan.model.clock import Clock
from podplan.model.declaring import declared
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.model.wishes import WishOptions
from podplan.outputs.wishes_stored import read_wished
from podplan.reading.inputs import load_inputs, read_places
from podplan.reading.options import InputOptions, options_from
from podplan.reading.reader import Grids
from podplan.running import advising
from podplan.running.problem_view import Problem
from podplan.running.solving import run_method
from podplan.storage.results import read_result

Sites = Table | Sequence[PathLike]


@dataclass(frozen=True, eq=False)
class _Given:
    """The options of a call, its tables in memory, and what `read` has made of them already."""

    options: dict[str, Any]
    grids: Grids
    places: Inputs | None = None
    inputs: Inputs | None = None


@documented(InputOptions)
@naming_keywords
def read(
    villages: Table | None = None,
    *,
    sites: Sites | None = None,
    distances: Table | None = None,
    demand: Table | None = None,
    **options: Any,
) -> Problem:
    """Read the inputs and find who reaches whom, once, for any number of runs.

    >>> problem = podplan.read("villages.csv", roads="roads.osm.pbf", minutes=60)
    >>> [podplan.solve(problem, alpha=alpha) for alpha in (0, 0.9)]

    Returns:
        A `Problem`, which `solve` and `advise` take in place of the tables.

    Raises:
        InputError: For bad input.

    Args:
        villages, sites, distances, demand: Each a DataFrame or a file's path.
    """
    tables = _tables(villages, sites, distances, demand, options)
    given, grids = with_tables(as_flags(options, "read", InputOptions), tables)
    reading = options_from(InputOptions, given)
    places = read_places(reading, grids)
    inputs = load_inputs(reading, grids, places=places)
    warn(inputs.notes)
    problem = Problem(inputs)
    vars(problem)["_given"] = _Given(given, grids, places, inputs)
    return problem


@documented(InputOptions, SolveOptions)
@naming_keywords
def solve(
    villages: Table | Problem | None = None,
    *,
    sites: Sites | None = None,
    distances: Table | None = None,
    demand: Table | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    **options: Any,
) -> Solution:
    """Find the best plan for every budget. Ctrl-C ends the run, and returns the plans so far.

    >>> solution = podplan.solve("villages.csv", radius_km=5, alpha=0.9)
    >>> solution.frontier
    >>> solution.plan(budget=50_000).sites

    Returns:
        A `Solution`.

    Raises:
        InputError: For bad input.
        RunError: If the run cannot go on.

    Args:
        villages, sites, distances, demand: Each a DataFrame or a file's path. In place of them
            all, and of the options on reading them, `villages` may be a `Problem` from `read`.
        out: A folder for checkpoints and the result. Without it nothing is written.
        resume: Go on from the checkpoint in `out`.
    """
    tables = _tables(villages, sites, distances, demand, options)
    folder, flags = _folder(out, resume), as_flags(options, "solve")
    clock = Clock(options_from(SolveOptions, flags).time_limit)
    given = _given(flags, tables)
    solving = options_from(SolveOptions, given.options)
    read = given.inputs or load_inputs(options_from(InputOptions, given.options), given.grids)
    inputs = with_sampling_doubt(read, solving)
    warn(inputs.notes[len(read.notes) if given.inputs else 0 :])
    result = run_method(inputs, solving, out=folder, resume=resume, clock=clock, say=LOG.warning)
    return Solution(result)


@documented(WishOptions, InputOptions, SolveOptions)
@naming_keywords
def advise(
    villages: Table | Problem | None = None,
    *,
    sites: Sites | None = None,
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

    Unless you give them, it takes `assignment="fixed"`, `sampling="even"`, about 128 `scenarios`,
    all cores, and the `split` that a given capacity needs. It does so for a `Problem` too.

    >>> advice = podplan.advise("villages.csv", out="advice", site_count=20, walk_weight=0.05)
    >>> print(advice.summary)

    Returns:
        An `Advice`, which is a `Solution` with the closing lines and the page's path.

    Raises:
        InputError: For bad input, or if no plan meets the request.
        RunError: If the run cannot go on.

    Args:
        villages, sites, distances, demand, resume: As for `solve`.
        out: A folder for the result, the page, and the plan that was asked for.
        budget, coverage, site_count: At most one, to ask for a plan as `Solution.plan` does.
        language: Of the page, the lists and the workbook: "en" or "fr".
    """
    tables = _tables(villages, sites, distances, demand, options)
    given = _given(as_flags(options, "advise", WishOptions, InputOptions, SolveOptions), tables)
    request = advising.Request(
        None if budget is None else scalar("budget", budget, float),
        None if coverage is None else scalar("coverage", coverage, float),
        None if site_count is None else scalar("site_count", site_count, int),
        language,
        options_from(WishOptions, given.options),
    )
    outcome = advising.advise(
        given.options,
        request,
        _folder(out, resume),
        advising.Progress(LOG.warning, step=LOG.info),
        grids=given.grids,
        resume=resume,
        places=given.places,
    )
    if outcome.refusal:
        raise outcome.refusal
    return Advice(outcome)


@naming_keywords
def load(folder: PathLike) -> Solution:
    """Open a stored result, with its evaluation if it has one.

    >>> podplan.load("results/mine").plan(site_count=20).save("results/plan")

    Args:
        folder: Of `podplan solve` or `advise`, of `Solution.save`, or of a study's cell.

    Returns:
        A `Solution`.
    """
    result = read_result(Path(folder))
    try:
        evaluation = read_evaluation(Path(folder, EVALUATION), result)
        return Solution(result, evaluation, read_wished(Path(folder), result))
    except InputError as error:
        LOG.warning(str(error))
        return Solution(result)


def _tables(
    villages: Any, sites: Any, distances: Any, demand: Any, options: dict[str, Any]
) -> dict[str, Any]:
    """Takes `need` out of the options if it is a table in memory."""
    tables = {"villages": villages, "sites": sites, "distances": distances, "demand": demand}
    is_table = isinstance(options.get("need"), pd.DataFrame)
    return tables | ({"need": options.pop("need")} if is_table else {})


def _given(flags: dict[str, Any], tables: dict[str, Any]) -> _Given:
    if not isinstance(problem := tables["villages"], Problem):
        return _Given(*with_tables(flags, tables))
    stated = {name for name, value in (flags | tables).items() if value is not None}
    # The seed is an option of the search too.
    if fixed := sorted(stated & declared(InputOptions).keys() - {"villages", "seed"}):
        raise InputError(
            f"a Problem has been read already: give {', '.join(fixed)} to podplan.read"
        )
    own: _Given = vars(problem).get("_given") or _Given({}, {}, inputs=problem._inputs)
    options = own.options | {name: flags[name] for name in stated & flags.keys()}
    return _Given(options, own.grids, own.places, own.inputs)


def _folder(out: PathLike | None, resume: bool) -> Path | None:
    if resume and out is None:
        raise InputError("resume needs out, the folder that holds the checkpoint")
    return None if out is None else Path(out)
