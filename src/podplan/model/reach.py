"""Which village can walk to which site. Memory follows the pairs in reach."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from podplan.errors import InputError
from podplan.model.arrays import Bools, Floats, Ints

EARTH_KM = 6371.0088
MAX_PAIRS = 30_000_000
# Up to this many pairs, trying them all is quicker than importing a k-d tree.
_TRY_ALL_PAIRS = 500_000
_CHUNK = 1 << 16


@dataclass(frozen=True, eq=False)
class Reach:
    """The pairs in reach, sorted by village and then by site, each pair once."""

    village: Ints
    site: Ints
    km: Floats

    @classmethod
    def from_distances(cls, village: Ints, site: Ints, km: Floats, radius_km: float) -> "Reach":
        near = np.flatnonzero(km <= radius_km)
        near = near[np.argsort(_key(village[near], site[near]))]
        return cls(village[near].astype(np.int64), site[near].astype(np.int64), km[near])

    @classmethod
    def from_coordinates(
        cls, villages: Floats, sites: Floats, *, geographic: bool, radius_km: float, detour: float
    ) -> "Reach":
        """Points are rows of (lon, lat) in degrees if `geographic`, else of (x, y) in km."""
        if len(villages) * len(sites) <= _TRY_ALL_PAIRS:
            village, site = np.indices((len(villages), len(sites))).reshape(2, -1)
        else:
            village, site = _nearby(villages, sites, geographic, radius_km / detour)
        km = np.empty(len(village))
        for start in range(0, len(km), _CHUNK):
            part = slice(start, start + _CHUNK)
            ends = villages[village[part]], sites[site[part]]
            km[part] = detour * straight_km(*ends, geographic=geographic)
        return cls.from_distances(village, site, km, radius_km)

    def __len__(self) -> int:
        return len(self.village)

    def find(self, village: Ints, site: Ints) -> tuple[Ints, Bools]:
        """The position of each given pair, and whether it is in reach at all."""
        wanted = _key(village, site)
        at = np.searchsorted(self._keys, wanted)
        return at, self._keys[at] == wanted

    def pairs_of(self, villages: Ints) -> Ints:
        """The positions of these villages' pairs."""
        starts, ends = (np.searchsorted(self.village, villages, s) for s in ("left", "right"))
        counts = ends - starts
        return np.asarray(np.repeat(ends - np.cumsum(counts), counts) + np.arange(counts.sum()))

    @cached_property
    def _keys(self) -> Ints:
        return np.append(_key(self.village, self.site), np.iinfo(np.int64).max)


def straight_km(a: Floats, b: Floats, *, geographic: bool) -> Floats:
    """Row by row: the great circle for (lon, lat), the straight line for (x, y)."""
    if not geographic:
        return np.asarray(np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]))
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    haversine = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return np.asarray(2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def require_few_pairs(count: int, *, more: bool = False) -> None:
    """`more` is for a count that is not finished."""
    if count > MAX_PAIRS:
        raise InputError(
            f"{'At least ' * more}{count:,} village-site pairs are in reach, and the limit is "
            f"{MAX_PAIRS:,}. Check the coordinates' unit, lower --radius-km or --minutes, list "
            "fewer sites with --sites, or give a raster a larger --cell-km."
        )


def _key(village: Ints, site: Ints) -> Ints:
    return (village.astype(np.int64) << 32) + site


def _nearby(villages: Floats, sites: Floats, geographic: bool, km: float) -> tuple[Ints, Ints]:
    """A superset of the pairs within `km`: a chord is never longer than its arc."""
    from scipy.spatial import KDTree

    trees = [KDTree(on_globe(points) if geographic else points) for points in (villages, sites)]
    generous = km * (1 + 1e-9) + 1e-9
    require_few_pairs(int(trees[0].count_neighbors(trees[1], generous)))
    pairs = trees[0].sparse_distance_matrix(trees[1], generous, output_type="ndarray")
    return pairs["i"].astype(np.int64), pairs["j"].astype(np.int64)


def on_globe(points: Floats) -> Floats:
    """Rows of (lon, lat) as points in space, in km."""
    lon, lat = np.radians(points).T
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return np.asarray(EARTH_KM * np.column_stack(unit))
