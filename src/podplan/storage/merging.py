"""Several results of one problem as one: the best plan and the best bound for each budget."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from podplan.errors import InputError
from podplan.model.fingerprint import fingerprint
from podplan.model.frontier import Frontier
from podplan.model.result import Moment, Result
from podplan.storage.archive import carried_over
from podplan.storage.differences import other_question

# A merged result has the first of these that any of its parts has.
_STATUSES = ("time_limit", "heuristic")


def merged(results: Sequence[Result], names: Sequence[str] | None = None) -> Result:
    """The results may differ in their methods, limits and ranges of cost, and in nothing else.

    `names` are for the message that refuses one. The seconds are those of all of them together.
    """
    names = names or [f"result {k + 1}" for k in range(len(results))]
    identities = [fingerprint(replace(result.problem, max_cost=None)) for result in results]
    for name, result, identity in zip(names, results, identities, strict=True):
        if identity != identities[0]:
            cause = other_question(results[0], result)
            raise InputError(f"{name} is not about the same problem as {names[0]}: {cause}")
    widest = max(results, key=_cost_limit)
    # A new instance counts its costs afresh, whichever format the result was stored in.
    problem = replace(widest.problem, instance=replace(widest.problem.instance))
    frontier = Frontier(problem)
    for result in results:
        own = carried_over(result, problem).frontier
        for plan in own.plans:
            frontier.add(plan)
        budgets = np.array([budget for budget, _ in own.bounds], dtype=np.int64)
        # A run proves nothing about budgets above its own limit.
        budgets = budgets.clip(None, own.problem.max_budget)
        frontier.prove_all(budgets, np.array([value for _, value in own.bounds]))
    seconds = sum(result.seconds for result in results)
    ended = {result.status for result in results}
    status = next((status for status in _STATUSES if status in ended), "interrupted")
    if ended == {"optimal"}:
        status = "heuristic"
    return Result(
        frontier=frontier,
        status="optimal" if frontier.proved() else status,
        seconds=seconds,
        settings={name: value for name, value in widest.settings.items() if name != "min_cost"},
        inputs=widest.inputs,
        notes=tuple(dict.fromkeys(note for result in results for note in result.notes)),
        history=(Moment(round(seconds, 3), len(frontier.plans), frontier.gap()),),
    )


def _cost_limit(result: Result) -> float:
    return math.inf if result.problem.max_cost is None else result.problem.max_cost
