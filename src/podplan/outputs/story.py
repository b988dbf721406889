"""One plan in figures and sentences, for the page, the lists, the workbook and the terminal."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from podplan.measures.districts import DistrictFigures, Districts
from podplan.measures.evaluation import Check, Evaluation
from podplan.measures.reasons import Reasons
from podplan.measures.walks import Walks
from podplan.model.arrays import Ints
from podplan.model.assignment import ADAPTIVE
from podplan.model.plan import Plan
from podplan.model.result import Result
from podplan.model.wholes import Wholes
from podplan.outputs.assumptions import distance, is_priced, why_need_is_higher
from podplan.outputs.choice import Choice, buys_no_site, cheapest_site
from podplan.outputs.language import Language
from podplan.outputs.names import titles, when
from podplan.outputs.verdicts import doubt, interval, joined

# From this share of sites with an equal replacement, the plan is said to be one of many.
_MANY = 1 / 3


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

    def tiles(self, choice: Choice) -> list[tuple[str, str]]:
        say, (covered, left_out) = self.say, self.quoted(choice)
        tiles = {
            "cost": say.amount(choice.row.cost) if self.priced else None,
            "sites": say.whole(choice.row.sites),
            "covered": None if covered is None else say.percent(covered),
            "left_out": "< 1" if 0 < left_out < 1 else say.whole(left_out),
        }
        return [(say(f"tile.{name}"), text) for name, text in tiles.items() if text]

    def quoted(self, choice: Choice) -> tuple[float | None, float]:
        """The share covered, if it is known, and the people left out. Fresh, where they can be."""
        check = self._fresh(choice)
        left_out = check.fresh.value if check else choice.row.uncovered
        need = self._fresh_need if check else self._need
        return None if need is None else 1 - left_out / need if need else 1.0, left_out

    def paragraphs(self, choice: Choice, listed_losses: Ints) -> list[str]:
        """`listed_losses` are those of following the plan's one list, by scenario."""
        texts = (
            joined(self._headline(choice), self.standing(choice)),
            self.one_list(choice, listed_losses),
            self.own_choice(choice),
            joined(self.proof(choice), self._next(choice)),
        )
        return [text for text in texts if text]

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
            return joined(text, doubt(check.fresh.value - check.least, check.flattered_by, say))
        if check and self.evaluation and not self.evaluation.repeated:
            rule, people = say(f"rule.{self.evaluation.assignment}"), say.people(check.fresh.value)
            fresh = say("count.fresh", self.evaluation.scenarios)
            return say("story.other_rule", fresh=fresh, rule=rule, people=people)
        if count == 1 and not self.is_fresh:
            return ""
        return joined(say("story.unchecked", own=own), self._nearest_check(row.cost))

    def one_list(self, choice: Choice, listed_losses: Ints) -> str:
        problem, check, say = choice.problem, self._fresh(choice), self.say
        if problem.rule != ADAPTIVE or not choice.row.sites:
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
        elif rival := choice.rival:
            gain, sites = row.uncovered - rival.uncovered, say("count.sites", rival.sites)
            key = "story.rival_better" if gain >= 0.5 else "story.rival_same"
            texts.append(say(key, sites=sites, people=say.people(gain)))
        return joined(*texts)

    def proof(self, choice: Choice) -> str:
        say, row, problem = self.say, choice.row, choice.problem
        if choice.rival:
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
        closed = names and "closed" in self.result.inputs
        return self.say("story.shut", len(names), names=self.say.named(names)) if closed else ""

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
        return self.say("story.why", when=when(self.result.problem, self.say))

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
    def _checks(self) -> dict[float, Check]:
        return {check.cost: check for check in self.evaluation.plans} if self.evaluation else {}

    def _check(self, choice: Choice) -> Check | None:
        if not choice.rival:
            return self._checks.get(choice.row.cost)
        ids = {*compress(choice.problem.instance.sites.ids, choice.row.plan.opened)}
        tried = (
            (o.check for o in self.evaluation.lists if {*o.ids} == ids) if self.evaluation else ()
        )
        # The same sites with other lists are another plan.
        return next((check for check in tried if check.uncovered == choice.row.uncovered), None)

    def _fresh(self, choice: Choice) -> Check | None:
        return self._check(choice) if self.is_fresh else None

    def _headline(self, choice: Choice) -> str:
        say, row, check = self.say, choice.row, self._fresh(choice)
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
        if choice.rival or following == len(plans):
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


def _units(plan: Plan) -> int:
    return plan.units
