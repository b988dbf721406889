"""What a plan's sites are called, and what is said of each, on its sheet and in a GPS."""

import math

import numpy as np

from podplan.outputs.language import Language
from podplan.outputs.merging import SiteRows
from podplan.outputs.names import group_header, other_columns, titles, with_count
from podplan.outputs.plan.order import alphabetical
from podplan.outputs.plan.tables import PlanTables


class SiteLabels:
    """Lists and positions follow `rows`, in which a split place is one row."""

    def __init__(self, tables: PlanTables, say: Language) -> None:
        self._tables, self._say, self._places = tables, say, tables.whole_sites.places
        self.rows = rows = SiteRows.of(tables.instance, tables.whole_sites, tables.followed)
        # By whole place, open or not.
        self.titles = titles(self._places)
        self.groups = tables.site_groups(tables.whole_sites, rows.place)
        self.group_header = group_header(tables.instance.villages, say)
        plain = [self.titles[j] for j in rows.place]
        self.order = alphabetical(plain, self.groups)
        self.names = [with_count(name, n, say) for name, n in zip(plain, rows.count, strict=True)]
        self.sizes = rows.size_texts(say)
        self._own = other_columns(self._places)

    def point(self, k: int) -> tuple[float, float]:
        """NaN where it is not known."""
        points = self._places.points
        return (math.nan, math.nan) if points is None else tuple(points[self.rows.place[k]])

    def position(self, k: int) -> str:
        x, y = self.point(k)
        if not math.isfinite(x + y):
            return ""
        if self._tables.instance.geographic:
            # With points in any language, as a GPS takes them.
            return self._say.labelled("GPS", f"{y:.5f}, {x:.5f}")
        return self._say("lists.xy", x=self._say.number(x, 3), y=self._say.number(y, 3))

    def facts(self, k: int) -> list[str]:
        say, j = self._say, self.rows.place[k]
        facts = {
            say("column.site"): self._places.ids[j],
            self.group_header: self.groups and self.groups[k],
            say("column.size"): self.sizes[k],
            say("column.phase"): self.phases(k),
            say("lists.road"): self._road(k),
        }
        own = ((header, cells[j]) for header, cells in self._own.items())
        texts = [say.labelled(label, text) for label, text in (*facts.items(), *own) if text]
        return texts + [say("column.already_open")] * bool(self.rows.already_open[k])

    def road_km(self, k: int) -> float | None:
        """To a road that a lorry can use: infinite if none was found, and None without roads."""
        far = self._tables.instance.sites.road_km
        return (
            None if far is None else float(far[self._tables.whole_sites.first[self.rows.place[k]]])
        )

    def phases(self, k: int) -> str:
        """The phases in which the row's sites open. Empty for a plan with no phases."""
        if (phases := self._tables.phases) is None:
            return ""
        return ", ".join(map(str, np.unique(phases[self.rows.row == k])))

    def _road(self, k: int) -> str:
        km = self.road_km(k)
        if km is None or not math.isfinite(km):
            return ""
        return self._say("format.km", number=self._say.number(km, 1))
