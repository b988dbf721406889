"""The few plain lines with which `advise` ends."""

import math
from collections.abc import Iterator

from podplan.measures.evaluation import Check
from podplan.messages.wording import counted, percent
from podplan.model.frontier import Row
from podplan.model.instance import UNLIMITED
from podplan.model.result import Result
from podplan.outputs.assumptions import is_priced
from podplan.outputs.choice import choose_row, coverage_of
from podplan.outputs.language import ENGLISH
from podplan.outputs.names import when
from podplan.running.advising import Outcome

# The plans shown when none was asked for are the cheapest with these shares of the most coverage.
_STEPS = (0.5, 0.8, 0.9, 0.95, 0.99)


def summary(outcome: Outcome) -> str:
    result, choice = outcome.result, outcome.choice
    if choice:
        plans = [f"The plan: {_about(choice.row, outcome)}.", *choice.notes]
    else:
        plans = [f"  {_about(row, outcome)}" for row in _examples(result)]
    lines = [_need(outcome), *plans, _tried(outcome), _proof(outcome), *_assumptions(result)]
    if outcome.plan_folder:
        lines.append(f"The sites and the lists to print are in {outcome.plan_folder}")
    if outcome.page:
        lines.append(f"Open this page in a browser: {outcome.page}")
    return "\n".join(lines)


def _need(outcome: Outcome) -> str:
    problem, evaluation = outcome.result.problem, outcome.evaluation
    need = evaluation.demand if evaluation else problem.risk.value(problem.total_demand)
    people = f"The population is {problem.instance.population.sum():,}."
    return f"{people} In need, {when(problem)}: {ENGLISH.people(need or 0)}."


def _examples(result: Result) -> list[Row]:
    rows = result.frontier.rows()
    most = coverage_of(result.problem, rows[-1].uncovered)
    # Round shares where they can be reached, since planners ask for those.
    shares = [share for share in _STEPS if share <= most] if most >= _STEPS[1] else [most / 2]
    chosen = [choose_row(result, None, share) for share in shares]
    chosen += rows[-1:] * (most < _STEPS[-1])
    return [*{row.cost: row for row in chosen}.values()]


def _about(row: Row, outcome: Outcome) -> str:
    """With the fresh figure where there is one."""
    result, check = outcome.result, _check_of(row, outcome)
    left_out, covered = row.uncovered, coverage_of(result.problem, row.uncovered)
    if check and outcome.evaluation and (need := outcome.evaluation.demand):
        left_out, covered = check.fresh.value, 1 - check.fresh.value / need
    already = int(result.problem.instance.already_open.sum())
    sites = counted(row.sites - already, "new site" if already else "site")
    if is_priced(result):
        sites += f" for {ENGLISH.amount(row.cost)}"
    text = f"{sites}, {percent(covered)} covered, {ENGLISH.people(left_out)} left out"
    if check and check.listed and round(check.listed.value - left_out):
        text += f" ({check.listed.value:,.0f} if villages keep to one list)"
    return text + (" (not tried on fresh scenarios)" if outcome.evaluation and not check else "")


def _check_of(row: Row, outcome: Outcome) -> Check | None:
    checks = outcome.evaluation.plans if outcome.evaluation else []
    return next((check for check in checks if check.cost == row.cost), None)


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
    if not evaluation.random:
        return "Demand does not vary, so there are no other scenarios to try."
    done = len(evaluation.plans)
    which = "every plan was" if done == plans else f"{done:,} of the {plans:,} plans were"
    return f"The figures are from {evaluation.scenarios:,} fresh scenarios, on which {which} tried."


def _proof(outcome: Outcome) -> str:
    result = outcome.result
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
    texts = {
        "reach": f"reach: {reach}",
        "capacity": f"capacity: a site {capacity} (--capacity)",
        "spread": f"spread: need strays from the population by up to {common} everywhere, and "
        f"{local} more in a village (--spread)",
    }
    if assumed := [texts[name] for name in settings["defaults"] if name in texts]:
        yield "These assumptions are defaults, not yours:"
        yield from (f"  {text}" for text in assumed)
    if not is_priced(result):
        yield "No cost was given, so plans are counted in sites (--cost)."
