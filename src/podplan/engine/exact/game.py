"""The scenario weights that give the best bound at a budget, by the double-oracle method.

    max over weights w   of   min over plans within the budget   of   Σ_s w_s loss_s

It is a zero-sum game: the planner picks a plan, and nature a tail of scenarios. Solve the game on
the plans and tails met so far, add each side's best reply to the other's mixed strategy, and
repeat. Any mix of tails is a valid w, so inaccuracy here costs time and never truth.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.exact.effort import Effort
from podplan.engine.exact.knapsack import Knapsack, choose, staircase, tabulate
from podplan.engine.exact.measure import Measure
from podplan.engine.exact.parameters import GAME, STEPS
from podplan.model.arrays import Floats, Ints


class Outcome(NamedTuple):
    """Values are multiplied by the risk's tail, as are the weights."""

    # A mix of the rows of `tails`. No choice within the budget is below `bound` under it.
    weights: Floats
    tails: Floats
    bound: float
    # The best choice that was met, or None if none fits the budget.
    choice: Ints | None


def play(
    knapsack: Knapsack, measure: Measure, budget: int, losses: Ints, goal: float, effort: Effort
) -> Outcome:
    """Start from the tail of `losses`. Stop early once the bound is above `goal`."""
    tails, plans = [measure.taken(losses)], []
    weights, best, least = tails[0], Outcome(tails[0], np.array(tails), -np.inf, None), np.inf
    for _ in range(GAME.max_rounds):
        values = knapsack.losses @ weights
        tables = tabulate(knapsack, values, budget, effort)
        if not len(staircase(tables)[1]):
            return best._replace(bound=np.inf)
        bound = float(staircase(tables)[1][-1])
        (choice,), (reply,) = choose(knapsack, values, tables, np.array([budget]), effort)
        if bound > best.bound:
            best = best._replace(weights=weights, tails=np.array(tails), bound=bound)
        if (value := measure.taken(reply) @ reply.astype(float)) < least:
            best, least = best._replace(choice=choice), value
        if best.bound > goal or best.bound >= least:
            break
        plans.append(reply)
        # Nature's replies are cheap, so it gets several for each of the planner's.
        for _ in range(GAME.max_rounds):
            effort.spend(STEPS.game)
            mix, plan_mix = _solve_matrix_game(np.array(plans) @ np.array(tails).T)
            weights, average = mix @ np.array(tails), plan_mix @ np.array(plans)
            tail = measure.taken(average)
            if tail @ average <= weights @ average * (1 + 1e-9):
                break
            tails.append(tail)
        if weights @ average - best.bound <= GAME.close_enough * (min(least, goal) - best.bound):
            break
    return best


def _solve_matrix_game(payoff: Floats) -> tuple[Floats, Floats]:
    """Optimal mixes for the column player, who maximises, and for the row player.

    A dense simplex of a few rows: importing an LP solver would take longer than a small frontier.
    Any mix is valid, so inaccuracy here costs time and never truth.
    """
    rows, columns = payoff.shape
    scaled = (payoff - payoff.min()) / (np.ptp(payoff) or 1) + 1
    table = np.zeros((columns + 1, rows + columns + 1))
    table[:-1, :rows], table[:-1, rows:-1], table[:-1, -1] = scaled.T, np.eye(columns), 1
    table[-1, :rows] = -1
    basis = np.arange(rows, rows + columns)
    for _ in range(10 * (rows + columns)):
        entering = table[-1, :-1].argmin()
        if table[-1, entering] > -1e-12:
            break
        column = table[:-1, entering]
        leaving = np.where(
            column > 1e-10, table[:-1, -1] / np.maximum(column, 1e-10), np.inf
        ).argmin()
        pivot = table[leaving] / table[leaving, entering]
        table -= np.outer(table[:, entering], pivot)
        table[leaving], basis[leaving] = pivot, entering
    primal = np.bincount(basis, table[:-1, -1], rows + columns)[:rows]
    mixes = [np.maximum(mix, 0) for mix in (table[-1, rows:-1], primal)]
    column_mix, row_mix = (mix if mix.any() else np.ones_like(mix) for mix in mixes)
    return column_mix / column_mix.sum(), row_mix / row_mix.sum()
