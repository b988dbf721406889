"""What the page knows of a region before any plan: its places, its districts and its backdrop.

Sites and villages are whole places. Only what differs by village is given by part.
"""

import base64
from functools import cached_property
from typing import Any

import numpy as np

from podplan.measures.districts import Districts
from podplan.model.arrays import Floats
from podplan.model.hazards import Copies
from podplan.model.instance import Instance, Places
from podplan.model.wholes import Wholes
from podplan.outputs.language import Language
from podplan.outputs.names import group_header, other_columns, titles
from podplan.outputs.projection import Projection, has_map, layers_of

# Coordinates are kept to about a metre: so many decimals of a degree, or of a km.
_DECIMALS = {True: 5, False: 3}


class Region:
    def __init__(self, instance: Instance) -> None:
        self.copies = Copies.of(instance)
        self.instance = self.copies.real
        self.villages = Wholes.of(self.instance.villages)
        self.sites = Wholes.of(self.instance.sites)

    @cached_property
    def districts(self) -> Districts | None:
        return Districts.of(self.instance)

    @cached_property
    def identity(self) -> object:
        """Equal for regions that have the same villages, and so can share a map."""
        places = self.villages.places
        return places.ids, None if places.points is None else places.points.tobytes()

    def data(self, projection: Projection, say: Language) -> dict[str, Any]:
        instance, districts = self.instance, self.districts
        decimals = _DECIMALS[instance.geographic]
        villages, sites = (
            _places(wholes.places, projection, decimals) for wholes in (self.villages, self.sites)
        )
        return {
            "geographic": instance.geographic,
            "kmPerUnit": projection.km_per_unit.tolist(),
            "villages": villages,
            "sites": None if sites == villages else sites,
            "parts": self.villages.counts.tolist() if instance.villages.wholes else None,
            "population": instance.population.tolist(),
            "groupHeader": group_header(instance.villages, say),
            "districts": districts
            and {
                "names": [name or say("story.no_district") for name in districts.names],
                "ofVillage": districts.of_village[self.villages.first].tolist(),
                "ofArea": self._districts_of_areas(districts),
            },
            "backdrop": {
                "step": 10.0**-decimals,
                "layers": {
                    name: [_steps(projection.unwrapped(line), decimals) for line in lines]
                    for name, lines in layers_of(instance).items()
                },
                "relief": self._relief(projection),
            },
        }

    def _districts_of_areas(self, districts: Districts) -> list[int]:
        """By ring of the areas' layer: its district, or -1 if no village lies in that district."""
        number = {name: k for k, name in enumerate(districts.names)}
        names = self.instance.backdrop.area_names if self.instance.backdrop else ()
        return [number.get(name, -1) for name in names]

    def _relief(self, projection: Projection) -> dict[str, Any] | None:
        backdrop = self.instance.backdrop
        if not (backdrop and backdrop.relief and has_map(self.instance)):
            return None
        west, south, east, north = backdrop.relief.bounds
        return {
            "source": "data:image/png;base64," + base64.b64encode(backdrop.relief.png).decode(),
            "corners": projection.km(np.array([[west, north], [east, south]])).tolist(),
        }


def _places(places: Places, projection: Projection, decimals: int) -> dict[str, Any]:
    """A title that is only the id is left out, and so is a coordinate that is not known."""
    points = np.full((len(places), 2), np.nan) if places.points is None else places.points
    points = projection.unwrapped(points).round(decimals)
    named = titles(places)
    return {
        "ids": places.ids,
        "titles": None if named == [*places.ids] else named,
        "axes": np.where(np.isfinite(points), points, None).T.tolist(),  # type: ignore[call-overload]
        "groups": places.groups,
        "columns": [*other_columns(places).items()],
    }


def _steps(line: Floats, decimals: int) -> list[int]:
    """x and y in turn, each as a whole number of steps from the point before."""
    steps = np.rint(line * 10**decimals).astype(np.int64)
    return list(np.diff(steps, axis=0, prepend=0).ravel().tolist())
