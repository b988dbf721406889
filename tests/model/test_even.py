"""Even samples, and the totals that a spread implies."""

import numpy as np
import pytest

from podplan.model.even import even_uniforms
from podplan.model.scenarios import even_sample, implied_totals, sample

PEOPLE = np.array([300, 10**6, 7, 0, 40_000])
# Two scenarios of seed 3. The random ones are those of podplan 0.1.
RANDOM = [[163, 487588, 4, 0, 18744], [410, 628208, 10, 0, 22795]]
EVEN = [[196, 1466259, 8, 0, 43878], [349, 631953, 3, 0, 49127]]


def worst_mean(totals, share=0.3):
    weights = np.clip(share * len(totals) - np.arange(len(totals)), 0, 1)
    return np.average(np.sort(totals)[::-1], weights=weights)


def test_the_samples_of_a_seed_stay_as_they_are():
    assert sample(PEOPLE, 2, (0.5, 0.5), 3).demand.tolist() == RANDOM
    assert even_sample(PEOPLE, 2, (0.5, 0.5), 3).demand.tolist() == EVEN
    assert even_sample(PEOPLE, 2, (0.5, 0.5), 4).demand.tolist() != EVEN


@pytest.mark.parametrize("rows", [1, 2, 10, 32, 128])
def test_every_column_has_one_draw_in_each_stratum(rows):
    draws = even_uniforms(rows, 40, np.random.default_rng(rows))
    assert (np.arange(rows) == np.sort((draws * rows).astype(int), axis=0).T).all()


@pytest.mark.parametrize("rows", [3, 13])
def test_over_many_seeds_the_draws_are_uniform_and_independent(rows):
    draws = np.vstack([even_uniforms(rows, 20, np.random.default_rng(s)) for s in range(400)])
    error = 4.5 / np.sqrt(len(draws))
    assert np.abs(np.sort(draws, axis=0).T - np.linspace(0, 1, len(draws))).max() < error / 2
    assert np.abs(np.corrcoef(draws.T) - np.eye(20)).max() < error


def test_no_two_small_places_move_in_step():
    draws = even_uniforms(128, 300, np.random.default_rng(0))[:, 16:]
    assert np.abs(np.corrcoef(draws.T) - np.eye(284)).max() < 0.5


@pytest.mark.parametrize("seed", range(10))
def test_a_town_among_villages_has_the_right_tail(seed):
    # A town with all but 2% of the people: its factor is the sum of two uniforms, whose worst 30%
    # average 2 − (2/3) √0.6.
    people = np.append(np.full(200, 100), 10**6)
    totals = even_sample(people, 128, (0.5, 0.5), seed).demand[:, -1]
    assert worst_mean(totals) == pytest.approx(1e6 * (2 - 2 / 3 * 0.6**0.5), rel=0.006)


def test_more_places_than_sobol_has_dimensions():
    demand = even_sample(np.full(25_000, 1000), 8, (0, 0.5), 0).demand
    assert np.abs(demand.mean(axis=0) - 1000).max() <= 63
    assert np.abs(demand.mean(axis=1) - 1000).max() < 10


@pytest.mark.parametrize(
    ("people", "spread", "factor"),
    [
        ([10**6], (0.5, 0.5), 2 - 2 / 3 * 0.6**0.5),
        ([100] * 10_000, (0.5, 0.5), 1.35),
        # Never negative: the mean of max(U(−2, 4), 0) is 4/3.
        ([100] * 10_000, (0, 3), 4 / 3 * 1.011),
    ],
)
def test_implied_totals(people, spread, factor):
    assert worst_mean(implied_totals(np.array(people), spread)) == pytest.approx(
        1e6 * factor, 0.007
    )
