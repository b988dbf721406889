"""The villages' lines in the printed lists."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from podplan.measures.walks import walk
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Places
from podplan.model.plan import NOWHERE
from podplan.outputs.assumptions import distance
from podplan.outputs.language import Language
from podplan.outputs.merging import whole_of
from podplan.outputs.names import other_columns
from podplan.outputs.plan.labels import SiteLabels
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.plan.variants import Variant
from podplan.storage.sheets import each_once

# More of the planner's columns than this share one cell.
_MOST_COLUMNS = 4
# With more of them than this, one that is the same in all lines goes above the table, to make room.
_FEW_COLUMNS = 2
_MOST_NAMED = 4


class Line(NamedTuple):
    name: str
    id: str
    # Under the name: where the rest of the village goes, and where it goes at other times.
    note: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Listing:
    """One table of villages. `headers` are those of the cells, and `figures` marks the numbers."""

    caption: str
    headers: list[str]
    figures: range
    lines: list[Line]
    total: list[str]


class Lines:
    """Rows are positions in `rows`, which has the figures of the plan's main list."""

    def __init__(self, tables: PlanTables, labels: SiteLabels, say: Language) -> None:
        self._tables, self._titles, self._say = tables, labels.titles, say
        sites, self._places = tables.whole_sites, tables.whole_villages.places
        self.rows = rows = tables.village_rows(tables.whole_villages, sites, main=True)
        self._details = _details(self._places, labels.group_header)
        self._ranks = tables.village_ranks[rows.place]
        other, self._other_km = tables.other_sites[0][rows.part], tables.other_sites[1][rows.part]
        # By row: its second site, or else one in reach that has no room for it.
        self.other = whole_of(sites, other)
        self._has_second = bool(((self.other != NOWHERE) & (rows.site != NOWHERE)).any())
        self._sent = self._by_site(rows.site, rows.km)
        # By variant: each row's site and walk, and each site's rows that come only then.
        self._goes: dict[Variant, Ints] = {}
        self._km: dict[Variant, Floats] = {}
        self._visitors: dict[Variant, dict[int, Ints]] = {}
        for variant in tables.variants:
            site, km = variant.aligned(tables.followed.site, tables.whole_villages, sites)
            self._goes[variant] = goes = whole_of(sites, site[rows.part])
            self._km[variant] = km[rows.part]
            visiting = np.where(goes == rows.site, NOWHERE, goes)
            self._visitors[variant] = self._by_site(visiting, self._km[variant])
        self._partial = rows.partial
        self._needs = {variant: rows.total(variant.need) for variant in self._goes}

    def sent_to(self, site: int) -> Ints:
        """The nearest first. Those with no site are in the order of district and name."""
        return self._sent[site]

    def of_site(self, site: int) -> Listing:
        say, rows, found = self._say, self.sent_to(site), self.rows
        people = {"mean_demand": found.need[rows], "left_out": found.left_out[rows]}
        after = {self._walk_header(): self._walks(found.km[rows])}
        if self._has_second:
            after[say("column.second_site_name")] = self._others(rows)
        return self._listing(rows, people, after, walks=1)

    def visitors(self, site: int, variant: Variant) -> Listing:
        """The villages that come to this site only in that phase, or under that hazard."""
        rows, found = self._visitors[variant][site], self.rows
        usual = [self._title(j) for j in found.site[rows].tolist()]
        after = {
            self._walk_header(): self._walks(self._km[variant][rows]),
            self._say("lists.otherwise"): usual,
        }
        need = self._needs[variant][rows]
        return self._listing(rows, {"mean_demand": need}, after, walks=1, noted=False)

    def unserved(self, rows: Ints) -> Listing:
        full = (self.other[rows] != NOWHERE).any()
        after = {self._say("lists.full_site"): self._others(rows)} if full else {}
        return self._listing(rows, {"mean_demand": self.rows.need[rows]}, after, walks=0)

    def _listing(
        self,
        rows: Ints,
        people: dict[str, Floats],
        after: dict[str, list[str]],
        *,
        walks: int,
        noted: bool = True,
    ) -> Listing:
        """The cells are the planner's columns, the population, `people`, and those `after`."""
        say, places, at = self._say, self._places, self.rows.place[rows].tolist()
        figures = {"population": self.rows.population[rows].astype(float)} | people
        details = {header: [cells[i] for i in at] for header, cells in self._details.items()}
        alike = [h for h, cells in details.items() if len({*cells}) == 1]
        common = {h: details.pop(h)[0] for h in alike} if len(details) > _FEW_COLUMNS else {}
        columns = [*details.values(), *([*map(say.whole, v.tolist())] for v in figures.values())]
        lines = []
        for k, i, cells in zip(
            rows.tolist(), at, zip(*columns, *after.values(), strict=True), strict=True
        ):
            name, id_ = places.names[i] or places.ids[i], places.ids[i]
            title = f"{name} ({say('lists.part')})" if self._partial[k] else name
            lines.append(
                Line(title, "" if name == id_ else id_, self._note(k) if noted else "", cells)
            )
        start = len(details)
        return Listing(
            caption=" · ".join(say.labelled(h, text) for h, text in common.items() if text),
            headers=[*details, *(say(f"column.{name}") for name in figures), *after],
            figures=range(start, start + len(figures) + walks),
            lines=lines,
            total=[
                *[""] * start,
                *(say.whole(v.sum()) for v in figures.values()),
                *[""] * len(after),
            ],
        )

    def _note(self, row: int) -> str:
        say, rows, notes = self._say, self.rows, []
        if self._partial[row]:
            start, end = np.searchsorted(rows.place, rows.place[row] + np.arange(2))
            rest: dict[int, int] = defaultdict(int)
            for k in range(start, end):
                rest[rows.site[k]] += rows.population[k]
            del rest[rows.site[row]]
            largest = sorted(rest, key=rest.__getitem__, reverse=True)
            texts = [f"{self._title(j)} ({say.whole(rest[j])})" for j in largest]
            notes += [say("lists.rest", sites=say.named(texts, _MOST_NAMED))] * bool(texts)
        for variant, goes in self._goes.items():
            if goes[row] != rows.site[row]:
                site = self._title_and_walk(goes[row], self._km[variant][row])
                notes.append(say.labelled(variant.condition(say), site))
        return " · ".join(notes)

    def _others(self, rows: Ints) -> list[str]:
        pairs = zip(self.other[rows].tolist(), self._other_km[rows].tolist(), strict=True)
        return ["" if site == NOWHERE else self._title_and_walk(site, km) for site, km in pairs]

    def _title(self, site: int) -> str:
        return self._say("column.no_site") if site == NOWHERE else self._titles[site]

    def _title_and_walk(self, site: int, km: float) -> str:
        if site == NOWHERE:
            return self._title(site)
        instance = self._tables.instance
        far = distance(instance, km * (instance.minutes_per_km or 1), self._say)
        return f"{self._titles[site]}, {far}"

    def _walk_header(self) -> str:
        return self._say("column.minutes" if self._tables.instance.minutes_per_km else "column.km")

    def _walks(self, km: Floats) -> list[str]:
        instance = self._tables.instance
        decimals = 0 if instance.minutes_per_km else 1
        return each_once(lambda far: self._say.number(far, decimals), walk(instance, km).tolist())

    def _by_site(self, site: Ints, km: Floats) -> dict[int, Ints]:
        order = np.lexsort((self._ranks, km, site))
        sites, starts = np.unique(site[order], return_index=True)
        pieces = zip(sites.tolist(), np.split(order, starts[1:]), strict=True)
        return defaultdict(lambda: order[:0], pieces)


def _details(villages: Places, group: str) -> dict[str, tuple[str, ...]]:
    """The columns between a village's name and its figures."""
    own = other_columns(villages)
    if len(own) > _MOST_COLUMNS:
        own = {" · ".join(own): tuple(" · ".join(row) for row in zip(*own.values(), strict=True))}
    return ({group: villages.groups} if villages.groups else {}) | own
