"""The tables of `podplan prepare`: what was read, in the form that reads back unchanged."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from podplan.model.arrays import Ints
from podplan.model.inputs import Inputs
from podplan.model.instance import UNLIMITED, Places
from podplan.model.wholes import Wholes
from podplan.reading.map_options import TERRAIN
from podplan.reading.splitting import PART_MARK
from podplan.reading.tables.distances import is_timed
from podplan.reading.tables.roles import candidates, fold

Columns = dict[str, Sequence[Any]]

GROUP = "group"
# Marks the parts that `--split` made, so that they share one draw of demand again.
PART_OF = "part_of"
ID_COLUMNS = ("id", "village", "site", "scenario", "place", PART_OF)


def tables_of(inputs: Inputs) -> dict[str, Columns]:
    """By the option that reads each. Demand is there only if a table gave it."""
    instance, reach = inputs.instance, inputs.instance.reach
    of_sites: Columns = {
        "cost": instance.cost.tolist(),
        "capacity": [n if n < UNLIMITED else "inf" for n in instance.capacity.tolist()],
        "open": ["yes" if is_open else "no" for is_open in instance.already_open],
    }
    if (km := instance.sites.road_km) is not None:
        of_sites["road_km"] = [each if each < np.inf else "" for each in km.tolist()]
    sites = instance.sites
    if instance.place is not None:
        # Each is called after its first size. Sizes are no parts, though they too share a whole.
        _, first, place = np.unique(instance.place, return_index=True, return_inverse=True)
        of_sites["place"] = _ids(sites, first[place])
        sites = replace(sites, wholes=None)
    people: Columns = {"population": instance.population.tolist()}
    tables = {
        "villages": _places("villages", instance.villages, people, instance.geographic),
        "sites": _places("sites", sites, of_sites, instance.geographic),
        "distances": {
            "village": _ids(instance.villages, reach.village),
            "site": _ids(instance.sites, reach.site),
        }
        | _walks(inputs),
    }
    if "demand" in inputs.sources:
        tables["demand"] = _demand(inputs)
    return tables


def _walks(inputs: Inputs) -> Columns:
    km = inputs.instance.reach.km
    if is_timed(inputs.sources):
        return {"minutes": km.tolist()}
    if "distances" in inputs.sources or not {*TERRAIN} & {*inputs.sources}:
        return {"km": km.tolist()}
    minutes = (km * (inputs.instance.minutes_per_km or 1)).round(5)
    return {"minutes": np.minimum(minutes, inputs.settings["minutes"]).tolist()}


def with_parts(places: Places, population: Ints | None = None) -> Places:
    """Parts again, if the table is as `prepare` wrote it. Else PART_OF is just a column."""
    wholes = places.columns.get(PART_OF)
    if wholes is None or not all(map(_is_part, places.ids, wholes)):
        return places
    columns = {header: cells for header, cells in places.columns.items() if header != PART_OF}
    parts = replace(places, columns=columns, wholes=wholes)
    found = Wholes.of(parts)
    equal = population is None or (found.shared(found.total(population)) == population).all()
    return parts if equal and len(found.places) == len({*wholes}) else places


def _is_part(id_: str, whole: str) -> bool:
    return id_ == whole or id_.startswith(whole + PART_MARK)


def _places(kind: str, places: Places, amounts: Columns, geographic: bool) -> Columns:
    columns: Columns = {"id": places.ids, "name": places.names}
    if places.points is not None:
        axes = ("lon", "lat") if geographic else ("x_km", "y_km")
        columns |= dict(zip(axes, places.points.T.tolist(), strict=True))
    columns |= amounts
    for header, cells in ((GROUP, places.groups), (PART_OF, places.wholes)):
        if cells is not None:
            columns[header] = cells
    for header, cells in places.columns.items():
        # Under its own header, it could be read in place of one of the above.
        rival = candidates(kind, [header], []) or fold(header) in map(fold, columns)
        columns[f"given {header}" if rival else header] = cells
    return columns


def _demand(inputs: Inputs) -> Columns:
    wholes, scenarios = Wholes.of(inputs.instance.villages), inputs.scenarios
    scenario, village = np.indices((len(scenarios), len(wholes.places))).reshape(2, -1)
    columns: Columns = {
        "village": _ids(wholes.places, village),
        "scenario": [scenarios.names[k] for k in scenario.tolist()],
        "demand": wholes.total(scenarios.demand).ravel().tolist(),
    }
    if scenarios.probabilities is not None:
        columns["probability"] = scenarios.probabilities[scenario].tolist()
    return columns


def _ids(places: Places, rows: Ints) -> list[str]:
    return [places.ids[k] for k in rows.tolist()]
