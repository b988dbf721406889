"""One budget in depth, on covering problems with published optima, beside plain HiGHS."""

import time
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack

from benchmark.runs import COVERING, Bench, Outcome, Rows, Words
from podplan.model.reach import Reach

SECONDS = 20
# The city instances' authors take the earth's radius as 6,378.1 km.
_CITY_DETOUR = 1.00111304


def set_covering(bench: Bench, only: Collection[str] = ()) -> Rows:
    """The cheapest plan that leaves nobody out, in 20 s on two threads. Seconds are in all."""
    if not bench.shared:
        return
    folder = bench.shared / "data" / "set_covering"
    for name, optimum, _ in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        if only and name not in only:
            continue
        costs, matrix = _read(folder / f"{name}.txt")
        # The budget does not give the optimum away.
        run = _one_budget(bench, _as_tables(bench.scratch, costs, matrix), round(1.1 * optimum))
        rows = run.frontier
        started = time.perf_counter()
        plain = _highs(costs, np.ones(len(costs)), LinearConstraint(matrix, lb=1))
        yield {
            "instance": name,
            "optimum": optimum,
            "podplan": f"{rows.cost.iloc[-1]:g}" if rows.uncovered.iloc[-1] == 0 else "none",
            "proved": "yes" if rows.lower_bound.iloc[-2] > 0 else "no",
            "s": f"{run.seconds:.1f}",
            "HiGHS": "none" if plain.x is None else round(plain.fun),
            "HiGHS proved": "yes" if plain.status == 0 else "no",
            "HiGHS s": f"{time.perf_counter() - started:.1f}",
        }


def city_budgets(bench: Bench, only: Collection[tuple[str, int]] = ()) -> Rows:
    """% by which the people covered fall short of the optimum, and the bound lies above it."""
    if not bench.shared:
        return
    folder = bench.shared / "data" / "city_blocks"
    for name, metres, sites, best in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        if only and (name, sites) not in only:
            continue
        reach = ["--radius-km", metres / 1000, "--detour", _CITY_DETOUR]
        run = _one_budget(bench, [folder / f"{name}.csv", *reach, "--cost", 1], sites)
        people, last = run.frontier.uncovered.iloc[0], run.frontier.iloc[-1]
        ends = [people - last.uncovered, people - last.lower_bound]
        ends += _most_covered(pd.read_csv(folder / f"{name}.csv"), metres / 1000, sites)
        names = ("short", "bound", "HiGHS short", "HiGHS bound")
        yield {"city": name, "sites": sites} | {
            key: "none" if covered is None else f"{100 * abs(1 - covered / best):.3f}"
            for key, covered in zip(names, ends, strict=True)
        }


def _one_budget(bench: Bench, inputs: Words, budget: int) -> Outcome:
    limits = ["--min-cost", budget, "--max-cost", budget, "--time-limit", SECONDS, "--threads", 2]
    return bench.solve(*inputs, *COVERING, *limits)


def _highs(objective, integer, *constraints):
    options = {"time_limit": SECONDS, "mip_rel_gap": 0}
    bounds = Bounds(0, 1)
    return milp(
        objective, integrality=integer, bounds=bounds, constraints=constraints, options=options
    )


def _most_covered(blocks: pd.DataFrame, km: float, sites: int) -> list[float | None]:
    """The plan and the bound of plain HiGHS on the usual model of maximal covering."""
    points, count = blocks[["lon", "lat"]].to_numpy(), len(blocks)
    reach = Reach.from_coordinates(
        points, points, geographic=True, radius_km=km, detour=_CITY_DETOUR
    )
    matrix = csr_array((np.ones(len(reach)), (reach.village, reach.site)), (count, count))
    is_site = np.repeat([1, 0], count)
    covers = LinearConstraint(hstack([matrix, -eye_array(count)]), lb=0)
    people = np.append(np.zeros(count), blocks.population)
    found = _highs(-people, is_site, covers, LinearConstraint(is_site, ub=sites))
    return [None if value is None else -value for value in (found.fun, found.mip_dual_bound)]


def _read(path: Path) -> tuple[np.ndarray, csr_array]:
    """The costs and the matrix, from either of OR-Library's two layouts."""
    numbers = map(int, path.read_text().split())

    def members() -> list[int]:
        return [next(numbers) - 1 for _ in range(next(numbers))]

    rows, columns = next(numbers), next(numbers)
    if path.name.startswith("rail"):
        costs, covered = zip(*((next(numbers), members()) for _ in range(columns)), strict=True)
        pairs = [(row, column) for column, own in enumerate(covered) for row in own]
    else:
        costs = [next(numbers) for _ in range(columns)]
        pairs = [(row, column) for row in range(rows) for column in members()]
    return np.array(costs), csr_array((np.ones(len(pairs)), np.array(pairs).T), (rows, columns))


def _as_tables(folder: Path, costs: np.ndarray, matrix: csr_array) -> Words:
    """A row is a village of one person, and a column is a site."""
    row, column = matrix.nonzero()
    tables = {
        "villages": {"id": [f"r{k}" for k in range(matrix.shape[0])], "population": 1},
        "sites": {"id": [f"c{k}" for k in range(len(costs))], "cost": costs},
        "distances": {
            "village": [f"r{k}" for k in row],
            "site": [f"c{k}" for k in column],
            "km": 1,
        },
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    others = ["--sites", folder / "sites.csv", "--distances", folder / "distances.csv"]
    return [folder / "villages.csv", *others]
