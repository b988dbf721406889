"""One plan of a frontier: choosing it, and the folder that `podplan plan` writes."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from podplan.errors import InputError
from podplan.files.atomic import write_files
from podplan.files.sheets import Columns, csv_bytes, xlsx_bytes
from podplan.files.wording import figure
from podplan.model.arrays import Floats, Ints
from podplan.model.frontier import Row
from podplan.model.instance import UNLIMITED, Places
from podplan.model.plan import NOWHERE, loads
from podplan.model.problem import Problem
from podplan.model.result import Result

GEOJSON = "plan.geojson"
_IDS = ("site", "village", "scenario")


def coverage_of(problem: Problem, uncovered: float) -> float:
    """The share of what would be uncovered with no site at all, under the same risk measure."""
    demand = problem.risk.value(problem.total_demand)
    return 1 - uncovered / demand if demand else 1.0


def choose_row(result: Result, budget: float | None, coverage: float | None) -> Row:
    """The best row within `budget`, or the cheapest that covers the share `coverage`."""
    rows, problem = result.frontier.rows(), result.problem
    if budget is not None and coverage is None:
        if not budget >= 0:
            raise InputError(f"--budget must be 0 or more, not {budget}")
        units = problem.instance.costs.within(budget)
        return [row for row in rows if row.plan.units <= units][-1]
    if coverage is None or budget is not None:
        raise InputError("give either --budget or --coverage")
    if not 0 <= coverage <= 1:
        raise InputError(f"--coverage must be from 0% to 100% (or 0 to 1), not {coverage:.0%}")
    for row in rows:
        if coverage_of(problem, row.uncovered) >= coverage - 1e-15:
            return row
    most = math.floor(1e4 * coverage_of(problem, rows[-1].uncovered)) / 100
    raise InputError(
        f"no plan on this frontier covers {100 * coverage:g}%: the most is {most:g}%, "
        f"at a cost of {figure(rows[-1].cost)}"
    )


@dataclass(frozen=True, eq=False)
class PlanTables:
    """Means are weighted by the scenarios' probabilities."""

    result: Result
    row: Row

    def summary(self) -> dict[str, Any]:
        row, problem = self.row, self.result.problem
        return {
            "cost": row.cost,
            "sites": row.sites,
            "uncovered": row.uncovered,
            "lower_bound": row.lower_bound,
            "proved": row.proved,
            "coverage": coverage_of(problem, row.uncovered),
            "risk": problem.risk.kind,
            "alpha": problem.risk.alpha if problem.risk.kind == "cvar" else None,
            "scenarios": len(problem.scenarios),
        }

    @cached_property
    def sites(self) -> Columns:
        instance, odds = self.result.problem.instance, self._odds
        load = loads(self.result.problem, self._assignment)
        columns = self._places("site", instance.sites) | {
            "already_open": ["yes" if is_open else "no" for is_open in instance.already_open],
            "cost": np.where(instance.already_open, 0.0, instance.cost).tolist(),
            "capacity": [None if c >= UNLIMITED else c for c in instance.capacity.tolist()],
            "mean_load": np.round(odds @ load, 1).tolist(),
            "worst_load": load[odds > 0].max(axis=0).tolist(),
            "mean_served": np.round(odds @ np.minimum(load, instance.capacity), 1).tolist(),
        }
        opened = np.flatnonzero(self.row.plan.opened).tolist()
        return {name: [column[j] for j in opened] for name, column in columns.items()}

    @cached_property
    def villages(self) -> Columns:
        problem, usual = self.result.problem, self._usual_site
        instance = problem.instance
        at, goes = instance.reach.find(np.arange(len(usual)), usual)
        km = np.round(np.append(instance.reach.km, 0)[at], 3).tolist()
        return self._places("village", instance.villages) | {
            "population": instance.population.tolist(),
            "mean_demand": np.round(self._odds @ problem.scenarios.demand, 1).tolist(),
            "site": self._of_site(instance.sites.ids, usual),
            "site_name": self._of_site(instance.sites.names, usual),
            "km": [far if found else None for far, found in zip(km, goes, strict=True)],
            "share": np.round(self._odds @ (self._assignment == usual), 4).tolist(),
        }

    @cached_property
    def assignments(self) -> Columns:
        instance, scenarios = self.result.problem.instance, self.result.problem.scenarios
        return {
            "scenario": [name for name in scenarios.names for _ in instance.villages.ids],
            "village": instance.villages.ids * len(scenarios),
            "site": self._of_site(instance.sites.ids, self._assignment.ravel()),
        }

    def write(self, folder: Path) -> list[str]:
        """Returns the files' names."""
        if folder.exists() and not folder.is_dir():
            raise InputError(f"--out {folder} is a file, not a folder")
        tables = {"sites": self.sites, "villages": self.villages, "assignments": self.assignments}
        contents = {f"{name}.csv": csv_bytes(table, _IDS) for name, table in tables.items()}
        _refuse_to_replace_others(folder, contents)
        summary = {name: [value] for name, value in self.summary().items()}
        sheets = {"Sites": self.sites, "Villages": self.villages, "Summary": summary}
        contents["plan.xlsx"] = xlsx_bytes(sheets)
        if self.result.problem.instance.geographic:
            contents[GEOJSON] = self._geojson()
        write_files(folder, contents)
        if GEOJSON not in contents:
            (folder / GEOJSON).unlink(missing_ok=True)
        return [*contents]

    @cached_property
    def _assignment(self) -> Ints:
        return self.row.plan.assignment

    @cached_property
    def _odds(self) -> Floats:
        scenarios = self.result.problem.scenarios
        given = scenarios.probabilities
        odds = np.ones(len(scenarios)) if given is None else given
        return np.asarray(odds / odds.sum())

    @cached_property
    def _usual_site(self) -> Ints:
        """Where each village most often goes; NOWHERE only if it never goes anywhere."""
        usual = np.full(self._assignment.shape[1], NOWHERE)
        for village, sites in enumerate(self._assignment.T):
            if (goes := sites != NOWHERE).any():
                seen, which = np.unique(sites[goes], return_inverse=True)
                usual[village] = seen[np.bincount(which, self._odds[goes]).argmax()]
        return usual

    def _places(self, kind: str, places: Places) -> dict[str, Any]:
        columns: dict[str, Any] = {kind: places.ids, "name": places.names}
        if places.points is None:
            return columns
        x, y = places.points.T.tolist()
        geographic = self.result.problem.instance.geographic
        return columns | ({"lat": y, "lon": x} if geographic else {"x_km": x, "y_km": y})

    @staticmethod
    def _of_site(texts: tuple[str, ...], sites: Ints) -> list[str | None]:
        return [None if site == NOWHERE else texts[site] for site in sites.tolist()]

    def _geojson(self) -> bytes:
        """Sites and villages as points, and a line from each village to its usual site."""
        sites, villages = _records(self.sites), _records(self.villages)
        where = {site["site"]: [site["lon"], site["lat"]] for site in sites if "lon" in site}
        features = [_feature("site", "Point", where[s["site"]], s) for s in sites if where]
        for village in villages:
            here = [village["lon"], village["lat"]]
            features.append(_feature("village", "Point", here, village))
            if (there := where.get(village["site"], here)) != here:
                features.append(_feature("route", "LineString", [here, there], village))
        collection = {"type": "FeatureCollection", "features": features}
        return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _refuse_to_replace_others(folder: Path, contents: dict[str, bytes]) -> None:
    """A planner's own sites.csv or villages.csv may well lie in the folder they name."""
    if not (folder / "assignments.csv").exists() or not (folder / "plan.xlsx").exists():
        for name in contents:
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is not part of an earlier plan, and would be replaced. "
                    "Give --out another folder"
                )


def _records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _feature(kind: str, shape: str, coordinates: Any, facts: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": {"kind": kind} | {k: v for k, v in facts.items() if k not in ("lat", "lon")},
    }
