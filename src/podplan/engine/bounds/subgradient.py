"""The subgradient method with momentum, which looks for the prices that make the bound least."""

import numpy as np

from podplan.engine.bounds.parameters import SUBGRADIENT, StepSizes
from podplan.engine.bounds.relaxation import CLOSED, Relaxation, charged_on, evaluate
from podplan.engine.runtime.jit import halted, inlined, inner, kernel


@kernel
def subgradient(dual: Relaxation, steps: StepSizes, enough: float) -> float:
    return subgradient_steps(dual, steps, enough)


@inner
def subgradient_steps(dual: Relaxation, steps: StepSizes, enough: float) -> float:
    """Ends at the average of the later prices, or early once the bound is at most `enough`.

    Returns the least bound met on the people served, less rate × cost if there is no budget.
    """
    rounds, least, step, mass = steps.rounds, np.inf, steps.first_step, 0.0
    shrink = (steps.last_step / step) ** (1 / max(rounds, 1))
    memory = 1 - 1 / (2 + rounds**0.5)
    for k in range(rounds):
        least = min(least, evaluate(dual))
        mass += (k + 1) ** 2
        _update_gradient(dual, (k + 1) ** 2 / mass)
        if least <= enough or halted(dual.halt):
            return least
        _update_prices(dual, step, memory, k == rounds - 1)
        step *= shrink
    return min(least, evaluate(dual))


@inner
def _update_gradient(dual: Relaxation, part: float) -> None:
    """Count how often each village is taken, and give this round its part in the averages."""
    start = dual.layout.graph.site_start
    for k in range(len(dual.weights)):
        gradient, served = dual.gradient[k], charged_on(dual, k)
        for i in range(len(gradient)):
            gradient[i] = -dual.counts[i]
            dual.mean_prices[k, i] += part * (dual.prices[k, i] - dual.mean_prices[k, i])
        for entry in range(dual.mean_taken.shape[1]):
            dual.mean_taken[k, entry] *= np.float32(1 - part)
        for j in range(len(dual.shares)):
            if dual.shares[j]:
                served += dual.shares[j] * dual.earned[k, j]
                for entry in range(start[j], start[j + 1]):
                    gradient[dual.villages[k, entry]] += dual.shares[j] * dual.taken[k, entry]
                for entry in range(start[j], start[j + 1] if dual.mean_taken.size else 0):
                    dual.mean_taken[k, entry] += part * dual.shares[j] * dual.taken[k, entry]
        if dual.layout.by_distance:
            _pair_gradients(dual, k)
        dual.mean_served[k] += part * (served - dual.mean_served[k])
    for j in range(len(dual.shares)):
        dual.mean_shares[j] += part * (dual.shares[j] - dual.mean_shares[j])
    dual.now.mean_rate += part * (dual.now.rate - dual.now.mean_rate)


@inlined
def _pair_gradients(dual: Relaxation, k: int) -> None:
    """For each pair, how far its site is open and its village goes further, less 1."""
    graph, gradient = dual.layout.graph, dual.gradient[k, len(dual.layout.counts) :]
    for j in range(len(dual.shares)):
        for entry in range(graph.site_start[j], graph.site_start[j + 1]):
            gradient[graph.site_pairs[entry]] = dual.shares[j] * dual.taken[k, entry]
    for i in range(len(dual.layout.counts)):
        further = 0.0
        for pair in range(graph.village_start[i + 1] - 1, graph.village_start[i] - 1, -1):
            here = gradient[pair]
            gradient[pair] = dual.shares[graph.village_sites[pair]] + further - 1
            further += here
    dual.now.work += 6 * len(gradient)


@inner
def _update_prices(dual: Relaxation, step: float, memory: float, to_mean: bool) -> None:
    fall = dual.fall
    for i in range(len(fall)):
        fall[i] = 0.0
    for k in range(len(dual.weights)):
        prices, momentum, weight = dual.prices[k], dual.momentum[k], dual.weights[k]
        for i in range(len(fall)):
            gradient = dual.gradient[k, i] / dual.counts[i]
            momentum[i] = memory * momentum[i] + (1 - memory) * gradient
            push = dual.scales[i] * (momentum[i] + SUBGRADIENT.damping * gradient)
            price = (
                dual.mean_prices[k, i] if to_mean else prices[i] + step * dual.demand[k, i] * push
            )
            price = max(dual.floors[k, i], min(price, dual.demand[k, i]))
            fall[i] += weight * dual.counts[i] * max(0.0, prices[i] - price)
            prices[i] = price
    _raise_earning_bounds(dual)


@inlined
def _raise_earning_bounds(dual: Relaxation) -> None:
    """A site's earnings rise by no more than the prices, fees and rent that it pays have fallen."""
    graph, villages, fall = dual.layout.graph, len(dual.layout.counts), dual.fall
    for i in range(villages if dual.layout.by_distance else 0):
        total = fall[i]
        for pair in range(graph.village_start[i], graph.village_start[i + 1]):
            total = fall[villages + pair] = total + fall[villages + pair]
    columns = graph.site_pairs if dual.layout.by_distance else graph.site_villages
    fall = fall[villages if dual.layout.by_distance else 0 :]
    for j in range(len(dual.earning_bounds)):
        if dual.states[j] != CLOSED:
            rise = 0.0
            for column in columns[graph.site_start[j] : graph.site_start[j + 1]]:
                rise += fall[column]
            dual.earning_bounds[j] += rise
