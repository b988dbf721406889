"""Ways as a file has them, with what may use each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from podplan.errors import InputError
from podplan.messages.wording import counted, figure
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.reach import straight_km
from podplan.reading.geo.box import KM_PER_DEGREE, Box
from podplan.reading.geo.tags import Kind, Use

__all__ = ["OSM_CREDIT", "Kind", "Lines", "Settlements", "Ways", "another_region", "unless_kept"]

OSM_CREDIT = "© OpenStreetMap contributors"
_BY_WHERE = "--where"
_GATE = Use(barred="gate", cut=True)
_MOST_REASONS = 8


@dataclass(frozen=True, eq=False)
class Settlements:
    names: tuple[str, ...] = ()
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True, eq=False)
class Ways:
    """Point k, as (lon, lat), is on `way[k]`, which never falls. Ways meet at equal points."""

    points: Floats
    way: Ints
    # These five are by way. The last four are explained at `tags.Use`.
    kind: Ints
    walked: Bools
    lorry: Bools
    off_ground: Bools
    cut: Bools
    source: dict[str, str]
    notes: list[str]
    # OpenStreetMap's ways meet where they say. A layer's are joined where they nearly do.
    drawn: bool = False
    credit: str = ""
    settlements: Settlements = field(default_factory=Settlements)


@dataclass(frozen=True, eq=False)
class Lines:
    """What a file has near the villages, usable or not. Line k has `counts[k]` of the points."""

    points: Floats
    counts: Ints
    uses: Sequence[Use]

    @classmethod
    def joined(cls, parts: Sequence["Lines"]) -> "Lines":
        points = np.concatenate([each.points for each in parts])
        counts = np.concatenate([each.counts for each in parts])
        return cls(points, counts, [use for each in parts for use in each.uses])

    @property
    def line(self) -> Ints:
        """By point."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def walked(self) -> Bools:
        return np.array([not use.barred for use in self.uses], dtype=bool)

    def only(self, kept: Bools) -> "Lines":
        uses = [self.uses[k] for k in np.flatnonzero(kept).tolist()]
        return Lines(self.points[np.repeat(kept, self.counts)], self.counts[kept], uses)

    def meeting(self, near: Box) -> "Lines":
        return self.only(near.meets(self.points, np.cumsum(self.counts) - self.counts))

    def ways(self, gates: Floats, gap_km: float, source: dict[str, str], notes: list[str]) -> Ways:
        """Cut at the `gates` for `gap_km` on each side, and with a note of what is left out."""
        lines, shut = self._cut_at(gates, gap_km)
        if reasons := self._left_out() + [counted(shut, "locked gate")] * bool(shut):
            notes.append(f"near the villages, these are not walked: {'; '.join(reasons)}")
        lines = lines.only(np.array([not u.barred or u.lorry or u.cut for u in lines.uses]))
        kind = np.array([use.kind for use in lines.uses], dtype=np.int64)
        flags = np.array([(use.lorry, use.off_ground, use.cut) for use in lines.uses], dtype=bool)
        lorry, off_ground, cut = flags.reshape(-1, 3).T
        return Ways(
            lines.points, lines.line, kind, lines.walked, lorry, off_ground, cut, source, notes
        )

    def _left_out(self) -> list[str]:
        barred = self.only(~self.walked)
        line, km = barred.line, defaultdict[str, float](float)
        steps = straight_km(barred.points[:-1], barred.points[1:], geographic=True)
        lengths = np.bincount(line[1:], steps * (line[1:] == line[:-1]), len(barred.uses))
        counts = Counter(use.barred for use in barred.uses)
        for use, length in zip(barred.uses, lengths.tolist(), strict=True):
            km[use.barred] += length
        reasons = [
            f"{counted(counts[reason], 'line')} of {figure(total)} km for {reason}"
            for reason, total in sorted(km.items(), key=lambda pair: -pair[1])
        ]
        more = [f"{counted(len(reasons) - _MOST_REASONS, 'lesser kind')}"]
        return reasons[:_MOST_REASONS] + more * (len(reasons) > _MOST_REASONS)

    def _cut_at(self, gates: Floats, gap_km: float) -> tuple["Lines", int]:
        """And how many gates stand on a way. What lies at a gate becomes a way that is `cut`."""
        line = self.line
        at_gate = np.isin(_keys(self.points), _keys(gates)) & self.walked[line]
        gated = np.zeros(len(self.counts), dtype=bool)
        gated[line[at_gate]] = True
        parts, starts = [self.only(~gated)], np.cumsum(self.counts) - self.counts
        for k in np.flatnonzero(gated).tolist():
            own = slice(starts[k], starts[k] + self.counts[k])
            way, spots = shapely.linestrings(self.points[own]), self.points[own][at_gate[own]]
            radius = gap_km / KM_PER_DEGREE / np.cos(np.radians(spots[0, 1]))
            around = shapely.buffer(shapely.multipoints(spots), radius)
            for piece, use in ((way - around, self.uses[k]), (way & around, _GATE)):
                pieces = [p for p in shapely.get_parts(piece) if p.length]
                counts = shapely.get_num_coordinates(pieces).astype(np.int64)
                parts.append(Lines(shapely.get_coordinates(pieces), counts, [use] * len(pieces)))
        return Lines.joined(parts), len({*_keys(self.points[at_gate]).tolist()})


def unless_kept(use: Use, kept: bool) -> Use:
    """A way that `--where` drops is still a real one."""
    if kept or (use.barred and not use.lorry):
        return use
    return replace(use, barred=_BY_WHERE, lorry=False, cut=True)


def another_region(label: str, ways: Box, places: Box) -> InputError:
    return InputError(
        f"{label} has no way near any village. Is it of another region? Its ways lie at {ways}, "
        f"and the villages at {places}"
    )


def _keys(points: Floats) -> Ints:
    """Equal for points that agree to OpenStreetMap's precision."""
    x, y = np.rint(points * 1e7).astype(np.int64).T
    return np.asarray((x << 31) + y)
