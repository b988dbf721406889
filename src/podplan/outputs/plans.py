"""One plan of a frontier: choosing it, and the folder that `podplan plan` writes."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from podplan.errors import InputError
from podplan.measures.evaluation import Evaluation
from podplan.model.arrays import Floats, Ints
from podplan.model.detail import Detail, detail, weights
from podplan.model.frontier import Row
from podplan.model.instance import UNLIMITED, Places
from podplan.model.plan import NOWHERE, loads
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.outputs.choice import Choice, choose_row, coverage_of
from podplan.storage.atomic import write_files
from podplan.storage.sheets import Columns, csv_bytes, xlsx_bytes

GEOJSON = "plan.geojson"
_WORKBOOK = "plan.xlsx"
_IDS = ("site", "village", "scenario")


__all__ = ["GEOJSON", "PlanTables", "choose_row", "coverage_of", "write_plan"]


def write_plan(
    choice: Choice, folder: Path, *, language: str = "en", evaluation: Evaluation | None = None
) -> list[str]:
    return PlanTables(choice).write(folder)


class PlanTables:
    """Means are weighted by the scenarios' probabilities."""

    groups: Columns | None = None

    def __init__(self, choice: Choice | Result, row: Row | None = None) -> None:
        self.choice = choice if isinstance(choice, Choice) else Choice.of(choice, row)
        self.result, self.row = self.choice.result, self.choice.row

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
        instance, found = self.result.problem.instance, self._detail
        served = np.minimum(loads(self.result.problem, self._assignment), instance.capacity)
        columns = self._places("site", instance.sites) | {
            "already_open": ["yes" if is_open else "no" for is_open in instance.already_open],
            "cost": np.where(instance.already_open, 0.0, instance.cost).tolist(),
            "capacity": [None if c >= UNLIMITED else c for c in instance.capacity.tolist()],
        }
        return {name: [column[j] for j in found.opened] for name, column in columns.items()} | {
            "mean_load": found.mean_load.round(1).tolist(),
            "worst_load": found.worst_load.tolist(),
            "mean_served": (self._odds @ served[:, found.opened]).round(1).tolist(),
        }

    @cached_property
    def villages(self) -> Columns:
        problem, found = self.result.problem, self._detail
        instance = problem.instance

        def if_reached(values: Floats) -> list[float | None]:
            pairs = zip(values.tolist(), found.site.tolist(), strict=True)
            return [None if site == NOWHERE else value for value, site in pairs]

        return self._places("village", instance.villages) | {
            "population": instance.population.tolist(),
            "mean_demand": (self._odds @ problem.scenarios.demand).round(1).tolist(),
            "left_out": found.left_out.round(1).tolist(),
            "site": self._of_site(instance.sites.ids, found.site),
            "site_name": self._of_site(instance.sites.names, found.site),
            "km": if_reached(found.km.round(3)),
            "share": if_reached((self._odds @ (self._assignment == found.site)).round(4)),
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
        _refuse_to_replace_others(folder, [*contents, _WORKBOOK, GEOJSON])
        summary = {name: [value] for name, value in self.summary().items()}
        sheets = {"Sites": self.sites, "Villages": self.villages, "Summary": summary}
        contents[_WORKBOOK] = xlsx_bytes(sheets)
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
        return weights(self.result.problem.scenarios)

    @cached_property
    def _detail(self) -> Detail:
        return detail(self.result.problem, self.row.plan)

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


def _refuse_to_replace_others(folder: Path, names: list[str]) -> None:
    """A planner's own sites.csv or villages.csv may well lie in the folder they name."""
    if not (folder / "assignments.csv").exists() or not (folder / _WORKBOOK).exists():
        for name in names:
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
