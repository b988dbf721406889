"""One file of `--closed` or `--hazard`: polygons, or a raster of depths."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from podplan.messages.wording import counted
from podplan.model.arrays import Bools, Floats
from podplan.model.reach import Reach
from podplan.reading.geo import formats
from podplan.reading.geo.box import Box
from podplan.reading.geo.closures import blocked
from podplan.reading.geo.polygons import Polygons
from podplan.reading.options import InputOptions

# Of more pairs than this, a sample is held against the closures.
_LINES_TRIED = 100_000
# A raster is read this far beyond where people can walk.
_MARGIN_KM = 5.0


@dataclass(frozen=True, eq=False)
class Closure:
    label: str
    # None for a raster whose water is nowhere deep enough.
    polygons: Polygons | None
    source: dict[str, str]
    notes: list[str]

    def holds(self, points: Floats) -> Bools:
        return self.polygons.hold(points) if self.polygons else np.zeros(len(points), dtype=bool)

    def is_crossed(self, reach: Reach, ends: tuple[Floats, Floats]) -> bool:
        """By the straight line of a pair in reach. `ends` are the villages and the sites."""
        some = slice(None, None, 1 + len(reach) // _LINES_TRIED)
        lines = ends[0][reach.village[some]], ends[1][reach.site[some]]
        return bool(blocked(self.polygons, *lines).any())

    def closes_nothing(self) -> str:
        if not self.polygons:
            return f"{self.label} closes nothing: its water is nowhere over --deeper-than here."
        return f"{self.label} closes nothing. It lies at {Box.around(self.polygons.corners)}."


def read_closure(
    path: Path, kind: str, options: InputOptions, places: Floats, km: float
) -> Closure:
    """A raster is read as far as people can walk, which is `km` from the places."""
    if not formats.is_raster(path):
        polygons = Polygons.read(path, kind, options)
        return Closure(polygons.layer.label, polygons, polygons.sources[0], polygons.notes)
    from podplan.reading.geo.rasters import open_raster
    from podplan.reading.terrain.depths import flooded

    with open_raster(path, kind, options) as raster:
        pools = flooded(raster, options.deeper_than, places, km + _MARGIN_KM)
    count = counted(len(pools.parts) if pools else 0, "pool")
    summary = f"{count} of water deeper than {options.deeper_than:g} m"
    notes = [f"{raster.label}: {note}." for note in raster.notes]
    return Closure(raster.label, pools, raster.source | {"summary": summary}, notes)
