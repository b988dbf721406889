"""Names for the cells of a raster, and for sites that have none, after the nearest place."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from podplan.model.arrays import Bools, Floats
from podplan.model.instance import Places
from podplan.model.reach import on_globe, straight_km
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.runs import least

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
# A site this near a place is in it.
_IN_PLACE_KM = 0.2
# An id with such a word, as in "Depot 2", is a name. Any letter outside the Latin script is one.
_WORD = re.compile(r"[^\W\d_]{3}|[^\W\d_\x00-\u024f]")
# The names and the (lon, lat) of places that others can be called after.
Landmarks = tuple[Sequence[str], Floats]


def called_after(
    landmarks: Landmarks, ids: Sequence[str], points: Floats, km: float, taken: Collection[str] = ()
) -> tuple[str, ...]:
    """The nearest within `km` of a landmark has its name, the others "Moroni (NE 2.3 km)"."""
    known, spots = landmarks
    if not known:
        return tuple(ids)
    from scipy.spatial import KDTree

    place = np.asarray(KDTree(on_globe(spots)).query(on_globe(points))[1])
    apart = straight_km(points, spots[place], geographic=True)
    east, north = wrapped(points - spots[place]).T
    angle = np.arctan2(east * np.cos(np.radians(points[:, 1])), north)
    octant = np.rint(angle / (np.pi / 4)).astype(np.int64)
    names = [
        f"{known[k]} ({_COMPASS[way]} {far:.1f} km)"
        for k, way, far in zip(place.tolist(), octant.tolist(), apart.tolist(), strict=True)
    ]
    for nearest in least(place, apart):
        if apart[nearest] <= km and known[place[nearest]] not in taken:
            names[nearest] = known[place[nearest]]
    # A planner picks sites by name, so no two may share one.
    uses = Counter([*names, *taken])
    return tuple(
        name if uses[name] == 1 else f"{name} [{id_}]" for name, id_ in zip(names, ids, strict=True)
    )


def with_names(sites: Places, landmarks: Landmarks) -> Places:
    """Sites that have only a number or a code are called after the nearest landmark."""
    rows = np.flatnonzero(_nameless(sites))
    if not len(rows) or sites.points is None:
        return sites
    names = list(sites.names)
    taken = {*sites.ids, *names}
    made = called_after(
        landmarks, [sites.ids[j] for j in rows], sites.points[rows], _IN_PLACE_KM, taken
    )
    for j, name in zip(rows.tolist(), made, strict=True):
        names[j] = name
    return replace(sites, names=tuple(names))


def with_villages(landmarks: Landmarks, villages: Places) -> Landmarks:
    """And the villages that have a name."""
    assert villages.points is not None
    rows = np.flatnonzero(~_nameless(villages))
    names = [*landmarks[0], *(villages.names[i] for i in rows)]
    return names, np.concatenate([landmarks[1], villages.points[rows]])


def _nameless(places: Places) -> Bools:
    """Where a name is missing, the id stands in for it."""
    only_id = np.array([a == b for a, b in zip(places.ids, places.names, strict=True)])
    # An id such as node/123 is no name if other places have one beside their id.
    worded = [
        bool(_WORD.search(id_)) and (only_id.all() or id_.isalpha() or " " in id_)
        for id_ in places.ids
    ]
    return np.asarray(only_id & ~np.array(worded))
