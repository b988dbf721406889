"""The few plain lines with which `advise` ends."""

import math
from collections.abc import Iterator

from podplan.measures.hazards import by_hazard
from podplan.messages.wording import counted, percent
from podplan.model.detail import weights
from podplan.model.instance import UNLIMITED
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.outputs.assumptions import is_priced
from podplan.outputs.choice import Choice, coverage_of
from podplan.outputs.language import ENGLISH
from podplan.outputs.names import when
from podplan.outputs.verdicts import about_hazards, interval, outcome_name
from podplan.outputs.wishes import about_wishes
from podplan.running.advising import Outcome

# The plans shown when none was asked for are the cheapest with these shares of the most coverage.
_STEPS = (0.5, 0.8, 0.9, 0.95, 0.99)


def summary(outcome: Outcome) -> str:
    result, choice = outcome.result, outcome.choice
    if choice:
        plans = [f"The plan: {_about(choice, outcome)}.", *choice.notes]
        plans += [*about_wishes(choice, ENGLISH), *_hazards(choice, outcome)]
    else:
        plans = [f"  {_about(example, outcome)}" for example in _examples(outcome)]
    lines = [_need(outcome), *plans, outcome.hint, _tried(outcome), _proof(outcome)]
    lines = [*filter(None, lines), *_assumptions(result)]
    if outcome.plan_folder:
        lines.append(f"The sites and the lists to print are in {outcome.plan_folder}")
    if outcome.page:
        lines.append(f"Open this page in a browser: {outcome.page}")
    # Names are the user's, and may hold characters that a terminal obeys.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _need(outcome: Outcome) -> str:
    """The average comes first, since the cautious figure may be above the population."""
    problem, evaluation = outcome.result.problem, outcome.evaluation
    need = evaluation.demand if evaluation else problem.risk.value(problem.total_demand)
    mean = (
        evaluation.mean_demand if evaluation else weights(problem.scenarios) @ problem.total_demand
    )
    people = f"The population is {problem.instance.population.sum():,}."
    cautious = f"{when(problem)}: {ENGLISH.people(need or 0)}"
    if mean is None or _is_mean(problem):
        return f"{people} In need, {cautious}."
    return f"{people} In need on average: {ENGLISH.people(float(mean))}; {cautious}."


def _is_mean(problem: Problem) -> bool:
    return bool(problem.risk.tail == problem.risk.mass.sum())


def _examples(outcome: Outcome) -> list[Choice]:
    result = outcome.result
    plans = outcome.wished or [
        Choice(result, row, result.problem, row.cost) for row in result.frontier.rows()
    ]
    covered = [coverage_of(result.problem, choice.row.uncovered) for choice in plans]
    most = max(covered)
    # Round shares where they can be reached, since planners ask for those.
    shares = [share for share in _STEPS if share <= most] if most >= _STEPS[1] else [most / 2]
    shares += [most] * (most < _STEPS[-1])
    firsts = (next(k for k, own in enumerate(covered) if own >= share - 1e-15) for share in shares)
    return [plans[k] for k in dict.fromkeys(firsts)]


def _about(choice: Choice, outcome: Outcome) -> str:
    """With the fresh figure where there is one."""
    result, row, check = outcome.result, choice.row, choice.check_in(outcome.evaluation)
    problem, evaluation = result.problem, outcome.evaluation
    left_out, covered = row.uncovered, coverage_of(problem, row.uncovered)
    odds = weights(problem.scenarios)
    mean, mean_need = float(odds @ row.plan.losses), float(odds @ problem.total_demand)
    if check and evaluation and (need := evaluation.demand):
        left_out, covered = check.fresh.value, 1 - check.fresh.value / need
        mean, mean_need = check.mean.value, evaluation.mean_demand or mean_need
    already = int(choice.problem.instance.already_open.sum())
    sites = counted(row.sites - already, "new site" if already else "site")
    if is_priced(result):
        sites += f" for {ENGLISH.amount(row.cost)}"
    text = f"{sites}, {percent(covered)} covered, {ENGLISH.people(left_out)} left out"
    if check and check.listed and round(check.listed.value - left_out):
        text += f" ({check.listed.value:,.0f} if villages keep to one list)"
    if not _is_mean(problem) and mean_need and round(left_out):
        average = f"{percent(1 - mean / mean_need)} covered, {ENGLISH.people(mean)} left out"
        cautious = text.removeprefix(f"{sites}, ")
        text += f"; on average {average}"
        if left_out > problem.instance.population.sum():
            text = f"{sites}, on average {average}; in the cautious figure {cautious}"
    return text + (
        " (not tried on fresh scenarios)"
        if evaluation and not (check or evaluation.repeated)
        else ""
    )


def _hazards(choice: Choice, outcome: Outcome) -> Iterator[str]:
    problem, plan = choice.problem, choice.row.plan
    for each in by_hazard(problem, plan, outcome.evaluation):
        yield (
            f"  {outcome_name(each.name)} ({100 * each.chance:g}%): {percent(each.coverage)} "
            f"covered, {each.standing:,} of the sites in use"
        )
    yield about_hazards(problem, plan, outcome.evaluation)


def _tried(outcome: Outcome) -> str:
    evaluation, plans = outcome.evaluation, len(outcome.result.frontier.plans)
    if not evaluation and outcome.interrupted:
        return "The run was interrupted, and no plan was tried on fresh scenarios."
    if not evaluation:
        own = counted(len(outcome.result.problem.scenarios), "scenario")
        return (
            f"These figures are for your {own}. To try the plans on others, use podplan evaluate "
            "with --demand or --spread."
        )
    if not evaluation.random and evaluation.scenarios == 1:
        return "Demand does not vary, so there are no other scenarios to try."
    if evaluation.repeated or not evaluation.random:
        return evaluation.source
    done = len(evaluation.plans)
    which = "every plan was" if done == plans else f"{done:,} of the {plans:,} plans were"
    text = f"The figures are from {evaluation.scenarios:,} fresh scenarios, on which {which} tried."
    if evaluation.seasons:
        text += f" They rest on {counted(evaluation.seasons, 'season')}"
        check = outcome.choice and outcome.choice.check_in(evaluation)
        text += f" (people left out: {interval(check.fresh)})." if check else "."
    return text


def _proof(outcome: Outcome) -> str:
    result = outcome.result
    if outcome.wished:
        return (
            ""
            if outcome.choice
            else "These plans follow your wishes. The page says what those cost."
        )
    rows = [outcome.choice.row] if outcome.choice else result.frontier.rows()
    start = f"On the {counted(len(result.problem.scenarios), 'scenario')} used for choosing,"
    if all(row.proved for row in rows):
        return f"{start} {'this' if outcome.choice else 'every'} plan is proved the best."
    gain = ENGLISH.people(math.ceil(max(row.uncovered - row.lower_bound for row in rows)))
    size = "for the same money" if is_priced(result) else "with as many sites"
    return f"{start} no other plan {size} could gain more than {gain}."


def _assumptions(result: Result) -> Iterator[str]:
    settings = result.settings
    common, local = (f"{100 * part:g}%" for part in settings["spread"])
    capacity = f"serves {settings['capacity_factor']:g} times its village's population"
    if (result.problem.instance.capacity >= UNLIMITED).all():
        capacity = "serves any number of people"
    reach = f"people go up to {settings['radius_km']:g} km (--radius-km or --minutes)"
    if settings["detour"] == 1 and not {"roads", "distances"} & {*result.inputs}:
        reach += ", in a straight line (--detour or --roads)"
    if {"elevation", "land_cover", "friction"} & {*result.inputs}:
        minutes = settings["minutes"] or 60 * settings["radius_km"] / settings["speed"]
        reach = f"people travel for up to {minutes:g} minutes (--minutes)"
    centre = "what you gave" if settings.get("need") else "the population"
    texts = {
        "reach": f"reach: {reach}",
        "capacity": f"capacity: a site {capacity} (--capacity)",
        "spread": f"spread: need strays from {centre} by up to {common} everywhere, and "
        f"{local} more in a village (--spread)",
    }
    if assumed := [texts[name] for name in settings["defaults"] if name in texts]:
        yield "These assumptions are defaults, not yours:"
        yield from (f"  {text}" for text in assumed)
    if not is_priced(result):
        yield "No cost was given, so plans are counted in sites (--cost)."
