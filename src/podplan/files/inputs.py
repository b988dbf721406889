"""From the user's tables and options to an instance and its scenarios."""

import csv
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from podplan.files.reading.options import InputOptions
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance, Places, whole_capacity
from podplan.model.reach import Reach
from podplan.model.region import paper_region
from podplan.model.scenarios import Scenarios, sample

__all__ = ["InputOptions", "add_scenarios", "load_inputs", "load_instance"]


def load_inputs(options: InputOptions) -> Inputs:
    return add_scenarios(load_instance(options), options)


def load_instance(options: InputOptions) -> Inputs:
    """Everything but demand, which is for now one scenario: the population."""
    geographic, points = False, None
    if options.villages is None:
        region = paper_region(options.synthetic or 0)
        villages, population = Places(region.ids, region.ids, region.points), region.population
    else:
        table = _read(options.villages)
        geographic = "lat" in table
        axes = ("lon", "lat") if geographic else ("x_km", "y_km")
        if axes[0] in table:
            points = np.array([table[axis] for axis in axes], dtype=float).T
        population = np.array(table["population"], dtype=np.int64)
        ids = table.get("id") or tuple(str(k + 1) for k in range(len(population)))
        villages = Places(ids, table.get("name", ids), points)
    sites, cost = villages, np.full(len(villages), float(options.cost))
    capacity, already_open = options.capacity_factor * population, np.zeros(len(cost), dtype=bool)
    if options.sites:
        table = _read(options.sites)
        sites = Places(table["id"], table["id"], None)
        cost, capacity = (np.array(table[name], dtype=float) for name in ("cost", "capacity"))
        already_open = np.array(table["open"]) == "yes"
    if options.distances:
        table = _read(options.distances)
        village = np.array([villages.ids.index(text) for text in table["village"]])
        site = np.array([sites.ids.index(text) for text in table["site"]])
        km = np.array(table["km"], dtype=float)
        reach = Reach.from_distances(village, site, km, options.radius_km)
    else:
        assert villages.points is not None and sites.points is not None
        reach = Reach.from_coordinates(
            villages.points,
            sites.points,
            geographic=geographic,
            radius_km=options.radius_km,
            detour=options.resolved_detour,
        )
    whole = whole_capacity(capacity)
    instance = Instance(villages, population, sites, cost, whole, already_open, reach, geographic)
    settings = {k: str(v) if isinstance(v, Path) else v for k, v in asdict(options).items()}
    settings["detour"] = options.resolved_detour
    return Inputs(instance, Scenarios(("population",), population[None]), settings)


def add_scenarios(inputs: Inputs, options: InputOptions) -> Inputs:
    """The second step, on what `load_instance` gave: read the demand table, or sample."""
    instance = inputs.instance
    if options.demand:
        table = _read(options.demand)
        ids = table.pop("id")
        order = [ids.index(text) for text in instance.villages.ids]
        demand = np.array([*table.values()], dtype=np.int64)[:, order]
        scenarios = Scenarios(tuple(table), np.ascontiguousarray(demand))
    else:
        scenarios = sample(instance.population, options.scenarios, options.spread, options.seed)
    settings = inputs.settings | {"scenarios": len(scenarios), "seed": options.seed}
    return replace(inputs, scenarios=scenarios, settings=settings)


def _read(path: Path) -> dict[str, tuple[str, ...]]:
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        return {column[0]: column[1:] for column in zip(*csv.reader(file), strict=True)}
