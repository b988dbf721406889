"""Names for the cells of a raster, from the nearest place of OpenStreetMap."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from podplan.model.reach import on_globe, straight_km
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.raster import Cells
from podplan.reading.geo.runs import least
from podplan.reading.geo.ways import Settlements

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def names_of(cells: Cells, settlements: Settlements) -> tuple[str, ...]:
    """The cell on a place has its name, and the others one such as "Moroni (NE 2.3 km)"."""
    if not settlements.names:
        return cells.ids
    place = np.asarray(KDTree(on_globe(settlements.points)).query(on_globe(cells.points))[1])
    km = straight_km(cells.points, settlements.points[place], geographic=True)
    east, north = wrapped(cells.points - settlements.points[place]).T
    angle = np.arctan2(east * np.cos(np.radians(cells.points[:, 1])), north)
    octant = np.rint(angle / (np.pi / 4)).astype(np.int64)
    names = [
        f"{settlements.names[k]} ({_COMPASS[way]} {far:.1f} km)"
        for k, way, far in zip(place.tolist(), octant.tolist(), km.tolist(), strict=True)
    ]
    for cell in least(place, km):
        if km[cell] <= cells.km:
            names[cell] = settlements.names[place[cell]]
    # A planner picks sites by name, so no two may share one.
    uses = Counter(names)
    return tuple(
        name if uses[name] == 1 else f"{name} [{id_}]"
        for name, id_ in zip(names, cells.ids, strict=True)
    )
