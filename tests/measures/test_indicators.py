import moocore
import numpy as np
import pytest

from podplan.measures.indicators import (
    additive_epsilon,
    hypervolume,
    multiplicative_epsilon,
    point_count,
    scaled_epsilon,
)

EXACT = [(0, 10), (1, 6), (3, 2), (4, 0)]


def test_a_staircase_on_paper():
    assert hypervolume(EXACT, (4, 10)) == 2 * 4 + 1 * 8
    assert hypervolume([], (4, 10)) == 0
    assert point_count([*EXACT, (1, 6), (2, 6)]) == 4
    assert additive_epsilon([(0, 10), (1, 7), (4, 0)], EXACT) == 1


def test_zeros_in_the_multiplicative_indicator():
    assert multiplicative_epsilon(EXACT, EXACT) == 1
    assert multiplicative_epsilon([(0, 10), (1, 9), (3, 2), (4, 0)], EXACT) == 1.5
    assert multiplicative_epsilon(EXACT[:-1], EXACT) == np.inf


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_moocore(seed):
    rng = np.random.default_rng(seed)
    a, b = (rng.integers(1, 15, (rng.integers(1, 12), 2)).astype(float) for _ in "ab")
    assert hypervolume(a, (12, 11)) == moocore.hypervolume(a, ref=[12, 11])
    assert point_count(a) == len(moocore.filter_dominated(a))
    assert additive_epsilon(a, b) == moocore.epsilon_additive(a, ref=b)
    assert multiplicative_epsilon(a, b) == pytest.approx(moocore.epsilon_mult(a, ref=b))


@pytest.mark.parametrize("points", [[(1, 2, 3), (4, 5, 6)], [(1, np.nan)]])
def test_other_shapes_and_missing_values_are_refused(points):
    with pytest.raises(ValueError, match="finite pairs"):
        hypervolume(points, (9, 9))


def test_the_scaled_epsilon_is_a_share_of_the_best_frontiers_ranges():
    best = [(0, 100), (1000, 60), (4000, 0), (4000, 50)]
    # The second point is missed by 30 of 100 people, or by 3,000 of 4,000 in money.
    assert scaled_epsilon([(0, 100), (1000, 90), (4000, 0)], best) == pytest.approx(0.3)
    assert scaled_epsilon(best, best) == 0
    assert scaled_epsilon([(0, 7)], [(0, 7)]) == 0
