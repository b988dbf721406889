"""Small maps for paper, as the numbers that lists.html draws in SVG."""

import math
from dataclasses import dataclass

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.instance import Instance
from podplan.outputs.projection import Projection, layers_of

# A map's size in its own units, to which all points are rounded.
WIDTH = 700
_MARGIN = 28
_LEAST_KM = 1.0
# The strokes that all maps of a document may have together, and each at least.
_MOST_STROKES, _FEWEST_STROKES = 600_000, 150
# The width of a dot on an overview, as in lists.css.
_DOT = 3
_MANY_DOTS = 2000
# Layers in the order in which they get their strokes. Those of areas to avoid come before all.
_LINES = ("roads", "areas", "paths")


@dataclass(frozen=True, eq=False)
class Frame:
    """A window on the region. Its points are in km."""

    centre: Floats
    scale: float
    height: int

    @classmethod
    def around(cls, points: Floats, height: int) -> "Frame":
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        room = np.array([WIDTH, height]) - 2 * _MARGIN
        return cls(
            (low + high) / 2, float((room / np.maximum(high - low, _LEAST_KM)).min()), height
        )

    def place(self, points: Floats) -> Floats:
        offset = (points - self.centre) * [self.scale, -self.scale]
        return np.asarray(np.rint(offset + np.array([WIDTH, self.height]) / 2))

    def dots(self, points: Floats) -> str:
        """A path that shows as dots when its line ends are round."""
        return _dots(self.place(points[np.isfinite(points).all(axis=1)]))

    def by_kind(self, points: Floats, served: Bools, people: Ints) -> dict[str, str]:
        """The dots of the served, and of those left out. Where dots meet, the most people decide.

        Of a great many dots, those left out are `sparse` where few people live, since a map shows
        land and would otherwise make an empty steppe outweigh a city.
        """
        known = np.isfinite(points).all(axis=1)
        placed, weight = self.place(points[known]), people[known] + 1
        _, first, spot = np.unique(
            (placed // _DOT) @ [1, WIDTH], return_index=True, return_inverse=True
        )
        is_served = np.bincount(spot, np.where(served[known], weight, -weight)) > 0
        living = np.bincount(spot, weight)
        sparse = (living < living.sum() / max(len(living), 1)) & (len(placed) > _MANY_DOTS)
        # Dots on a grid leave no gaps where people live everywhere.
        on_grid = placed[first] // _DOT * _DOT + 1
        centres = np.where(np.bincount(spot)[:, None] > 1, on_grid, placed[first])
        kinds = {"sparse": ~is_served & sparse, "out": ~is_served & ~sparse, "served": is_served}
        return {name: _dots(centres[which]) for name, which in kinds.items()}

    def scale_bar(self) -> tuple[float, int]:
        """A round number of km, and its length."""
        most = WIDTH / 5 / self.scale
        power = 10.0 ** math.floor(math.log10(most))
        km = max(digit * power for digit in (1, 2, 5) if digit * power <= most * (1 + 1e-9))
        return km, round(km * self.scale)


class Background:
    """An instance's backdrop, for so many `maps`."""

    def __init__(self, instance: Instance, projection: Projection, maps: int) -> None:
        self._allowed = max(_FEWEST_STROKES, _MOST_STROKES // max(1, maps))
        self._layers = {}
        for name, lines in layers_of(instance).items():
            points = projection.km(np.concatenate(lines))
            line = np.repeat(np.arange(len(lines)), [len(points) for points in lines])
            low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
            if name not in _LINES:
                # A filled ring is drawn whole or not at all.
                starts = np.flatnonzero(np.diff(line, prepend=-1))
                low = np.minimum.reduceat(points, starts)[line[1:]]
                high = np.maximum.reduceat(points, starts)[line[1:]]
            self._layers[name] = points, low.T.copy(), high.T.copy(), line[:-1] == line[1:]

    def paths(self, frame: Frame, times: int = 1) -> dict[str, str]:
        """By layer. Paths and then roads are left out where they would make the file too large."""
        reach = np.array([WIDTH, frame.height]) / 2 / frame.scale
        (west, south), (east, north) = frame.centre - reach, frame.centre + reach
        paths, left = dict.fromkeys(self._layers, ""), times * self._allowed
        for name in sorted(
            self._layers, key=lambda name: _LINES.index(name) if name in _LINES else -1
        ):
            points, low, high, joined = self._layers[name]
            near = (high[0] >= west) & (low[0] <= east) & (high[1] >= south) & (low[1] <= north)
            seen = np.flatnonzero(joined & near)
            start, end = (frame.place(points[seen + k]).astype(int) for k in (0, 1))
            moves = (start != end).any(axis=1)
            if moves.sum() <= left or name not in _LINES:
                paths[name], left = (
                    _strokes(start[moves].tolist(), end[moves].tolist()),
                    left - moves.sum(),
                )
        return {name: path for name, path in paths.items() if path}


def _dots(points: Floats) -> str:
    return "".join(dict.fromkeys(f"M{x} {y}h0" for x, y in points.astype(int).tolist()))


def _strokes(starts: list[list[int]], ends: list[list[int]]) -> str:
    parts, at = [], None
    for start, end in zip(starts, ends, strict=True):
        parts.append(f"{'' if start == at else f'M{start[0]} {start[1]}'} {end[0]} {end[1]}")
        at = end
    return "".join(parts)
