"""lists.html: a cover, a page for each site with its villages and a map, and those with no site.

The loads are those of following these lists, so that each page adds up.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup

from podplan.measures.walks import walk
from podplan.model.arrays import Floats, Ints
from podplan.model.assignment import ADAPTIVE
from podplan.model.instance import Places
from podplan.model.plan import NOWHERE
from podplan.model.wholes import Wholes
from podplan.outputs.merging import SiteRows, VillageRows
from podplan.outputs.names import alphabetical, group_header, other_columns, titles, with_count
from podplan.outputs.plan.sketch import WIDTH, Background, Frame
from podplan.outputs.plan.summary import Summary
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.projection import Projection
from podplan.outputs.story import Story
from podplan.outputs.templates import asset, template
from podplan.outputs.verdicts import joined

_PACKAGE = "podplan.outputs.plan"
_SITE_MAP_HEIGHT, _OVERVIEW_HEIGHT = 300, 420
# More marks than this on one map get no numbers, which would hide each other.
_MOST_NUMBERED = 80
# More of the planner's columns than this share one cell.
_MOST_COLUMNS = 4


@dataclass(frozen=True)
class Sheet:
    """One site's page. `lines` are the table's cells, and `total` is its last row."""

    name: str
    group: str
    facts: str
    load: str
    overview: list[str]
    lines: list[list[str]]
    total: list[str]
    map: dict[str, Any] | None


def lists_bytes(tables: PlanTables, story: Story, summary: Summary) -> bytes:
    lists, problem, backdrop = _Lists(tables, story), tables.problem, tables.instance.backdrop
    text = template(_PACKAGE, "lists.html").render(
        say=story.say,
        style=Markup(asset(_PACKAGE, "lists.css")),
        summary=summary,
        how_lost=story.how_lost(),
        followed=problem.rule == ADAPTIVE and len(problem.scenarios) > 1,
        lists=lists,
        sheets=[lists.sheet(k) for k in lists.order],
        groups=tables.groups,
        credit=backdrop.credit if backdrop else "",
        width=WIDTH,
    )
    return text.encode(errors="replace")


class _Lists:
    def __init__(self, tables: PlanTables, story: Story) -> None:
        instance, say = tables.instance, story.say
        self._instance, self._say = instance, say
        sites, villages = Wholes.of(instance.sites), Wholes.of(instance.villages)
        self._places, self._villages = sites.places, villages.places
        self._sites = SiteRows.of(instance, sites, tables.followed)
        self._reasons = self._sites.reasons(sites, tables.reasons)
        self._rows = VillageRows.of(instance, villages, sites, tables.need, tables.followed)
        self._partial, self._titles = self._rows.partial, titles(sites.places)
        self._groups = tables.site_groups(sites, self._sites.place)
        self.order = alphabetical([self._titles[j] for j in self._sites.place], self._groups)

        self.group = group_header(instance.villages, say) if self._groups is not None else None
        self._details = _details(self._villages, self.group)
        self.headers = [*self._details]
        self.walk = say("column.minutes" if instance.minutes_per_km else "column.km")
        self._site_columns = other_columns(sites.places)

        names, groups = self._villages.names, self._villages.groups
        by_name = np.argsort(alphabetical(names, groups))[self._rows.place]
        self._by_site = np.lexsort((by_name, self._rows.km, self._rows.site))
        self._site_sorted = self._rows.site[self._by_site]

        projection = Projection.of(instance)
        self._village_km, self._site_km = (
            _km(projection, p) for p in (self._villages, sites.places)
        )
        self._background = Background(instance, projection, len(self.order))

    def sheet(self, k: int) -> Sheet:
        say, sites, rows = self._say, self._sites, self._sent_to(self._sites.place[k])
        name = with_count(self._titles[sites.place[k]], sites.count[k], say)
        mean, capacity = sites.mean_load[k], sites.capacity[k]
        refused, limited = mean - sites.mean_served[k], bool(np.isfinite(capacity))
        holds = "lists.shared_capacity" if sites.count[k] > 1 else "lists.capacity"
        load = joined(
            say("lists.load", mean=say.people(mean), worst=say.whole(sites.worst_load[k])),
            say(holds, people=say.people(capacity)) if limited else "",
            say("lists.turned_away", people=say.people(refused)) if refused >= 0.5 else "",
        )
        replacement = self._reasons.replacement[k]
        overview = [
            say.whole(len(rows)),
            say.whole(mean),
            say.whole(capacity) if limited else say("column.no_limit"),
            say.whole(self._reasons.lost_without[k]),
            "" if replacement == NOWHERE else self._titles[replacement],
            "" if replacement == NOWHERE else say.whole(self._reasons.lost_replaced[k]),
        ]
        people = self._rows.population, self._rows.need, self._rows.left_out
        total = [say.whole(column[rows].sum()) for column in people]
        group = (self._groups[k] or "") if self._groups else ""
        return Sheet(
            name,
            group,
            self._facts(k),
            load,
            overview,
            self._lines(rows),
            total,
            self._map(k, rows),
        )

    def unserved(self) -> tuple[str, list[list[str]]]:
        """A sentence, and the table's cells."""
        rows, say = self._sent_to(NOWHERE), self._say
        villages, population = say("count.villages", len(rows)), self._rows.population[rows].sum()
        text = say("lists.unserved_text", villages=villages, population=say.whole(population))
        return text, [line[:-2] for line in self._lines(rows)]

    def overview(self) -> dict[str, Any] | None:
        sites, villages = (
            self._site_km[self._sites.place[self.order]],
            self._village_km[self._rows.place],
        )
        if not (frame := _frame(np.concatenate([sites, villages]), _OVERVIEW_HEIGHT)):
            return None
        served = self._rows.site != NOWHERE
        return self._drawn(frame, sites, sites, times=20) | {
            "dots": {"out": frame.dots(villages[~served]), "served": frame.dots(villages[served])},
            "routes": "",
        }

    def _sent_to(self, site: int) -> Ints:
        start, end = np.searchsorted(self._site_sorted, [site, site + 1])
        return self._by_site[start:end]

    def _facts(self, k: int) -> str:
        say, j, places = self._say, self._sites.place[k], self._places
        facts = [say.labelled(say("column.site"), places.ids[j])]
        if self.group and self._groups and (group := self._groups[k]):
            facts.append(say.labelled(self.group, group))
        facts += [say.labelled(h, cells[j]) for h, cells in self._site_columns.items() if cells[j]]
        if (
            places.points is not None
            and self._instance.geographic
            and np.isfinite(places.points[j]).all()
        ):
            # With points in any language, as a GPS takes them.
            facts.append(say.labelled("GPS", "{1:.5f}, {0:.5f}".format(*places.points[j])))
        if self._sites.already_open[k]:
            facts.append(say("column.already_open"))
        return " · ".join(facts)

    def _lines(self, rows: Ints) -> list[list[str]]:
        """Name, id, the planner's columns, population, need, left out and walk."""
        say, found, places, lines = self._say, self._rows, self._villages, []
        decimals = 0 if self._instance.minutes_per_km else 1
        for k, far in zip(
            rows.tolist(), walk(self._instance, found.km[rows]).tolist(), strict=True
        ):
            i = found.place[k]
            name = places.names[i] or places.ids[i]
            id_ = "" if name == places.ids[i] else places.ids[i]
            people = map(say.whole, (found.population[k], found.need[k], found.left_out[k]))
            name += f" ({say('lists.part')})" if self._partial[k] else ""
            details = (cells[i] for cells in self._details.values())
            lines.append([name, id_, *details, *people, say.number(far, decimals)])
        return lines

    def _map(self, k: int, rows: Ints) -> dict[str, Any] | None:
        site, villages = (
            self._site_km[self._sites.place[[k]]],
            self._village_km[self._rows.place[rows]],
        )
        if not (frame := _frame(np.concatenate([site, villages]), _SITE_MAP_HEIGHT)):
            return None
        ends = _marks(frame, villages) if len(rows) <= _MOST_NUMBERED else []
        routes = (f"M{x} {y} {u} {v}" for _, x, y in _marks(frame, site) for _, u, v in ends)
        drawn = self._drawn(frame, site, villages)
        return drawn | {"dots": {"village": frame.dots(villages)}, "routes": "".join(routes)}

    def _drawn(
        self, frame: Frame, sites: Floats, numbered: Floats, times: int = 1
    ) -> dict[str, Any]:
        km, length = frame.scale_bar()
        labels: dict[tuple[int, int], list[str]] = {}
        for number, x, y in _marks(frame, numbered) if len(numbered) <= _MOST_NUMBERED else []:
            # Marks that nearly coincide share a label.
            near = (at for at in labels if abs(at[0] - x) < 14 and abs(at[1] - y) < 10)
            labels.setdefault(next(near, (x, y)), []).append(str(number))
        return {
            "height": frame.height,
            "layers": self._background.paths(frame, times),
            "sites": _marks(frame, sites),
            "labels": [(x, y, ",".join(n[:4]) + "…" * bool(n[4:])) for (x, y), n in labels.items()],
            "scale": (self._say("format.km", number=self._say.amount(km)), length),
        }


def _details(villages: Places, group: str | None) -> dict[str, tuple[str, ...]]:
    """The columns between a village's name and its figures."""
    own = other_columns(villages)
    if len(own) > _MOST_COLUMNS:
        own = {" · ".join(own): tuple(" · ".join(row) for row in zip(*own.values(), strict=True))}
    return ({group: villages.groups} if group and villages.groups else {}) | own


def _km(projection: Projection, places: Places) -> Floats:
    if places.points is None:
        return np.full((len(places), 2), np.nan)
    return projection.km(places.points)


def _frame(points: Floats, height: int) -> Frame | None:
    return Frame.around(points, height) if np.isfinite(points).any() else None


def _marks(frame: Frame, points: Floats) -> list[tuple[int, int, int]]:
    """The number, from 1, and the position of each point that is known."""
    placed = enumerate(frame.place(points).tolist(), 1)
    return [(number, int(x), int(y)) for number, (x, y) in placed if np.isfinite(x + y)]
