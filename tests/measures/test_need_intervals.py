"""Fresh scenarios around a table or past seasons, and how often their intervals hold."""

import numpy as np
import pandas as pd
import pytest

import podplan
from podplan.measures.intervals import Design, estimate
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios

VILLAGES = pd.DataFrame({"x_km": [0, 20], "y_km": 0, "population": 5000}, index=["a", "b"])
SEASONS = {
    "even": lambda rng, count: rng.uniform(200, 1800, count),
    "skewed": lambda rng, count: rng.lognormal(7, 0.5, count),
    "often none": lambda rng, count: 500 * np.maximum(rng.gamma(3, 1, count) - 2, 0),
}


def risk_of(alpha, count, odds=None):
    return Risk.of("cvar", alpha, Scenarios(("s",) * count, np.zeros((count, 1)), odds))


def tail_mean(losses, alpha):
    return np.sort(losses)[round(alpha * len(losses)) :].mean()


def test_the_spread_is_around_the_table_of_demand():
    demand = pd.DataFrame({"dry": [100, 0], "wet": [300, 200]}, index=["a", "b"])
    solution = podplan.solve(VILLAGES, demand=demand, risk="mean", assignment="fixed")
    nothing = solution.evaluate(spread=(0, 0.5)).iloc[0]
    assert nothing["fresh"] == pytest.approx(300, rel=0.02) and nothing["worst"] <= 750
    advice = podplan.advise(VILLAGES, demand=demand, risk="mean", spread=(0.2, 0.2))
    assert advice.evaluation["fresh"][0] == pytest.approx(300, rel=0.02)


@pytest.mark.parametrize("alpha", [0, 0.7])
@pytest.mark.parametrize("seasons", [4, 8, 25])
def test_intervals_hold_with_few_seasons(seasons, alpha):
    rng, held = np.random.default_rng(seasons), []
    season = np.repeat(np.arange(seasons), 20)
    risk, design = risk_of(alpha, len(season)), Design(season, seasons=True)
    for draw in SEASONS.values():
        truth = tail_mean(draw(rng, 200_000) * rng.uniform(0.9, 1.1, 200_000), alpha)
        for _ in range(70):
            losses = np.rint(draw(rng, seasons)[season] * rng.uniform(0.9, 1.1, len(season)))
            held.append(estimate(risk, losses.astype(int), random=True, design=design).holds(truth))
    assert 0.92 <= np.mean(held) <= 0.995


@pytest.mark.parametrize("alpha", [0, 0.7])
def test_intervals_hold_with_a_rare_hazard(alpha):
    rng, outcome = np.random.default_rng(1), np.repeat([0, 1], [120, 80])
    odds, scale = np.array([0.98 / 120, 0.02 / 80])[outcome], np.array([1000, 9000])
    truth = tail_mean(np.repeat(scale, [980_000, 20_000]) * rng.random(10**6), alpha)
    risk, design = risk_of(alpha, 200, odds), Design(outcome)
    samples = (np.rint(scale[outcome] * rng.random(200)).astype(int) for _ in range(400))
    held = [estimate(risk, each, random=True, design=design).holds(truth) for each in samples]
    assert 0.92 <= np.mean(held) <= 0.98
