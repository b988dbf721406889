"""One plan as tables. Means are weighted by the scenarios' probabilities.

Programs may read the columns by position, so a new one goes after those that were released.
"""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from podplan.measures.districts import DistrictFigures, Districts
from podplan.measures.reasons import Reasoner, Reasons
from podplan.measures.stock import stock_shares
from podplan.measures.walks import other_sites, walk
from podplan.model.arrays import Floats, Ints
from podplan.model.detail import Detail, detail, mean_demand, usual_sites
from podplan.model.hazards import Copies
from podplan.model.instance import Places
from podplan.model.plan import NOWHERE
from podplan.model.wholes import Wholes
from podplan.outputs.choice import Choice, coverage_of
from podplan.outputs.language import ENGLISH, Language
from podplan.outputs.merging import SiteRows, VillageRows, apart, whole_of
from podplan.outputs.names import own_headers
from podplan.outputs.plan.order import alphabetical
from podplan.outputs.plan.variants import Variant, variants_of
from podplan.storage.sheets import Columns

Table = dict[str, Sequence[Any]]

# What the planner's own columns must not be called, besides a table's other columns.
_RESERVED = ("kind", "site", "village", "sites", "group", "part_of", "minutes", "lat", "lon")
_CODE_LENGTH = 6


class PlanTables:
    """`sites`, `villages`, `assignments` and `groups` have a row for each part of a split place.

    All that is by village is by real village: the copies that hazards need are summed.
    """

    def __init__(self, choice: Choice) -> None:
        self.choice, self.row, self.problem = choice, choice.row, choice.problem
        self._copies = Copies.of(choice.problem.instance)
        self.instance = self._copies.real

    def summary(self) -> dict[str, Any]:
        row, problem = self.row, self.problem
        return {
            "cost": row.cost,
            "sites": row.sites,
            "uncovered": row.uncovered,
            "lower_bound": row.lower_bound,
            "proved": row.proved,
            "coverage": coverage_of(problem, row.uncovered),
            "risk": problem.risk.kind,
            "alpha": problem.risk.alpha if problem.risk.kind == "cvar" else None,
            "scenarios": len(problem.scenarios),
        }

    @cached_property
    def code(self) -> str:
        """A short name for these sites and lists, so that sheets of two plans are not mixed up."""
        digest = hashlib.sha256(
            ascii(_picked(self.instance.sites.ids, self.detail.opened)).encode()
        )
        for choice in (*self.choice.earlier, self.choice):
            digest.update(usual_sites(choice.problem, choice.row.plan).astype("<i8").tobytes())
        return digest.hexdigest()[:_CODE_LENGTH].upper()

    @cached_property
    def sites(self) -> Columns:
        return self.site_table(apart(self.instance.sites))

    @cached_property
    def villages(self) -> Columns:
        villages, sites = apart(self.instance.villages), apart(self.instance.sites)
        return self.village_table(villages, sites, self.village_rows(villages, sites))

    @cached_property
    def assignments(self) -> Columns:
        instance, scenarios = self.instance, self.problem.scenarios
        return {
            "scenario": [name for name in scenarios.names for _ in instance.villages.ids],
            "village": instance.villages.ids * len(scenarios),
            "site": _picked(instance.sites.ids, self.assignment().ravel()),
        }

    @cached_property
    def groups(self) -> Columns | None:
        """The least covered first."""
        if not (self.districts and (figures := self.district_figures)):
            return None
        return {
            "group": _picked(self.districts.names, figures.district),
            "population": figures.population.tolist(),
            "sites": figures.sites.tolist(),
            "left_out": figures.left_out.round(1).tolist(),
            "coverage": figures.coverage.round(6).tolist(),
            "mean_demand": figures.need.round(1).tolist(),
        }

    def assignment(self) -> Ints:
        """By scenario and village."""
        return self._copies.assignment(self.problem.scenarios, self.row.plan.assignment)

    @cached_property
    def detail(self) -> Detail:
        return self._detail_of_copies.by_real_village(self._copies)

    @cached_property
    def need(self) -> Floats:
        return self._copies.total(mean_demand(self.problem.scenarios))

    @cached_property
    def main(self) -> Variant:
        """The list that is printed: that of the last phase, and of no hazard."""
        return Variant.of(self.choice)

    @property
    def followed(self) -> Detail:
        """If every village keeps to its site on the `main` list."""
        return self.main.found

    @cached_property
    def listed_losses(self) -> Ints:
        """By scenario, if the lists are followed."""
        if not self.problem.rule.adapts:
            return self.row.plan.losses
        return self.problem.losses(usual_sites(self.problem, self.row.plan)[None])

    @cached_property
    def variants(self) -> list[Variant]:
        return variants_of(self.choice)

    @cached_property
    def other_sites(self) -> tuple[Ints, Floats]:
        """By village. For one on no list, this is a site in reach that has no room for it."""
        return other_sites(self.instance, self.detail)

    @cached_property
    def phases(self) -> Ints | None:
        """By open site."""
        phase = self.choice.phase
        return None if phase is None else phase[self.detail.opened]

    @cached_property
    def stock(self) -> Ints | None:
        """By open site."""
        return stock_shares(self.instance, self.detail)

    @cached_property
    def reasons(self) -> Reasons:
        return Reasoner(self.problem, self.choice.result.frontier).reasons(
            self.row.plan, self._detail_of_copies, self.choice.barred
        )

    @cached_property
    def districts(self) -> Districts | None:
        return Districts.of(self.instance)

    @cached_property
    def district_figures(self) -> DistrictFigures | None:
        population = self.instance.population
        return (
            self.districts.figures(population, self.need, self.detail) if self.districts else None
        )

    @cached_property
    def whole_sites(self) -> Wholes:
        return Wholes.of(self.instance.sites)

    @cached_property
    def whole_villages(self) -> Wholes:
        return Wholes.of(self.instance.villages)

    @cached_property
    def village_ranks(self) -> Ints:
        """By whole village: its position in the order of district and name."""
        places = self.whole_villages.places
        names = [name or id_ for name, id_ in zip(places.names, places.ids, strict=True)]
        return np.argsort(alphabetical(names, places.groups))

    def site_groups(self, sites: Wholes, places: Ints) -> list[str | None] | None:
        if not self.districts:
            return None
        return _picked(self.districts.names, self.districts.of_site[sites.first[places]])

    def village_rows(self, villages: Wholes, sites: Wholes, *, main: bool = False) -> VillageRows:
        """With the figures of the `main` list, or else with those over all scenarios."""
        need, found = (self.main.need, self.followed) if main else (self.need, self.detail)
        others = [variant.aligned(found.site, villages, sites)[0] for variant in self.variants]
        return VillageRows.of(self.instance, villages, sites, need, found, others)

    def site_table(self, sites: Wholes, say: Language = ENGLISH) -> Table:
        rows = SiteRows.of(self.instance, sites, self.detail)
        reasons = rows.reasons(sites, self.reasons)
        table = self._identity("site", sites.places, rows.place) | {
            "already_open": [
                say("column.yes" if yes else "column.no") for yes in rows.already_open
            ],
            "cost": rows.cost.tolist(),
            "capacity": [None if np.isinf(c) else int(c) for c in rows.capacity.tolist()],
            "mean_load": rows.mean_load.round(1).tolist(),
            "worst_load": rows.worst_load.tolist(),
            "mean_served": rows.mean_served.round(1).tolist(),
            "lost_without": _rounded(reasons.lost_without),
            "replacement": _picked(sites.places.ids, reasons.replacement),
            "replacement_name": _picked(sites.places.names, reasons.replacement),
            "lost_with_replacement": _rounded(reasons.lost_replaced),
        }
        if (rows.count > 1).any():
            table["sites"] = rows.count.tolist()
        table |= _belonging(sites.places, rows.place, self.site_groups(sites, rows.place))
        return _with_own(table | self._site_extras(sites, rows, say), sites.places, rows.place)

    def village_table(self, villages: Wholes, sites: Wholes, rows: VillageRows) -> Table:
        places, listed = villages.places, rows.site != NOWHERE
        table = self._identity("village", places, rows.place) | {
            "population": rows.population.tolist(),
            "mean_demand": rows.need.round(1).tolist(),
            "left_out": rows.left_out.round(1).tolist(),
            "site": _picked(sites.places.ids, rows.site),
            "site_name": _picked(sites.places.names, rows.site),
            "km": _only(listed, rows.km.round(3)),
            "share": _only(listed, rows.share.round(4)),
        }
        if self.instance.minutes_per_km:
            table["minutes"] = _only(listed, walk(self.instance, rows.km).round(1))
        table |= _belonging(
            places, rows.place, places.groups and _picked(places.groups, rows.place)
        )

        second, km = self.other_sites[0][rows.part], self.other_sites[1][rows.part]
        second = np.where(listed, whole_of(sites, second), NOWHERE)
        table["second_site"] = _picked(sites.places.ids, second)
        table["second_site_name"] = _picked(sites.places.names, second)
        table["second_km"] = _only(second != NOWHERE, km.round(3))
        if self.instance.minutes_per_km:
            table["second_minutes"] = _only(second != NOWHERE, walk(self.instance, km).round(1))
        for variant in self.variants:
            goes = whole_of(sites, variant.aligned(self.detail.site, villages, sites)[0][rows.part])
            table[f"site_{variant.suffix}"] = _picked(sites.places.ids, goes)
        return _with_own(table, places, rows.place)

    @cached_property
    def _detail_of_copies(self) -> Detail:
        return detail(self.problem, self.row.plan)

    def _site_extras(self, sites: Wholes, rows: SiteRows, say: Language) -> Table:
        """The columns that only some plans have."""
        table: Table = {}
        if self.instance.has_sizes.any():
            table["size"] = rows.size_texts(say)
        if self.phases is not None:
            first = np.full(len(rows.place), self.phases.max(initial=0))
            np.minimum.at(first, rows.row, self.phases)
            table["phase"] = first.tolist()
        if self.stock is not None:
            table["stock"] = np.bincount(rows.row, self.stock).astype(np.int64).tolist()
        if (road_km := self.instance.sites.road_km) is not None:
            far = road_km[sites.first[rows.place]]
            table["road_km"] = _only(np.isfinite(far), far.round(3))
        for hazard in self.instance.hazards:
            shut = hazard.shut[sites.first[rows.place]]
            table[f"closed_if_{hazard.name}"] = [
                say("column.yes" if s else "column.no") for s in shut
            ]
        return table

    def _identity(self, kind: str, places: Places, rows: Ints) -> Table:
        columns: Table = {kind: _picked(places.ids, rows), "name": _picked(places.names, rows)}
        if places.points is None:
            return columns
        x, y = places.points[rows].T.tolist()
        return columns | (
            {"lat": y, "lon": x} if self.instance.geographic else {"x_km": x, "y_km": y}
        )


def _belonging(places: Places, rows: Ints, groups: Sequence[Any] | None) -> Table:
    """The district, and the whole that a row is part of."""
    columns = {"group": groups, "part_of": _picked(places.wholes, rows) if places.wholes else None}
    return {name: column for name, column in columns.items() if column is not None}


def _with_own(ours: Table, places: Places, rows: Ints) -> Table:
    """The planner's own columns come last."""
    headers = own_headers(places, [*ours, *_RESERVED])
    return ours | {headers[h]: _picked(cells, rows) for h, cells in places.columns.items()}


def _picked(texts: Sequence[str], rows: Ints) -> list[str | None]:
    """None for NOWHERE, which is the last position."""
    return list(np.array([*texts, None], dtype=object)[rows].tolist())


def _only(where: Any, values: Floats) -> list[float | None]:
    return list(np.where(where, values, np.array(None)).tolist())


def _rounded(people: Floats) -> list[float]:
    # Adding 0 turns −0 into 0.
    return list((people.round(1) + 0.0).tolist())
