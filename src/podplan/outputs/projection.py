"""A flat map of a region: km east and north, true to scale at its middle."""

from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Floats
from podplan.model.instance import Instance
from podplan.model.reach import EARTH_KM

# From the bottom of a map to its top. The hazards' outlines lie over the areas.
LAYERS = ("areas", "closed", "paths", "roads")


@dataclass(frozen=True, eq=False)
class Projection:
    """`meridian` is None where the points are in km already."""

    meridian: float | None
    km_per_unit: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Projection":
        known = [p for p in (instance.villages.points, instance.sites.points) if p is not None]
        if not (instance.geographic and known):
            return cls(None, np.ones(2))
        lon, lat = np.radians(np.concatenate(known)).T
        # A mean of directions keeps a region that lies across the 180th meridian in one piece.
        middle = np.arctan2(np.nanmean(np.sin(lon)), np.nanmean(np.cos(lon)))
        scale = np.radians(EARTH_KM) * np.array([np.cos(np.nanmedian(lat)), 1])
        return cls(float(np.degrees(middle)), scale)

    def unwrapped(self, points: Floats) -> Floats:
        """With longitudes that run on past ±180."""
        if self.meridian is None:
            return points
        turns = np.round((points[:, 0] - self.meridian) / 360)
        return np.column_stack([points[:, 0] - 360 * turns, points[:, 1]])

    def km(self, points: Floats) -> Floats:
        return self.unwrapped(points) * self.km_per_unit


def has_map(instance: Instance) -> bool:
    return instance.villages.points is not None or instance.sites.points is not None


def layers_of(instance: Instance) -> dict[str, tuple[Floats, ...]]:
    """The backdrop's layers that have something to draw."""
    layers = instance.backdrop.layers if instance.backdrop and has_map(instance) else {}
    hazards = [name for name in layers if name.startswith("hazard")]
    names = (LAYERS[0], *hazards, *LAYERS[1:])
    return {name: layers[name] for name in names if layers.get(name)}
