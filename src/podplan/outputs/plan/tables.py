"""One plan as tables. Means are weighted by the scenarios' probabilities."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from podplan.measures.districts import DistrictFigures, Districts
from podplan.measures.reasons import Reasoner, Reasons
from podplan.measures.walks import walk
from podplan.model.arrays import Floats, Ints
from podplan.model.assignment import ADAPTIVE
from podplan.model.detail import Detail, detail, mean_demand
from podplan.model.instance import Places
from podplan.model.plan import NOWHERE
from podplan.model.wholes import Wholes
from podplan.outputs.choice import Choice, coverage_of
from podplan.outputs.merging import SiteRows, VillageRows, apart
from podplan.outputs.names import own_headers
from podplan.storage.sheets import Columns

# What the planner's own columns must not be called, besides a table's other columns.
_RESERVED = ("kind", "site", "village", "sites", "group", "part_of", "minutes", "lat", "lon")


class PlanTables:
    """`sites`, `villages`, `assignments` and `groups` have a row for each part of a split place."""

    def __init__(self, choice: Choice) -> None:
        self.choice, self.row, self.problem = choice, choice.row, choice.problem
        self.instance = choice.problem.instance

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
    def sites(self) -> Columns:
        return self.site_table(apart(self.instance.sites))

    @cached_property
    def villages(self) -> Columns:
        return self.village_table(apart(self.instance.villages), apart(self.instance.sites))

    @cached_property
    def assignments(self) -> Columns:
        instance, scenarios = self.instance, self.problem.scenarios
        return {
            "scenario": [name for name in scenarios.names for _ in instance.villages.ids],
            "village": instance.villages.ids * len(scenarios),
            "site": _picked(instance.sites.ids, self.row.plan.assignment.ravel()),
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

    @cached_property
    def detail(self) -> Detail:
        return detail(self.problem, self.row.plan)

    @cached_property
    def followed(self) -> Detail:
        """If every village keeps to the site on its list."""
        adaptive = self.problem.rule == ADAPTIVE
        return detail(self.problem, self.row.plan, followed=True) if adaptive else self.detail

    @cached_property
    def need(self) -> Floats:
        return mean_demand(self.problem.scenarios)

    @cached_property
    def reasons(self) -> Reasons:
        return Reasoner(self.problem).reasons(self.row.plan, self.detail)

    @cached_property
    def districts(self) -> Districts | None:
        return Districts.of(self.instance)

    @cached_property
    def district_figures(self) -> DistrictFigures | None:
        population = self.instance.population
        return (
            self.districts.figures(population, self.need, self.detail) if self.districts else None
        )

    def site_groups(self, sites: Wholes, places: Ints) -> list[str | None] | None:
        if not self.districts:
            return None
        return _picked(self.districts.names, self.districts.of_site[sites.first[places]])

    def site_table(self, sites: Wholes) -> dict[str, Sequence[Any]]:
        rows = SiteRows.of(self.instance, sites, self.detail)
        reasons = rows.reasons(sites, self.reasons)
        ours = self._identity("site", sites.places, rows.place) | {
            "already_open": ["yes" if is_open else "no" for is_open in rows.already_open],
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
            ours["sites"] = rows.count.tolist()
        return _completed(ours, sites.places, rows.place, self.site_groups(sites, rows.place))

    def village_table(self, villages: Wholes, sites: Wholes) -> dict[str, Sequence[Any]]:
        rows = VillageRows.of(self.instance, villages, sites, self.need, self.detail)

        def if_listed(values: Floats) -> list[float | None]:
            pairs = zip(values.tolist(), rows.site.tolist(), strict=True)
            return [None if site == NOWHERE else value for value, site in pairs]

        ours = self._identity("village", villages.places, rows.place) | {
            "population": rows.population.tolist(),
            "mean_demand": rows.need.round(1).tolist(),
            "left_out": rows.left_out.round(1).tolist(),
            "site": _picked(sites.places.ids, rows.site),
            "site_name": _picked(sites.places.names, rows.site),
            "km": if_listed(rows.km.round(3)),
            "share": if_listed(rows.share.round(4)),
        }
        if self.instance.minutes_per_km:
            ours["minutes"] = if_listed(walk(self.instance, rows.km).round(1))
        groups = villages.places.groups
        return _completed(ours, villages.places, rows.place, groups and _picked(groups, rows.place))

    def _identity(self, kind: str, places: Places, rows: Ints) -> dict[str, Sequence[Any]]:
        columns: dict[str, Sequence[Any]] = {
            kind: _picked(places.ids, rows),
            "name": _picked(places.names, rows),
        }
        if places.points is None:
            return columns
        x, y = places.points[rows].T.tolist()
        return columns | (
            {"lat": y, "lon": x} if self.instance.geographic else {"x_km": x, "y_km": y}
        )


def _completed(
    ours: dict[str, Sequence[Any]], places: Places, rows: Ints, groups: Sequence[Any] | None
) -> dict[str, Sequence[Any]]:
    """With the district, the whole that a row is part of, and then the planner's own columns."""
    if groups is not None:
        ours["group"] = groups
    if places.wholes:
        ours["part_of"] = _picked(places.wholes, rows)
    headers = own_headers(places, [*ours, *_RESERVED])
    return ours | {headers[h]: _picked(cells, rows) for h, cells in places.columns.items()}


def _picked(texts: Sequence[str], rows: Ints) -> list[str | None]:
    return [None if row == NOWHERE else texts[row] for row in rows.tolist()]


def _rounded(people: Floats) -> list[float]:
    # Adding 0 turns −0 into 0.
    return list((people.round(1) + 0.0).tolist())
