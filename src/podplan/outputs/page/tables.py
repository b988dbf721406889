"""The map and the tables of many plans of one region, each kept as its changes to another."""

import math
from typing import Any

import numpy as np

from podplan.measures.districts import Districts
from podplan.measures.walks import walk, walks
from podplan.model.arrays import Floats
from podplan.model.detail import Detail, mean_demand
from podplan.model.hazards import Copies
from podplan.model.problem import Problem
from podplan.outputs.merging import SiteRows, whole_of
from podplan.outputs.page.region import Region
from podplan.outputs.story import Story


class Tables:
    """`entries` has one for each call of `add`."""

    def __init__(self, story: Story, region: Region) -> None:
        self.entries: list[dict[str, Any]] = []
        self._story, self._region = story, region
        self._problem = problem = story.result.problem
        self._need = mean_demand(problem.scenarios)
        copied = len(problem.instance.villages) > len(region.instance.villages)
        self._districts = Districts.of(problem.instance) if copied else region.districts
        # By series: its last entry, and that entry's columns.
        self._last: dict[str, tuple[int, dict[str, Floats]]] = {}

    def add(self, problem: Problem, found: Detail, series: str = "") -> int:
        """Returns the entry's position. The entries of one `series` should be much alike."""
        say, instance = self._story.say, problem.instance
        own = problem.scenarios is self._problem.scenarios
        need = self._need if own else mean_demand(problem.scenarios)
        sites, bands = (
            SiteRows.of(instance, self._region.sites, found),
            walks(instance, need, found),
        )
        ends = [say.amount(end) for end in (0, *bands.ends)]
        unit = "format.minutes" if instance.minutes_per_km else "format.km"
        districts = self._districts if own else self._region.districts
        entry = {
            "opened": sites.place.tolist(),
            "count": sites.count.tolist(),
            "size": sites.size_texts(say) if any(sites.sizes) else None,
            "alreadyOpen": wholly(sites.already_open),
            "capacity": [None if math.isinf(c) else int(c) for c in sites.capacity.tolist()],
            "meanLoad": wholly(sites.mean_load),
            "worstLoad": sites.worst_load.tolist(),
            "walks": self._story.walks(bands),
            "bands": [
                (say(unit, number=say("story.band", low=ends[k], high=ends[k + 1])), people)
                for k, people in enumerate(wholly(bands.people))
            ],
            "districts": districts and self._by_district(districts, problem, need, found),
        }
        copies = self._region.copies if own else Copies.of(instance)
        columns = {
            "site": whole_of(self._region.sites, copies.under(found.site)),
            # In tenths of a km or of a minute.
            "walk": np.rint(10 * walk(instance, copies.under(found.km))),
            "need": np.rint(copies.total(need)),
            "leftOut": np.rint(copies.total(found.left_out)),
        }
        self.entries.append(entry | self._changes(columns, series))
        return len(self.entries) - 1

    def _by_district(
        self, districts: Districts, problem: Problem, need: Floats, found: Detail
    ) -> dict[str, Any]:
        figures = districts.figures(problem.instance.population, need, found)
        return {
            "text": self._story.districts(districts, figures),
            "district": figures.district.tolist(),
            "population": figures.population.tolist(),
            "sites": figures.sites.tolist(),
            "leftOut": wholly(figures.left_out),
            "coverage": (np.floor(1e3 * figures.coverage + 1e-9) / 1e3).tolist(),
        }

    def _changes(self, columns: dict[str, Any], series: str) -> dict[str, Any]:
        """By column: the gaps between the villages that differ from the entry `base`, and their
        new values. With no base they differ from zero."""
        base, before = self._last.get(series) or self._last.get("") or (None, {})
        self._last[series], changes = (len(self.entries), columns), {}
        for name, column in columns.items():
            at = np.flatnonzero(column != before.get(name, 0))
            changes[name] = np.diff(at, prepend=0).tolist(), wholly(column[at])
        return {"base": base, "changes": changes}


def wholly(values: Any) -> list[int]:
    return list(np.rint(np.asarray(values, dtype=float)).astype(np.int64).tolist())
