"""Results in plain sentences, for the page and the terminal. All of it is plain text."""

import math
from collections import Counter
from collections.abc import Mapping
from statistics import fmean

from podplan.measures.evaluation import Check, Evaluation, OwnList, how_drawn
from podplan.measures.intervals import Estimate
from podplan.model.instance import Places
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.wording import counted

_STOPPED = {
    "time_limit": "The search reached its time limit.",
    "heuristic": "The method ended without a proof.",
    "interrupted": "The search was stopped early.",
    "running": "The search has not finished: this is its last checkpoint.",
    "failed": "The search failed: these are the plans it had found.",
}
CHECK_HEADERS = ("Cost", "Sites", "Own scenarios", "Fresh", "95% interval", "Flattered by")
_TELLING_SETTINGS = ("method", "solver", "scenarios", "seed", "radius_km", "capacity_factor")


def people(number: float) -> str:
    if 0 < number < 1:
        return "less than 1 person"
    return f"{number:,.0f} {'person' if round(number) == 1 else 'people'}"


def money(amount: float) -> str:
    return f"{amount:,.6f}".rstrip("0").rstrip(".")


def titles(places: Places) -> list[str]:
    """A name that several places have needs its id."""
    uses = Counter(places.names)
    pairs = zip(places.ids, places.names, strict=True)
    return [f"{name} ({id_})" if name and uses[name] > 1 else name or id_ for id_, name in pairs]


def risk_label(problem: Problem) -> str:
    risk = problem.risk
    if risk.kind == "worst":
        return "Worst case"
    return f"Worst {100 * (1 - risk.alpha):.6g}%" if risk.alpha else "Average"


def when(problem: Problem) -> str:
    """Ends the sentence "It leaves so many people out ..."."""
    if len(problem.scenarios) == 1:
        return "at the given demand"
    if problem.risk.kind == "worst":
        return "in the worst scenario"
    if problem.risk.alpha:
        return f"on average over the {risk_label(problem).lower()} of scenarios"
    return "on average over all scenarios"


def label_results(results: Mapping[str, Result]) -> dict[str, str]:
    """A distinct short label for each key: the risk level, and what else tells results apart."""
    labels = {key: risk_label(result.problem) for key, result in results.items()}
    for name in _TELLING_SETTINGS:
        values = {key: str(result.settings.get(name)) for key, result in results.items()}
        longer = {key: f"{labels[key]}, {name.replace('_', ' ')} {values[key]}" for key in labels}
        if len(set(longer.values())) > len(set(labels.values())):
            labels = longer
    uses = Counter(labels.values())
    return {key: label if uses[label] == 1 else f"{label} ({key})" for key, label in labels.items()}


def notes(results: Mapping[str, Result]) -> list[str]:
    """Each warning once, with the labels of its results unless all have it."""
    holders: dict[str, list[str]] = {}
    for label, result in results.items():
        for note in dict.fromkeys(result.notes):
            holders.setdefault(note, []).append(label)
    return [
        note if len(labels) == len(results) else f"{'; '.join(labels)}: {note}"
        for note, labels in holders.items()
    ]


def proof(result: Result) -> str:
    rows = result.frontier.rows()
    if all(row.proved for row in rows):
        return "Every plan is proved the best for its cost, on these scenarios."
    widest = math.ceil(max(row.uncovered - row.lower_bound for row in rows))
    stopped = " ".join(filter(None, [_STOPPED.get(result.status), result.error]))
    return (
        f"{stopped} Proved the best: {sum(row.proved for row in rows):,} of "
        f"{counted(len(rows), 'plan')}. At any budget, another plan could gain at most "
        f"{people(widest)}, on these scenarios."
    ).strip()


def demand_source(result: Result) -> str:
    scenarios = counted(len(result.problem.scenarios), "scenario")
    if source := result.inputs.get("demand"):
        weighted = result.problem.scenarios.probabilities is not None
        return f"{scenarios} from {source['file']}" + (", with probabilities" if weighted else "")
    if not (spread := result.settings.get("spread")):
        return scenarios
    if not any(spread):
        return "each village's population, with no variation"
    return f"{scenarios}, {how_drawn(spread)}"


def interval(estimate: Estimate) -> str:
    if estimate.low is None or estimate.high is None:
        return "no interval"
    return f"95% interval {estimate.low:,.0f} to {estimate.high:,.0f}"


def check_cells(check: Check) -> tuple[str, ...]:
    """Under CHECK_HEADERS."""
    figures = (f"{number:,.0f}" for number in (check.sites, check.uncovered, check.fresh.value))
    span = interval(check.fresh).removeprefix("95% interval ")
    return money(check.cost), *figures, span, f"{check.flattered_by:+z,.0f}"


def verdict(check: Check) -> str:
    """How a plan's own figure stands up on the fresh scenarios."""
    fresh, more = check.fresh, check.flattered_by
    if round(more) == 0:
        ending = ", the same as on its own."
    elif fresh.holds(check.uncovered):
        ending = f", which agrees with the {check.uncovered:,.0f} on its own."
    elif more > 0:
        ending = f": its own scenarios flatter it by {people(more)}."
    else:
        ending = f": its own scenarios were harsher, by {people(-more)}."
    start = f"On fresh scenarios it leaves out {people(fresh.value)} ({interval(fresh)})"
    return start + ending + _doubt(fresh.value - check.least, more)


def about_check(check: Check, problem: Problem) -> str:
    return (
        f"With {counted(check.sites, 'site')} at a cost of {money(check.cost)}, the plan leaves "
        f"out {people(check.uncovered)}, {when(problem)}. {verdict(check)}"
    )


def flattery(evaluation: Evaluation, result: Result) -> str:
    """The same over all plans that were checked."""
    # Where nothing is open nothing was chosen, so there is nothing to flatter.
    checks = [check for check in evaluation.plans if check.sites] or evaluation.plans
    own = fmean(check.uncovered for check in checks)
    more = fmean(check.flattered_by for check in checks)
    doubt = _doubt(fmean(check.fresh.value - check.least for check in checks), more)
    share = f" ({abs(more) / own:.1%})" if own else ""
    sample = counted(len(result.problem.scenarios), "scenario")
    start = f"Checked: {len(evaluation.plans):,} of {counted(len(result.frontier.plans), 'plan')}."
    if round(more) == 0:
        return f"{start} On average a plan does as well on fresh scenarios as on its own {sample}."
    change, meaning = ("more", "flatters it") if more > 0 else ("fewer", "was on the harsh side")
    return (
        f"{start} On average a plan leaves out {people(abs(more))} {change}{share} on fresh "
        f"scenarios than on its own {sample}: the sample {meaning}.{doubt}"
    )


def _doubt(slack: float, difference: float) -> str:
    """An unproved assignment must not pass for a difference between plans or samples."""
    if slack < max(1, abs(difference) / 10):
        return ""
    return (
        f" Sending villages to the same sites in another way might serve up to {people(slack)} "
        "more on the fresh scenarios."
    )


def interval_meaning(evaluation: Evaluation, problem: Problem) -> str:
    if not evaluation.random:
        return "These scenarios are not random draws, so the figures have no sampling interval."
    if problem.risk.kind == "worst":
        rare = 1 - 0.05 ** (1 / evaluation.scenarios)
        return (
            "A worst case has no interval: more scenarios can always bring a worse one. With 95% "
            f"confidence, at most {rare:.1%} of outcomes are worse than the worst seen here."
        )
    if evaluation.plans[0].fresh.low is None:
        return "Too few of these scenarios count towards the figure to give it an interval."
    return (
        "An interval made this way holds the figure that endless such scenarios would give about "
        "95 times in 100. It is not the range of one emergency, and does not allow for wrong "
        "populations or a wrong spread."
    )


def comparison(own: OwnList, problem: Problem) -> list[str]:
    """A planner's list against the frontier's plan for the same money."""
    check, rival, gain = own.check, own.rival, own.gain
    lines = [about_check(check, problem)]
    if own.add or own.drop:
        change = "more" if gain.value >= 0 else "fewer"
        unclear = " That is too close to call." if gain.holds(0) else ""
        lines.append(
            f"For the same money, podplan's plan ({counted(rival.sites, 'site')}, cost "
            f"{money(rival.cost)}) leaves out {people(rival.fresh.value)} on the fresh scenarios: "
            f"it covers {people(abs(gain.value))} {change} "
            f"({interval(gain if gain.value >= 0 else gain.negated())}).{unclear}"
        )
    else:
        lines.append("It is podplan's own plan for that money.")
    if problem.max_cost is not None and check.cost > problem.max_cost:
        lines.append(
            f"The frontier ends at --max-cost {money(problem.max_cost)}, so the list's money "
            "might do better still."
        )
    if own.matched_at is not None and own.matched_at < check.cost:
        lines.append(
            f"On the original scenarios, a plan that costs {money(own.matched_at)} does as well "
            "as the list."
        )
    return lines


def changes(own: OwnList, result: Result) -> list[tuple[str, list[str]]]:
    """Headings, each with the sites' titles, that lead from a list to the frontier's plan."""
    sites = result.problem.instance.sites
    title = dict(zip(sites.ids, titles(sites), strict=True))
    sides = {"Only in podplan's plan": own.add, "Only in your list": own.drop}
    return [(heading, [title[id_] for id_ in ids]) for heading, ids in sides.items() if ids]
