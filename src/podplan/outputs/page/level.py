"""One result's part of the page's data: its frontier, and in full the plans at the stops."""

import math
from typing import Any

import numpy as np

from podplan.measures.districts import Districts
from podplan.measures.reasons import Reasoner
from podplan.measures.spacing import coarse_to_fine
from podplan.measures.walks import walk, walks
from podplan.model.arrays import Ints
from podplan.model.assignment import ADAPTIVE
from podplan.model.detail import Detail, detail, mean_demand, weights
from podplan.model.frontier import Row
from podplan.model.wholes import Wholes
from podplan.outputs.choice import Choice
from podplan.outputs.merging import SiteRows, whole_of
from podplan.outputs.page.stops import Stops, rows_at
from podplan.outputs.story import Story


class Level:
    """`work` is what the reasons for its sites may take; see `Reasoner.work`."""

    def __init__(self, story: Story, stops: Stops, work: int) -> None:
        self._story, self._stops, self._work = story, stops, work
        self._problem = problem = story.result.problem
        self._sites, self._districts = (
            Wholes.of(problem.instance.sites),
            Districts.of(problem.instance),
        )
        self._need = mean_demand(problem.scenarios)

    def data(self) -> dict[str, Any]:
        story, problem, budgets = self._story, self._problem, self._stops.budgets
        rows, evaluation = story.result.frontier.rows(), story.evaluation
        positions, plan_at = np.unique(rows_at(story.result, budgets), return_inverse=True)
        shown = [rows[k] for k in positions]
        details = [detail(problem, row.plan) for row in shown]
        plans = [self._plan(row, found) for row, found in zip(shown, details, strict=True)]
        self._add_reasons(plans, shown, details, int(plan_at[self._stops.first]))
        listed = [self._listed_losses(row) for row in shown]
        choices = [
            (Choice.of(story.result, shown[k], b), k) for k, b in zip(plan_at, budgets, strict=True)
        ]
        checks, lists = (evaluation.plans, evaluation.lists) if evaluation else ([], [])
        limit = problem.max_cost
        return {
            "maxCost": None if limit is None or math.isinf(limit) else limit,
            "minutes": bool(problem.instance.minutes_per_km),
            "need": _whole(self._need),
            "rows": [
                (row.cost, round(row.uncovered, 2), round(row.lower_bound, 2)) for row in rows
            ],
            "checks": [
                (c.cost, c.fresh.value, c.fresh.low, c.fresh.high) for c in checks if story.is_fresh
            ],
            "lists": [(own.check.cost, own.check.uncovered, own.name) for own in lists],
            "planAt": plan_at.tolist(),
            "storyAt": [story.paragraphs(choice, listed[k]) for choice, k in choices],
            "plans": plans,
            "changes": self._changes(details),
        }

    def _plan(self, row: Row, found: Detail) -> dict[str, Any]:
        story, say, instance = self._story, self._story.say, self._problem.instance
        sites, odds = SiteRows.of(instance, self._sites, found), weights(self._problem.scenarios)
        bands = walks(instance, self._need, found)
        ends = [say.amount(end) for end in (0, *bands.ends)]
        unit = "format.minutes" if instance.minutes_per_km else "format.km"
        return {
            "cost": row.cost,
            "uncovered": row.uncovered,
            "mean": round(float(odds @ row.plan.losses), 2),
            "worst": int(row.plan.losses[odds > 0].max()),
            "tiles": story.tiles(Choice.of(story.result, row)),
            "opened": sites.place.tolist(),
            "count": sites.count.tolist(),
            "alreadyOpen": _whole(sites.already_open),
            "capacity": [None if math.isinf(c) else int(c) for c in sites.capacity.tolist()],
            "meanLoad": _whole(sites.mean_load),
            "worstLoad": sites.worst_load.tolist(),
            "walks": story.walks(bands),
            "bands": [
                (say(unit, number=say("story.band", low=ends[k], high=ends[k + 1])), people)
                for k, people in enumerate(_whole(bands.people))
            ],
            "districts": self._by_district(found),
            "reasons": None,
        }

    def _by_district(self, found: Detail) -> dict[str, Any] | None:
        if not self._districts:
            return None
        figures = self._districts.figures(self._problem.instance.population, self._need, found)
        return {
            "text": self._story.districts(self._districts, figures),
            "district": figures.district.tolist(),
            "population": figures.population.tolist(),
            "sites": figures.sites.tolist(),
            "leftOut": _whole(figures.left_out),
            "coverage": (np.floor(1e3 * figures.coverage + 1e-9) / 1e3).tolist(),
        }

    def _add_reasons(
        self, plans: list[dict[str, Any]], rows: list[Row], details: list[Detail], first: int
    ) -> None:
        """For as many plans as the work allows: the first shown, the small ones, then a spread."""
        reasoner = Reasoner(self._problem)
        spread = coarse_to_fine([row.cost for row in rows], [row.uncovered for row in rows])
        rounds = ([first], math.inf), (range(len(rows)), 0.7 * self._work), (spread, self._work)
        for order, limit in rounds:
            for k in order:
                if plans[k]["reasons"] is None and (reasoner.work < limit or not rows[k].sites):
                    by_site = reasoner.reasons(rows[k].plan, details[k])
                    sites = SiteRows.of(self._problem.instance, self._sites, details[k])
                    reasons = sites.reasons(self._sites, by_site)
                    plans[k]["reasons"] = {
                        "text": self._story.ties(details[k].opened, by_site),
                        "without": _whole(reasons.lost_without),
                        "replacement": reasons.replacement.tolist(),
                        "replaced": _whole(reasons.lost_replaced),
                        "tied": _whole(reasons.tied),
                    }

    def _listed_losses(self, row: Row) -> Ints:
        if self._problem.rule != ADAPTIVE:
            return row.plan.losses
        return detail(self._problem, row.plan, followed=True).losses

    def _changes(self, details: list[Detail]) -> dict[str, list[tuple[list[int], list[int]]]]:
        """By field and plan: the gaps between the villages that differ from the plan before, and
        their new values. Walks are in tenths."""
        instance = self._problem.instance
        changes: dict[str, list[tuple[list[int], list[int]]]] = {}
        fields = {
            "site": (whole_of(self._sites, found.site) for found in details),
            "walk": (np.rint(10 * walk(instance, found.km)) for found in details),
            "leftOut": (np.rint(found.left_out) for found in details),
        }
        for name, columns in fields.items():
            before, changes[name] = np.zeros(len(self._need)), []
            for column in columns:
                at = np.flatnonzero(column != before)
                changes[name].append((np.diff(at, prepend=0).tolist(), _whole(column[at])))
                before = column
        return changes


def _whole(values: Any) -> list[int]:
    return list(np.rint(np.asarray(values, dtype=float)).astype(np.int64).tolist())
