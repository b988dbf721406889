"""lists.html: a cover, a sheet for each site with its villages and a map, and those with no site.

The loads are those of following these lists, so that each sheet adds up. A large region is printed
by district, and its places with no site are summed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from markupsafe import Markup

from podplan.model.arrays import Ints
from podplan.model.plan import NOWHERE
from podplan.outputs.cautions import FAR_FROM_ROAD_KM, is_crowded
from podplan.outputs.merging import SiteRows
from podplan.outputs.plan.labels import SiteLabels
from podplan.outputs.plan.lines import Lines, Listing
from podplan.outputs.plan.maps import Map, Maps
from podplan.outputs.plan.sketch import WIDTH
from podplan.outputs.plan.summary import Summary
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.plan.variants import Variant
from podplan.outputs.story import Story
from podplan.outputs.templates import asset, template
from podplan.outputs.verdicts import joined

_PACKAGE = "podplan.outputs.plan"
# A region with more villages than this is large. They would fill some forty pages.
_MOST_LISTED = 2000
# Of a large region's places with no site, so many are named: in all, and in each district.
_LARGEST, _LARGEST_OF_DISTRICT = 50, 10


@dataclass(frozen=True)
class Sheet:
    """One site's page. `overview` is its row in the table of all sites."""

    number: int
    name: str
    # Beside its name in the table of all sites.
    aside: str
    position: str
    facts: str
    load: str
    warnings: list[str]
    remarks: list[str]
    overview: list[str]
    map: Map | None
    villages: Listing
    # Headings, and the villages that come here only in some phase or under some hazard.
    visitors: list[tuple[str, Listing]]


@dataclass(frozen=True)
class Unserved:
    text: str
    villages: Listing


@dataclass(frozen=True)
class District:
    """The sheets of its sites. In a large region it has a cover, with all but `sheets`."""

    name: str
    sheets: list[Sheet]
    figures: str = ""
    map: Map | None = None
    unserved: Unserved | None = None


def lists_bytes(tables: PlanTables, story: Story, summary: Summary, labels: SiteLabels) -> bytes:
    lists, problem, backdrop = (
        _Lists(tables, story, labels),
        tables.problem,
        tables.instance.backdrop,
    )
    districts = lists.districts()
    text = template(_PACKAGE, "lists.html").render(
        say=story.say,
        style=Markup(asset(_PACKAGE, "lists.css")),
        summary=summary,
        how_lost=story.how_lost(),
        followed=problem.rule.adapts and len(problem.scenarios) > 1,
        hazards=bool(tables.instance.hazards),
        phased=tables.phases is not None,
        lists=lists,
        districts=districts,
        numbers={district.name: k for k, district in enumerate(districts, 1)},
        sheets=[sheet for district in districts for sheet in district.sheets],
        group_header=labels.group_header,
        groups=tables.groups,
        credit=backdrop.credit if backdrop else "",
        width=WIDTH,
    )
    return text.encode(errors="replace")


class _Lists:
    def __init__(self, tables: PlanTables, story: Story, labels: SiteLabels) -> None:
        self._tables, self._say, self._labels = tables, story.say, labels
        self._sites, sites = labels.rows, tables.whole_sites
        self._reasons = self._sites.reasons(sites, tables.reasons)
        self._lines, self._maps = (
            Lines(tables, labels, story.say),
            Maps(tables, story.say, len(labels.order)),
        )
        self._variants = {v: SiteRows.of(tables.instance, sites, v.found) for v in tables.variants}
        self._rows, self._large = self._lines.rows, len(tables.whole_villages.places) > _MOST_LISTED
        self.by_district = self._large and tables.districts is not None
        if tables.districts:
            self._district = tables.districts.of_village[self._rows.part]

    def districts(self) -> list[District]:
        """Those that have a site, in order. Without districts there is one, with no name."""
        numbered, districts = enumerate(self._labels.order, 1), []
        for name, members in groupby(numbered, key=lambda entry: self._group(entry[1])):
            numbers, rows = zip(*members, strict=True)
            district = District(name, [*map(self._sheet, numbers, rows)])
            districts.append(self._with_cover(district, rows) if self.by_district else district)
        return districts

    def overview(self) -> Map | None:
        return self._overview(
            np.array(self._labels.order, np.int64), np.arange(len(self._rows.site))
        )

    def unserved(self) -> Unserved | None:
        return self._unserved(self._lines.sent_to(NOWHERE), _LARGEST)

    def unserved_by_district(self) -> list[list[str]]:
        """The table's cells, the most people first. Empty unless the region is large."""
        if not (self.by_district and self._tables.districts):
            return []
        say, names, rows = self._say, self._tables.districts.names, self._lines.sent_to(NOWHERE)
        population, full = self._rows.population[rows], self._lines.other[rows] != NOWHERE
        sums = [
            np.bincount(self._district[rows], values, len(names))
            for values in (None, population, self._rows.need[rows], population * full)
        ]
        return [
            [names[d] or say("story.no_district"), *(say.whole(column[d]) for column in sums)]
            for d in np.argsort(-sums[1], kind="stable")
            if sums[0][d]
        ]

    def _group(self, k: int) -> str:
        return (self._labels.groups[k] or "") if self._labels.groups else ""

    def _aside(self, k: int) -> str:
        site = self._tables.whole_sites.first[self._sites.place[k]]
        shut = [hazard.name for hazard in self._tables.instance.hazards if hazard.shut[site]]
        texts = (
            "" if self.by_district else self._group(k),
            self._labels.sizes[k],
            self._say("column.closed_if", name=", ".join(shut)) if shut else "",
        )
        return " · ".join(filter(None, texts))

    def _with_cover(self, district: District, sites: tuple[int, ...]) -> District:
        districts, figures, say = self._tables.districts, self._tables.district_figures, self._say
        assert districts and figures
        number = districts.names.index(district.name)
        at, rows = np.argmax(figures.district == number), np.flatnonzero(self._district == number)
        text = say(
            "lists.district",
            sites=say("count.sites", figures.sites[at]),
            population=say.whole(figures.population[at]),
            share=say.percent(figures.coverage[at]),
        )
        return District(
            district.name,
            district.sheets,
            text,
            self._overview(np.array(sites), rows, district.sheets[0].number),
            self._unserved(rows[self._rows.site[rows] == NOWHERE], _LARGEST_OF_DISTRICT),
        )

    def _overview(self, sites: Ints, rows: Ints, first: int = 1) -> Map | None:
        found = self._rows
        served, people = found.site[rows] != NOWHERE, found.population[rows]
        return self._maps.overview(
            self._sites.place[sites], found.place[rows], served, people, first
        )

    def _unserved(self, rows: Ints, most: int) -> Unserved | None:
        if not len(rows):
            return None
        say, population = self._say, self._rows.population[rows]
        count = "count.places" if self._large else "count.villages"
        text = say(
            "lists.unserved_text",
            villages=say(count, len(rows)),
            population=say.whole(population.sum()),
        )
        if self._large and len(rows) > most:
            rows = rows[np.argsort(-population, kind="stable")[:most]]
            text = joined(text, say("lists.largest", most))
        return Unserved(text, self._lines.unserved(rows))

    def _sheet(self, number: int, k: int) -> Sheet:
        labels, lines, place = self._labels, self._lines, self._sites.place[k]
        visitors = ((variant, lines.visitors(place, variant)) for variant in self._variants)
        return Sheet(
            number=number,
            name=labels.names[k],
            aside=self._aside(k),
            position=labels.position(k),
            facts=" · ".join(labels.facts(k)),
            load=self._load(k),
            warnings=[*self._warnings(k)],
            remarks=[*self._remarks(k)],
            overview=self._overview_row(k),
            map=self._maps.of_site(place, self._rows.place[lines.sent_to(place)]),
            villages=lines.of_site(place),
            visitors=[
                (
                    self._say.labelled(variant.condition(self._say), self._say("lists.visitors")),
                    found,
                )
                for variant, found in visitors
                if found.lines
            ],
        )

    def _load(self, k: int) -> str:
        say, sites, stock = self._say, self._sites, self._tables.stock
        mean, capacity = sites.mean_load[k], sites.capacity[k]
        refused = mean - sites.mean_served[k]
        holds = "lists.shared_capacity" if sites.count[k] > 1 else "lists.capacity"
        return joined(
            self._expect(sites, k),
            say(holds, people=say.people(capacity)) if np.isfinite(capacity) else "",
            say("lists.turned_away", people=say.people(refused)) if refused >= 0.5 else "",
            ""
            if stock is None
            else say("lists.stock", people=say.people(stock[sites.row == k].sum())),
        )

    def _expect(self, sites: SiteRows, k: int) -> str:
        say = self._say
        return say(
            "lists.load", mean=say.people(sites.mean_load[k]), worst=say.whole(sites.worst_load[k])
        )

    def _warnings(self, k: int) -> Iterator[str]:
        say, sites, problem = self._say, self._sites, self._tables.problem
        if is_crowded(problem, sites.mean_load[[k]], sites.capacity[[k]])[0]:
            yield joined(
                say("lists.crowd"), "" if problem.rule.directed else say("lists.undirected")
            )
        if (km := self._labels.road_km(k)) is not None and km > FAR_FROM_ROAD_KM:
            far = say("format.km", number=say.number(km, 1))
            yield say("lists.far_from_road", far=far) if np.isfinite(km) else say("lists.no_road")

    def _remarks(self, k: int) -> Iterator[str]:
        for variant in self._variants:
            yield self._say.labelled(variant.condition(self._say), self._under(variant, k))

    def _under(self, variant: Variant, k: int) -> str:
        say, sites, place = self._say, self._variants[variant], self._sites.place[k]
        if not variant.serving[self._tables.whole_sites.index == place].any():
            return say("lists.not_yet" if variant.phase else "lists.shut")
        row = int(np.searchsorted(sites.place, place))
        fewer = (
            say("lists.sites_open", sites.count[row])
            if sites.count[row] < self._sites.count[k]
            else ""
        )
        return joined(fewer, self._expect(sites, row))

    def _overview_row(self, k: int) -> list[str]:
        say, sites, reasons = self._say, self._sites, self._reasons
        capacity, replacement = sites.capacity[k], reasons.replacement[k]
        lost = say.whole(reasons.lost_without[k])
        return [
            *[self._labels.phases(k)] * (self._tables.phases is not None),
            say.whole(len(self._lines.sent_to(sites.place[k]))),
            say.whole(sites.mean_load[k]),
            say.whole(capacity) if np.isfinite(capacity) else say("column.no_limit"),
            say("lists.one_of", sites.count[k], people=lost) if sites.count[k] > 1 else lost,
            "" if replacement == NOWHERE else self._labels.titles[replacement],
            "" if replacement == NOWHERE else say.whole(reasons.lost_replaced[k]),
        ]
