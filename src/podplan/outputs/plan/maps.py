"""The maps of the lists: one for each site, and an overview of the region or of a district."""

from typing import Any

import numpy as np

from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.instance import Places
from podplan.outputs.language import Language
from podplan.outputs.plan.sketch import Background, Frame
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.projection import Projection

Map = dict[str, Any]

_SITE_HEIGHT, _OVERVIEW_HEIGHT = 300, 420
# More marks than this on one map get no numbers, which would hide each other.
_MOST_NUMBERED = 80
# More sites than this are mere points, or they would hide the villages.
_MANY_SITES = 300
# An overview's backdrop may have this many times the strokes of a site's.
_OVERVIEW_STROKES = 20


class Maps:
    """Sites and villages are given as whole places. A map of places with no points is None."""

    def __init__(self, tables: PlanTables, say: Language, count: int) -> None:
        projection, self._say = Projection.of(tables.instance), say
        self._villages = _km(projection, tables.whole_villages.places)
        self._sites = _km(projection, tables.whole_sites.places)
        self._background = Background(tables.instance, projection, count)

    def of_site(self, site: int, villages: Ints) -> Map | None:
        """The villages are numbered from 1, as given."""
        centre, points = self._sites[[site]], self._villages[villages]
        if not (frame := _frame(np.concatenate([centre, points]), _SITE_HEIGHT)):
            return None
        ends = _marks(frame, points) if len(points) <= _MOST_NUMBERED else []
        routes = (f"M{x} {y} {u} {v}" for _, x, y in _marks(frame, centre) for _, u, v in ends)
        drawn = self._drawn(frame, centre, ends)
        return drawn | {"dots": {"village": frame.dots(points)}, "routes": "".join(routes)}

    def overview(
        self, sites: Ints, villages: Ints, served: Bools, people: Ints, first: int = 1
    ) -> Map | None:
        """The sites are numbered from `first`. `served` and `people` follow `villages`."""
        centres, points = self._sites[sites], self._villages[villages]
        if not (frame := _frame(np.concatenate([centres, points]), _OVERVIEW_HEIGHT)):
            return None
        numbered = _marks(frame, centres, first) if len(sites) <= _MOST_NUMBERED else []
        dots = frame.by_kind(points, served, people)
        return self._drawn(frame, centres, numbered, _OVERVIEW_STROKES) | {
            "dots": dots,
            "routes": "",
        }

    def _drawn(
        self, frame: Frame, sites: Floats, numbered: list[tuple[int, int, int]], times: int = 1
    ) -> Map:
        km, length = frame.scale_bar()
        labels: dict[tuple[int, int], list[str]] = {}
        for number, x, y in numbered:
            # Marks that nearly coincide share a label.
            near = [at for at in labels if -14 < at[0] - x < 14 and -10 < at[1] - y < 10]
            labels.setdefault(near[0] if near else (x, y), []).append(str(number))
        side = 9 if len(sites) <= _MOST_NUMBERED else 3 if len(sites) <= _MANY_SITES else 1.5
        squares = (
            f"M{x - side / 2} {y - side / 2}h{side}v{side}h-{side}z"
            for _, x, y in _marks(frame, sites)
        )
        return {
            "height": frame.height,
            "layers": self._background.paths(frame, times),
            "sites": "".join(squares),
            "outlined": len(sites) <= _MOST_NUMBERED,
            "labels": [(x, y, ",".join(n[:4]) + "…" * bool(n[4:])) for (x, y), n in labels.items()],
            "scale": (self._say("format.km", number=self._say.amount(km)), length),
        }


def _km(projection: Projection, places: Places) -> Floats:
    if places.points is None:
        return np.full((len(places), 2), np.nan)
    return projection.km(places.points)


def _frame(points: Floats, height: int) -> Frame | None:
    return Frame.around(points, height) if np.isfinite(points).any() else None


def _marks(frame: Frame, points: Floats, first: int = 1) -> list[tuple[int, int, int]]:
    """The number and the position of each point that is known."""
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    x, y = frame.place(points[known]).astype(int).T.tolist()
    return [*zip((known + first).tolist(), x, y, strict=True)]
