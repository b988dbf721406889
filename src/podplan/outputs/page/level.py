"""One result's part of the page's data: its frontier, and in full the plans at the stops."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from podplan.measures.hazards import by_hazard
from podplan.measures.reasons import Reasoner
from podplan.measures.spacing import coarse_to_fine
from podplan.model.arrays import Ints
from podplan.model.detail import Detail, detail, weights
from podplan.model.hazards_view import under
from podplan.outputs.choice import Choice
from podplan.outputs.merging import SiteRows
from podplan.outputs.page.region import Region
from podplan.outputs.page.stops import Scale
from podplan.outputs.page.tables import Tables, wholly
from podplan.outputs.story import Story
from podplan.outputs.verdicts import about_hazards, outcome_name

# What the rest of a page takes, in the steps of `Reasoner.work`. It leaves a country's page the
# reasons for its first plan only.
_WORK_A_VILLAGE = 10_000


@dataclass(frozen=True, eq=False)
class Level:
    """`choices` has a plan for each stop. They are the frontier's unless they are `wished`."""

    label: str
    story: Story
    region: Region
    scale: Scale
    choices: list[Choice]
    wished: bool = False

    def data(self, first: int, work: int) -> dict[str, Any]:
        """`work` is what the reasons for the sites may take; see `Reasoner.work`."""
        story, tables = self.story, Tables(self.story, self.region)
        shown = [*{id(choice.row): choice for choice in self.choices}.values()]
        position = {id(choice.row): k for k, choice in enumerate(shown)}
        plan_at = [position[id(choice.row)] for choice in self.choices]
        details = [detail(choice.problem, choice.row.plan) for choice in shown]
        plans = [self._plan(c, found, tables) for c, found in zip(shown, details, strict=True)]
        if work:
            self._add_reasons(plans, shown, details, plan_at[first], work)
        listed = [_listed_losses(choice) for choice in shown]
        return self._chart() | {
            "label": self.label,
            "wished": self.wished,
            "minutes": bool(self.region.instance.minutes_per_km),
            "planAt": plan_at,
            "storyAt": [
                story.paragraphs(choice, listed[k])
                for choice, k in zip(self.choices, plan_at, strict=True)
            ],
            "plans": plans,
            "tables": tables.entries,
        }

    def _chart(self) -> dict[str, Any]:
        scale, evaluation = self.scale, self.story.evaluation
        checks, lists = (evaluation.plans, evaluation.lists) if evaluation else ([], [])
        limit = self.story.result.problem.max_cost
        bounds = (row.lower_bound if scale.follows_cost else row.uncovered for row in scale.rows)
        return {
            "end": None if limit is None or math.isinf(limit) else scale.bought(limit),
            "rows": [
                (amount, round(row.uncovered, 2), round(bound, 2))
                for amount, row, bound in zip(
                    scale.amounts.tolist(), scale.rows, bounds, strict=True
                )
            ],
            "checks": [
                (scale.amount(c.cost, c.sites), c.fresh.value, c.fresh.low, c.fresh.high)
                for c in checks
                if self.story.is_fresh
            ],
            "lists": [
                (scale.amount(own.check.cost, own.check.sites), own.check.uncovered, own.name)
                for own in lists
            ],
        }

    def _plan(self, choice: Choice, found: Detail, tables: Tables) -> dict[str, Any]:
        row, odds = choice.row, weights(choice.problem.scenarios)
        return {
            "amount": self.scale.amount(row.cost, row.sites),
            "uncovered": row.uncovered,
            "mean": round(float(odds @ row.plan.losses), 2),
            "worst": int(row.plan.losses[odds > 0].max()),
            "tiles": self.story.tiles(choice),
            "aboutHazards": self._about_hazards(choice),
            "table": tables.add(choice.problem, found),
            "views": [*self._phases(choice, tables), *self._hazards(choice, tables)],
            "phase": self._phase_of_sites(choice, found),
            "reasons": None,
        }

    def _phases(self, choice: Choice, tables: Tables) -> Iterator[dict[str, Any]]:
        for number, earlier in enumerate(choice.earlier, 1):
            name, found = f"phase{number}", detail(earlier.problem, earlier.row.plan)
            label = self.story.say("script.phase_n", number)
            yield {"name": name, "label": label, "table": tables.add(earlier.problem, found, name)}

    def _phase_of_sites(self, choice: Choice, found: Detail) -> list[int] | None:
        """By row of the open sites: the first phase in which its place has a site."""
        if (phase := choice.phase) is None:
            return None
        sites = SiteRows.of(choice.problem.instance, self.region.sites, found)
        first = np.full(len(sites.place), phase.max())
        np.minimum.at(first, sites.row, phase[found.opened])
        return wholly(first)

    def _about_hazards(self, choice: Choice) -> str:
        story = self.story
        return about_hazards(
            choice.problem, choice.row.plan, story.evaluation_of(choice), story.say
        )

    def _hazards(self, choice: Choice, tables: Tables) -> Iterator[dict[str, Any]]:
        problem, plan, say = choice.problem, choice.row.plan, self.story.say
        instance = problem.instance
        fresh = self.story.evaluation_of(choice)
        for k, figures in enumerate(by_hazard(problem, plan, fresh)):
            plain, followed = under(problem, plan, k)
            name, shut = f"outcome{k}", plan.opened & instance.outcomes[k].shut
            cells = {
                "script.chance": say.setting_percent(figures.chance),
                "column.coverage": say.percent(figures.coverage),
                "column.left_out": say.whole(figures.left_out),
                "script.standing": say.whole(figures.standing),
            }
            if figures.ignoring_coverage is not None:
                cells["script.ignoring"] = say.percent(figures.ignoring_coverage)
            yield {
                "name": name,
                "label": outcome_name(figures.name, say),
                "table": tables.add(plain, detail(plain, followed), name),
                # The hazards' outlines are numbered from 1, and "no hazard" has none.
                "layer": f"hazard{k + 1 - len(instance.outcomes) + len(instance.hazards)}",
                "shut": np.unique(self.region.sites.index[shut]).tolist(),
                "cells": [(say(key), text) for key, text in cells.items()],
            }

    def _add_reasons(
        self,
        plans: list[dict[str, Any]],
        shown: list[Choice],
        details: list[Detail],
        first: int,
        work: int,
    ) -> None:
        """For as many plans as the work allows: the first shown, the small ones, then a spread."""
        rows = [choice.row for choice in shown]
        work -= _WORK_A_VILLAGE * len(self.region.instance.villages)
        spread = coarse_to_fine([row.cost for row in rows], [row.uncovered for row in rows])
        rounds = ([first], math.inf), (range(len(rows)), 0.7 * work), (spread, work)
        for order, limit in rounds:
            for k in order:
                if plans[k]["reasons"] is None and (
                    self._reasoner.work < limit or not rows[k].sites
                ):
                    plans[k]["reasons"] = self.reasons(shown[k], details[k])

    def reasons(self, choice: Choice, found: Detail) -> dict[str, Any]:
        by_site, wholes = (
            self._reasoner.reasons(choice.row.plan, found, choice.barred),
            self.region.sites,
        )
        reasons = SiteRows.of(choice.problem.instance, wholes, found).reasons(wholes, by_site)
        # A replacement that covers as many may go against the wishes, and is then no tie.
        can_tie = not (choice.wished and choice.wished.wishes)
        return {
            "text": self.story.ties(found.opened, by_site) if can_tie else "",
            "without": wholly(reasons.lost_without),
            "replacement": reasons.replacement.tolist(),
            "replaced": wholly(reasons.lost_replaced),
            "tied": wholly(reasons.tied & can_tie),
        }

    @cached_property
    def _reasoner(self) -> Reasoner:
        return Reasoner(self.choices[0].problem, self.story.result.frontier)


def _listed_losses(choice: Choice) -> Ints:
    if not choice.problem.rule.adapts:
        return np.asarray(choice.row.plan.losses)
    return detail(choice.problem, choice.row.plan, followed=True).losses
