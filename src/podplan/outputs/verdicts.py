"""How far a result can be trusted, in plain sentences: its proof, and its fresh check."""

import math
from statistics import fmean

import numpy as np

from podplan.measures.evaluation import Check, Evaluation, OwnList
from podplan.measures.hazards import by_hazard, checks_of
from podplan.measures.intervals import Estimate
from podplan.model.instance import UNLIMITED
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.model.wholes import Wholes
from podplan.outputs.assumptions import spread_of
from podplan.outputs.language import ENGLISH, Language
from podplan.outputs.names import titles, when

CHECK_HEADERS = ("Cost", "Sites", "Own scenarios", "Fresh", "95% interval", "Flattered by")


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def proof(result: Result, say: Language = ENGLISH) -> str:
    _, _, values, bounds = result.frontier.table()
    if (bounds >= values).all():
        return say("run.all_proved")
    stopped = say(f"run.{result.status}") if result.status in say.words["run"] else ""
    plans, widest = say("count.plans", len(values)), say.people(math.ceil((values - bounds).max()))
    return joined(
        stopped, say("run.some_proved", (bounds >= values).sum(), plans=plans, people=widest)
    )


def interval(estimate: Estimate, say: Language = ENGLISH) -> str:
    if estimate.low is None or estimate.high is None:
        return say("check.no_interval")
    return say("check.interval", low=say.whole(estimate.low), high=say.whole(estimate.high))


def check_cells(check: Check) -> tuple[str, ...]:
    """Under CHECK_HEADERS, for the terminal."""
    figures = map(ENGLISH.whole, (check.sites, check.uncovered, check.fresh.value))
    span = interval(check.fresh).removeprefix("95% interval ")
    return ENGLISH.amount(check.cost), *figures, span, f"{check.flattered_by:+z,.0f}"


def verdict(check: Check, say: Language = ENGLISH) -> str:
    """How a plan's own figure stands up on the fresh scenarios."""
    fresh, more = check.fresh, check.flattered_by
    if round(more) == 0:
        key = "check.same"
    elif fresh.holds(check.uncovered):
        key = "check.agrees"
    else:
        key = "check.flattered" if more > 0 else "check.harsher"
    figures = {"own": say.whole(check.uncovered), "change": say.people(abs(more))}
    text = say(key, people=say.people(fresh.value), interval=interval(fresh, say), **figures)
    return joined(text, doubt(fresh.value - check.least, more, say))


def about_check(
    check: Check, problem: Problem, say: Language = ENGLISH, *, priced: bool = True
) -> str:
    plan = say(
        "check.plan" if priced else "check.plan_unpriced",
        sites=say("count.sites", check.sites),
        cost=say.amount(check.cost),
        people=say.people(check.uncovered),
        when=when(problem, say),
    )
    return joined(plan, verdict(check, say))


def flattery(evaluation: Evaluation, result: Result, say: Language = ENGLISH) -> str:
    """The same over all plans that were checked."""
    # Where nothing is open nothing was chosen, so there is nothing to flatter.
    checks = [check for check in evaluation.plans if check.sites] or evaluation.plans
    stated = fmean(check.uncovered for check in checks)
    more = fmean(check.flattered_by for check in checks)
    own = say("count.scenarios", len(result.problem.scenarios))
    plans = say("count.plans", len(result.frontier.plans))
    start = say("check.checked", len(evaluation.plans), plans=plans)
    if round(more) == 0:
        return joined(start, say("check.all_same", own=own))
    share = f" ({_tenths(abs(more) / stated, say)})" if stated else ""
    key = "check.all_flattered" if more > 0 else "check.all_harsher"
    slack = fmean(check.fresh.value - check.least for check in checks)
    text = say(key, people=say.people(abs(more)), share=share, own=own)
    return joined(start, text, doubt(slack, more, say))


def doubt(slack: float, difference: float, say: Language) -> str:
    """An unproved assignment must not pass for a difference between plans or samples."""
    if slack < max(1, abs(difference) / 10):
        return ""
    return say("check.doubt", people=say.people(slack))


def source(evaluation: Evaluation, say: Language) -> str:
    """Where the fresh scenarios came from. The evaluation has it in English only."""
    count = evaluation.scenarios
    if not (evaluation.file or evaluation.spread):
        return evaluation.source
    if evaluation.file:
        text = say("check.given", scenarios=say("count.scenarios", count), file=evaluation.file)
        return joined(text, say("check.repeated", evaluation.repeated) * bool(evaluation.repeated))
    text = say("check.drawn", fresh=say("count.fresh", count), **spread_of(evaluation.spread, say))
    return joined(text, say("need.around", file=evaluation.around) * bool(evaluation.around))


def interval_meaning(evaluation: Evaluation, problem: Problem, say: Language = ENGLISH) -> str:
    if not evaluation.random:
        return say("check.not_random")
    if problem.risk.kind == "worst":
        return say("check.worst", share=_tenths(1 - 0.05 ** (1 / evaluation.scenarios), say))
    if evaluation.plans[0].fresh.low is None:
        return say("check.too_few")
    if evaluation.seasons:
        return say("need.meaning", seasons=say("need.seasons", evaluation.seasons))
    return say("check.meaning")


def outcome_name(name: str, say: Language = ENGLISH) -> str:
    return name or say("need.no_hazard")


def about_hazards(
    problem: Problem, plan: Plan, evaluation: Evaluation | None, say: Language = ENGLISH
) -> str:
    """What planning for the hazards gains and costs. Empty where that is not known."""
    check, ignoring = checks_of(problem, plan, evaluation)
    if not (check and ignoring and plan.sites):
        return ""
    if check.sites_hash == ignoring.sites_hash:
        return say("need.no_difference")
    # Without hazards, the frontier may end before the money does.
    lines = [say("need.spends_less", ignoring.sites)] * (
        ignoring.cost < check.cost and ignoring.sites < check.sites
    )
    for row in by_hazard(problem, plan, evaluation):
        other = row.ignoring_coverage or 0.0
        more = (row.coverage - other) * row.need
        change = "same" if round(more) == 0 else "gains" if more > 0 else "costs"
        text = say(
            f"need.{change}",
            case=say("need.under", name=row.name) if row.name else say("need.under_none"),
            people=say.people(abs(more)),
            covered=say.percent(row.coverage),
            other=say.percent(other),
        )
        stand = say("need.standing", row.standing, other=say.whole(row.ignoring_standing or 0))
        lines.append(
            joined(text, stand * (bool(row.name) and row.standing != row.ignoring_standing))
        )
    more = ignoring.fresh.value - check.fresh.value
    key = "need.overall_gain" if more >= 0 else "need.overall_cost"
    overall = say(key, people=say.people(abs(more)), when=when(problem, say))
    return joined(say("need.compared"), *lines, overall)


def comparison(
    own: OwnList, problem: Problem, say: Language = ENGLISH, *, priced: bool = True
) -> list[str]:
    """A planner's list against the frontier's plan for the same money."""
    check, rival, gain = own.check, own.rival, own.gain
    lines = [about_check(check, problem, say, priced=priced)]
    if own.add or own.drop:
        sites = say("count.sites", rival.sites)
        text = say(
            "check.rival_more" if gain.value >= 0 else "check.rival_fewer",
            size=say("check.size", sites=sites, cost=say.amount(rival.cost)) if priced else sites,
            people=say.people(rival.fresh.value),
            change=say.people(abs(gain.value)),
            interval=interval(gain if gain.value >= 0 else gain.negated(), say),
        )
        lines.append(joined(text, say("check.too_close") * gain.holds(0)))
    else:
        lines.append(say("check.is_rival"))
    if problem.max_cost is not None and check.cost > problem.max_cost:
        lines.append(say("check.past_limit", cost=say.amount(problem.max_cost)))
    if own.matched_at is not None and own.matched_at < check.cost:
        count = say("count.new_sites", problem.instance.costs.within(own.matched_at))
        limit = say(
            "check.costs" if priced else "story.up_to_sites",
            cost=say.amount(own.matched_at),
            sites=count,
        )
        lines.append(say("check.matched", limit=limit))
    return lines


def changes(own: OwnList, result: Result, say: Language = ENGLISH) -> list[tuple[str, list[str]]]:
    """Headings, each with the sites' titles, that lead from a list to the frontier's plan."""
    sites = result.problem.instance.sites
    wholes = Wholes.of(sites)
    names = titles(wholes.places)
    title = {id_: names[whole] for id_, whole in zip(sites.ids, wholes.index.tolist(), strict=True)}
    instance = result.problem.instance
    for j in np.flatnonzero(instance.has_sizes & (instance.capacity < UNLIMITED)):
        people = say.people(instance.capacity[j])
        title[sites.ids[j]] = say("need.sized", site=title[sites.ids[j]], people=people)
    sides = {"check.only_podplan": own.add, "check.only_list": own.drop}
    return [(say(key), [title[id_] for id_ in ids]) for key, ids in sides.items() if ids]


def _tenths(share: float, say: Language) -> str:
    return say("format.percent", number=say.number(100 * share, 1))
