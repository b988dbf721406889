"""One plan in figures and sentences, for the page, the lists, the workbook and the terminal."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from podplan.measures.districts import DistrictFigures, Districts
from podplan.measures.evaluation import Check, Evaluation
from podplan.measures.hazards import by_hazard
from podplan.measures.reasons import Reasons
from podplan.measures.walks import Walks
from podplan.messages.wording import percent
from podplan.model.arrays import Ints
from podplan.model.detail import usual_sites, weights
from podplan.model.plan import NOWHERE, Plan
from podplan.model.result import Result
from podplan.model.wholes import Wholes
from podplan.outputs.assumptions import distance, is_priced, why_need_is_higher
from podplan.outputs.cautions import Cautions
from podplan.outputs.choice import Choice, buys_no_site, cheapest_site
from podplan.outputs.language import Language
from podplan.outputs.names import risk_kind, titles, when
from podplan.outputs.verdicts import about_hazards, doubt, interval, joined
from podplan.outputs.wishes import about_wishes

# From this share of sites with an equal replacement, the plan is said to be one of many.
_MANY = 1 / 3


class Tile(NamedTuple):
    name: str
    figure: str
    # In small print under the figure. It may be empty.
    under: str = ""


class Figures(NamedTuple):
    """The share covered, if it is known, and the people left out."""

    covered: float | None
    left_out: float


@dataclass(frozen=True, eq=False)
class Story:
    """Tells of any plan of one result. A method that has nothing to say gives ""."""

    result: Result
    evaluation: Evaluation | None
    say: Language

    @cached_property
    def priced(self) -> bool:
        return is_priced(self.result)

    @cached_property
    def is_fresh(self) -> bool:
        """Whether the evaluation tells what the plans deliver, and so has the figure to quote."""
        found = self.evaluation
        return bool(found and found.assignment == self.result.problem.rule and not found.repeated)

    def tiles(self, choice: Choice) -> list[Tile]:
        """With the other of the cautious and the average figure under each, if they differ."""
        say, ((kind, first), *others) = self.say, self._in_order(choice)
        tiles = [Tile(say("tile.cost"), say.amount(choice.row.cost))] * self.priced
        tiles.append(Tile(say("tile.sites"), say.whole(choice.row.sites)))
        for name, figure in self._texts(first).items():
            under = ""
            for other, figures in others:
                beside = self._texts(figures).get(name)
                under = self._kind(kind)
                if beside:
                    under += " · " + say.labelled(self._kind(other), beside)
            tiles.append(Tile(say(f"tile.{name}"), figure, under))
        return tiles

    def outcome(self, choice: Choice) -> str:
        """The tiles' figures for a terminal, in English."""
        parts, in_order = [], self._in_order(choice)
        for kind, (covered, left_out) in in_order:
            text = "" if covered is None else f"{percent(covered)} covered, "
            text += f"{self.say.people(left_out)} uncovered"
            parts.append(f"{text} ({self._kind(kind)})" if in_order[1:] else text)
        return "; ".join(parts) + "."

    def quoted(self, choice: Choice) -> Figures:
        """At the plan's level of caution. They are fresh where they can be."""
        if check := self.fresh(choice):
            return _figures(check.fresh.value, self._fresh_need)
        return _figures(choice.row.uncovered, self._need)

    def average(self, choice: Choice) -> Figures:
        """Over all of the scenarios that `quoted` is about."""
        if check := self.fresh(choice):
            return _figures(check.mean.value, self._fresh_mean_need)
        problem = choice.problem
        need = float(weights(problem.scenarios) @ problem.total_demand)
        return _figures(self.own_mean(choice), need)

    def own_mean(self, choice: Choice) -> float:
        """The people left out on average over the plan's own scenarios."""
        return float(weights(choice.problem.scenarios) @ choice.row.plan.losses)

    def fresh(self, choice: Choice) -> Check | None:
        """The check that has the figure to quote, if there is one."""
        return self._check(choice) if self.is_fresh else None

    def paragraphs(self, choice: Choice, listed_losses: Ints) -> list[str]:
        """`listed_losses` are those of following the plan's one list, by scenario."""
        texts = (
            joined(self._headline(choice), self.standing(choice)),
            self.one_list(choice, listed_losses),
            self.own_choice(choice),
            *about_wishes(choice, self.say),
            joined(self.proof(choice), self._next(choice)),
            *self.warnings(choice),
        )
        return [text for text in texts if text]

    def warnings(self, choice: Choice) -> list[str]:
        """What limits the plan, its crowds, and its sites that are far from a road."""
        return self._cautions.about(choice)

    def hazards(self, choice: Choice) -> list[str]:
        """What people get under each hazard, and what planning for them gains and costs."""
        say, plan, evaluation = self.say, choice.row.plan, self.evaluation_of(choice)
        texts = [
            say(
                "story.hazard" if row.name else "story.no_hazard",
                name=row.name,
                chance=say.setting_percent(row.chance),
                share=say.percent(row.coverage),
                standing=say.whole(row.standing),
                all=say.whole(plan.sites),
            )
            for row in by_hazard(choice.problem, plan, evaluation)
        ]
        both = joined(*texts), about_hazards(choice.problem, plan, evaluation, say)
        return [text for text in both if text and plan.sites]

    def evaluation_of(self, choice: Choice) -> Evaluation | None:
        """The evaluation with no check but this plan's, which may be none of the frontier's."""
        check = self.fresh(choice)
        return (
            replace(self.evaluation, plans=[check], lists=[]) if self.evaluation and check else None
        )

    def above_population(self) -> str:
        need = self._fresh_need if self.is_fresh else None
        return why_need_is_higher(self.result, self.say, need or self._need)

    def standing(self, choice: Choice) -> str:
        """Where the headline's figure comes from."""
        say, row, count = self.say, choice.row, len(choice.problem.scenarios)
        own, check = say("count.scenarios", count), self._check(choice)
        if not row.sites:
            return ""
        if check and self.evaluation and self.is_fresh:
            fresh, span = say("count.fresh", self.evaluation.scenarios), interval(check.fresh, say)
            text = say(
                "story.fresh", fresh=fresh, interval=span, own=own, people=say.people(row.uncovered)
            )
            unsure = doubt(check.fresh.value - check.least, check.flattered_by, say)
            return joined(text, unsure, say("story.longer_lists") * self._was_crowded(choice))
        if check and self.evaluation and not self.evaluation.repeated:
            rule, people = say(f"rule.{self.evaluation.assignment}"), say.people(check.fresh.value)
            fresh = say("count.fresh", self.evaluation.scenarios)
            return say("story.other_rule", fresh=fresh, rule=rule, people=people)
        if count == 1 and not self.is_fresh:
            return ""
        return joined(say("story.unchecked", own=own), self._nearest_check(row.cost))

    def one_list(self, choice: Choice, listed_losses: Ints) -> str:
        problem, check, say = choice.problem, self.fresh(choice), self.say
        if not problem.rule.adapts or not choice.row.sites:
            return ""
        if check and check.listed:
            where, listed, stated = "fresh", check.listed.value, check.fresh.value
        elif len(problem.scenarios) > 1:
            where, listed, stated = "own", problem.risk.value(listed_losses), choice.row.uncovered
        else:
            return ""
        same = round(listed) == round(stated) and (where == "fresh" or not check)
        return say("story.list_same" if same else f"story.list_{where}", people=say.people(listed))

    def own_choice(self, choice: Choice) -> str:
        """What the planner's own changes cost."""
        say, row, texts = self.say, choice.row, []
        if before := choice.before:
            wholes = Wholes.of(choice.problem.instance.sites)
            names = titles(wholes.places)
            removed = [names[k] for k in np.unique(wholes.index[[*choice.removed]])]
            more = row.uncovered - before.uncovered
            key = "same" if abs(more) < 0.5 else "worse" if more > 0 else "better"
            texts.append(
                say(f"story.without_{key}", names=say.named(removed), people=say.people(abs(more)))
            )
            if self.priced and before.cost > row.cost:
                texts.append(say("story.saves", cost=say.amount(before.cost - row.cost)))
        if choice.rival and choice.rival.plan.opened[[*choice.removed]].any():
            texts.append(say("story.choose_anew"))
        elif (rival := choice.rival) and not choice.wished:
            gain, sites = row.uncovered - rival.uncovered, say("count.sites", rival.sites)
            key = "story.rival_better" if gain >= 0.5 else "story.rival_same"
            texts.append(say(key, sites=sites, people=say.people(gain)))
        return joined(*texts)

    def proof(self, choice: Choice) -> str:
        say, row, problem = self.say, choice.row, choice.problem
        if choice.rival or choice.wished:
            return ""
        if buys_no_site(problem, choice.budget):
            cost = say.amount(cheapest_site(problem) or 0)
            return say("story.too_little", cost=cost) if self.priced and not choice.before else ""
        budget = min(choice.budget, math.inf if problem.max_cost is None else problem.max_cost)
        units = problem.instance.costs.within(budget)
        bound = self.result.frontier.bound(units)
        if not self.priced:
            limit = say("story.up_to_sites", sites=say("count.new_sites", units))
        else:
            most = budget if math.isfinite(budget) else problem.instance.costs.money(units)
            limit = say("story.up_to_cost", cost=say.amount(most))
        if (gap := row.uncovered - bound) <= 0:
            return say("story.proved", limit=limit)
        if not budget:
            return say("story.no_bound")
        share = say("format.percent", number=say.number(math.ceil(1e4 * gap / self._need) / 100, 2))
        return say("story.unproved", limit=limit, people=say.people(math.ceil(gap)), share=share)

    def shut(self) -> str:
        names = [name or id_ for id_, name in self.result.problem.instance.sites.removed.items()]
        closed, by_road = "closed" in self.result.inputs, self.result.settings.get("near_road")
        if not names or (by_road is None and not closed):
            return ""
        key = "shut" if by_road is None else "shut_or_remote" if closed else "remote"
        return self.say(f"story.{key}", len(names), names=self.say.named(names))

    def districts(self, districts: Districts, figures: DistrictFigures) -> str:
        say = self.say
        names = [districts.names[k] or say("story.no_district") for k in figures.district]
        if count := int(figures.nothing.sum()):
            return say(
                "story.nothing", count, all=say.whole(len(names)), names=say.named(names[:count])
            )
        if figures.coverage[0] >= 1:
            return say("story.all_covered")
        return say("story.least_covered", name=names[0], share=say.percent(figures.coverage[0]))

    def walks(self, walks: Walks) -> str:
        instance, say = self.result.problem.instance, self.say
        mean, longest = (distance(instance, far, say) for far in (walks.mean, walks.longest))
        return say("story.walks", mean=mean, longest=longest) if walks.people.any() else ""

    def how_lost(self) -> str:
        """What the two figures of each site mean."""
        say, problem = self.say, self.result.problem
        several = problem.instance.villages.wholes is not None
        return joined(say("story.why", when=when(problem, say)), say("story.why_one") * several)

    def ties(self, opened: Ints, reasons: Reasons) -> str:
        new = ~self.result.problem.instance.already_open[opened]
        count, tied = int(new.sum()), int(reasons.tied[new].sum())
        if not tied:
            return self.say("story.none_tie") if count else ""
        many = tied >= max(2, _MANY * count)
        key = "story.one_ties" if count == 1 else "story.many_tie" if many else "story.some_tie"
        return self.say(key, tied, all=self.say.whole(count))

    @cached_property
    def _need(self) -> float:
        return self.result.problem.risk.value(self.result.problem.total_demand)

    @cached_property
    def _fresh_need(self) -> float | None:
        if self.evaluation and self.evaluation.demand is not None:
            return self.evaluation.demand
        # An older evaluation has it only as what the empty plan leaves out.
        return next((c.fresh.value for c in self._checks.values() if not c.sites), None)

    @cached_property
    def _fresh_mean_need(self) -> float | None:
        if self.evaluation and self.evaluation.mean_demand is not None:
            return self.evaluation.mean_demand
        return next((c.mean.value for c in self._checks.values() if not c.sites), None)

    @cached_property
    def _population(self) -> int:
        return int(self.result.problem.instance.population.sum())

    @cached_property
    def _cautions(self) -> Cautions:
        return Cautions(self.result.problem, self.say)

    @cached_property
    def _checks(self) -> dict[float, Check]:
        return {check.cost: check for check in self.evaluation.plans} if self.evaluation else {}

    def _check(self, choice: Choice) -> Check | None:
        if choice.check or choice.wished:
            return choice.check
        if not choice.rival:
            return self._checks.get(choice.row.cost)
        ids = {*compress(choice.problem.instance.sites.ids, choice.row.plan.opened)}
        tried = (
            (o.check for o in self.evaluation.lists if {*o.ids} == ids) if self.evaluation else ()
        )
        # The same sites with other lists are another plan.
        return next((check for check in tried if check.uncovered == choice.row.uncovered), None)

    def _was_crowded(self, choice: Choice) -> bool:
        """Whether the check is an older podplan's, of lists that had villages that these lack."""
        if choice.check or not self.evaluation or self.evaluation.uncrowded:
            return False
        problem, plan = choice.problem, choice.row.plan
        reached = problem.instance.reach.village[plan.opened[problem.instance.reach.site]]
        return bool((usual_sites(problem, plan)[reached] == NOWHERE).any())

    def _in_order(self, choice: Choice) -> list[tuple[str, Figures]]:
        """The cautious figures and the average ones, each with its kind of risk.

        The average comes first where the cautious figure is above the population, which would
        puzzle a reader who met it first.
        """
        problem, quoted = choice.problem, self.quoted(choice)
        count = self.evaluation.scenarios if self.evaluation and self.fresh(choice) else None
        both = [(risk_kind(problem), quoted)]
        if risk_kind(problem) != "mean" and (count or len(problem.scenarios)) > 1:
            both.append(("mean", self.average(choice)))
        return both[::-1] if quoted.left_out > self._population else both

    def _kind(self, kind: str) -> str:
        share = self.say.setting_percent(1 - self.result.problem.risk.alpha)
        return self.say(f"tile.{kind}", share=share)

    def _texts(self, figures: Figures) -> dict[str, str]:
        """By the name of its tile."""
        say, (covered, left_out) = self.say, figures
        texts = {} if covered is None else {"covered": say.percent(covered)}
        return texts | {"left_out": "< 1" if 0 < left_out < 1 else say.whole(left_out)}

    def _headline(self, choice: Choice) -> str:
        say, row, check = self.say, choice.row, self.fresh(choice)
        sites, existing = say("count.sites", row.sites), row.sites - choice.new_sites
        return say(
            "story.plan" if row.sites else "story.no_site",
            sites=say("story.some_open", existing, sites=sites) if existing else sites,
            people=say.people(check.fresh.value if check else row.uncovered),
            when=when(
                choice.problem,
                say,
                self.evaluation.scenarios if check and self.evaluation else None,
            ),
        )

    def _nearest_check(self, cost: float) -> str:
        checks = [check for check in self._checks.values() if check.sites and self.is_fresh]
        if not checks:
            return ""
        check, say = min(checks, key=lambda check: abs(check.cost - cost)), self.say
        key = "story.nearest_more" if check.flattered_by >= 0 else "story.nearest_fewer"
        return say(
            key, sites=say("count.sites", check.sites), people=say.people(abs(check.flattered_by))
        )

    def _next(self, choice: Choice) -> str:
        plans, plan, say = self.result.frontier.plans, choice.row.plan, self.say
        following = bisect_right(plans, plan.units, key=_units)
        if choice.rival or choice.wished or following == len(plans):
            return ""
        more = plans[following].units - plan.units
        people = say.people(plan.uncovered - plans[following].uncovered)
        if not self.priced:
            return say("story.more_sites", more, people=people)
        return say(
            "story.more_money",
            cost=say.amount(choice.problem.instance.costs.money(more)),
            people=people,
        )


def _figures(left_out: float, need: float | None) -> Figures:
    return Figures(None if need is None else 1 - left_out / need if need else 1.0, left_out)


def _units(plan: Plan) -> int:
    return plan.units
