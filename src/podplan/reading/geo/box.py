"""A box of longitudes and latitudes, which may lie across the antimeridian."""

import math
from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import EARTH_KM
from podplan.reading.geo.crs import wrapped

KM_PER_DEGREE = math.radians(EARTH_KM)


@dataclass(frozen=True)
class Box:
    """`east` is never below `west`, so it may be over 180."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, points: Floats, km: float = 0) -> "Box":
        lon = min((points[:, 0], points[:, 0] % 360), key=lambda lon: round(float(np.ptp(lon)), 6))
        south, north = (float(end(points[:, 1])) for end in (np.min, np.max))
        up = km / KM_PER_DEGREE
        polar = min(90.0, max(-south, north) + up)
        across = min(360.0, up / max(math.cos(math.radians(polar)), 1e-9))
        return cls(float(lon.min()) - across, south - up, float(lon.max()) + across, north + up)

    def unwrapped(self, points: Floats) -> Floats:
        """With the longitudes that are nearest to the box."""
        turns = np.rint(((self.west + self.east) / 2 - points[:, 0]) / 360)
        return np.column_stack([points[:, 0] + 360 * turns, points[:, 1]])

    def holds(self, points: Floats) -> Bools:
        return self.meets(points, np.arange(len(points)))

    def meets(self, points: Floats, starts: Ints) -> Bools:
        """Whether it overlaps the box of each run of points."""
        points = self.unwrapped(points)
        low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
        overlap = (low <= (self.east, self.north)) & (high >= (self.west, self.south))
        return np.asarray(overlap.all(axis=1))

    def __str__(self) -> str:
        west, east = wrapped(np.array([self.west, self.east]))
        return f"latitude {self.south:.2f} to {self.north:.2f}, longitude {west:.2f} to {east:.2f}"
