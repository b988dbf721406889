import numpy as np
import pytest
from problems import least_losses, make_problem, measure, random_problem

from podplan.errors import InputError
from podplan.model import reach as reach_module
from podplan.model.costs import Costs
from podplan.model.frontier import Frontier
from podplan.model.instance import UNLIMITED, whole_capacity
from podplan.model.options import SolveOptions
from podplan.model.plan import NOWHERE, Plan
from podplan.model.reach import Reach, straight_km
from podplan.model.region import COMMUNITY_SIZES, PAPER_SIZES, paper_region
from podplan.model.risk import Risk
from podplan.model.scenarios import sample


def three_villages(**more):
    return make_problem([[0], [0, 1], [1]], [[4, 5, 6], [9, 1, 2]], [8, 7], [2, 3], **more)


@pytest.mark.parametrize(
    ("kind", "alpha", "value"),
    [
        ("mean", 0.7, 25),
        ("worst", 0, 40),
        ("cvar", 0, 25),
        ("cvar", 0.5, 35),
        ("cvar", 0.6, (40 + 0.6 * 30) / 1.6),
        ("cvar", 0.9999999999, 40),
    ],
)
def test_risk_on_paper(kind, alpha, value):
    scenarios = sample(np.array([1]), 4, (0, 0), 0)
    assert Risk.of(kind, alpha, scenarios).value(np.array([30, 10, 40, 20])) == pytest.approx(value)


@pytest.mark.parametrize("seed", range(40))
def test_risk_is_the_papers_formula_for_any_alpha_and_odds(seed):
    rng = np.random.default_rng(seed)
    odds, losses = rng.random(7), rng.integers(0, 10**9, 7)
    problem = make_problem(
        [[]], [[0]] * 7, [1], alpha=rng.random(), probabilities=odds / odds.sum()
    )
    assert problem.risk.value(losses) == pytest.approx(measure(problem, losses), rel=1e-10)


def test_decimal_costs_add_exactly():
    costs = Costs.of(np.array([0.1, 0.2, 0.0, 2.5]))
    assert costs.units.tolist() == [1, 2, 0, 25]
    assert costs.money(3) == 0.3
    assert [costs.within(money) for money in (0.29, 0.3, 99, np.inf)] == [2, 3, 28, 28]


def test_capacity_is_whole_people():
    assert whole_capacity(np.array([0.29 * 100, 7.5, np.inf])).tolist() == [29, 7, UNLIMITED]


def test_a_site_serves_no_more_than_it_holds():
    problem = three_villages(risk="mean")
    plan = Plan.build(problem, np.array([True, True]), np.array([[0, 0, 1], [0, 1, NOWHERE]]))
    assert (plan.units, plan.losses.tolist(), plan.uncovered) == (5, [1, 3], 2)
    assert plan.assignment.tolist() == [[0, 0, 1], [0, 1, NOWHERE]]


@pytest.mark.parametrize("row", [[0, 0, 0], [0, 1, NOWHERE]])
def test_an_impossible_assignment_is_no_plan(row):
    with pytest.raises(ValueError, match="closed or out of reach"):
        Plan.build(three_villages(), np.array([True, False]), np.array([[0, 0, NOWHERE], row]))


def test_a_rows_bound_must_hold_up_to_the_next_row():
    problem = three_villages(risk="worst")
    frontier = Frontier(problem)
    assert frontier.add(Plan.nearest(problem, np.array([True, False])))
    assert not frontier.add(Plan.nearest(problem, np.array([False, True])))
    frontier.prove(0, 15)
    frontier.prove(2, 7)
    assert [(r.cost, r.uncovered, r.lower_bound) for r in frontier.rows()] == [
        (0, 15, 7),
        (2, 7, 0),
    ]
    frontier.prove(1, 15)
    assert [row.proved for row in frontier.rows()] == [True, False]


def test_a_refuted_bound_is_never_shown():
    frontier = Frontier(three_villages(risk="worst"))
    frontier.prove(5, 16)
    with pytest.raises(AssertionError, match="above a plan"):
        frontier.rows()


@pytest.mark.parametrize("seed", range(20))
def test_the_frontier_keeps_just_the_undominated(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    frontier = Frontier(problem)
    masks = rng.random((30, len(problem.instance.sites))) < 0.5
    plans = frontier.plans + [Plan.nearest(problem, mask) for mask in masks]
    for plan in plans:
        assert (plan.losses >= least_losses(problem, plan.opened)).all()
        frontier.add(plan)
    points = {(p.units, p.uncovered) for p in plans if p.units <= problem.max_budget}
    best = [a for a in points if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in points)]
    assert [(plan.units, plan.uncovered) for plan in frontier.plans] == sorted(best)


def test_a_degree_of_the_equator():
    km = straight_km(np.array([179.5, 0]), np.array([-179.5, 0]), geographic=True)
    assert km == pytest.approx(6371.0088 * np.pi / 180)


@pytest.mark.parametrize("geographic", [False, True])
def test_the_tree_finds_the_pairs_that_trying_all_does(geographic, monkeypatch):
    points = np.random.default_rng(0).integers(0, 12, (150, 2)) * (0.02 if geographic else 1.0)
    arguments = {"geographic": geographic, "radius_km": 5, "detour": 1}
    tried = Reach.from_coordinates(points, points[:90], **arguments)
    monkeypatch.setattr(reach_module, "_TRY_ALL_PAIRS", 0)
    found = Reach.from_coordinates(points, points[:90], **arguments)
    assert np.array_equal([tried.village, tried.site], [found.village, found.site])


def test_sampling_has_the_papers_moments():
    factor = sample(np.full(2, 10**6), 4000, (0.5, 0.3), 1).demand / 10**6
    assert factor.min() >= 0.2 and factor.max() <= 1.8
    assert factor.mean() == pytest.approx(1, abs=0.02)
    common, local = 0.5**2 / 3, 0.3**2 / 3
    assert np.cov(factor.T)[0] == pytest.approx([common + local, common], rel=0.06)


def test_samples_are_nested_and_fresh_ones_differ():
    people = np.arange(500, 530)
    large = sample(people, 20, (0.5, 0.5), 3).demand
    assert np.array_equal(sample(people[:7], 5, (0.5, 0.5), 3).demand, large[:5, :7])
    assert not np.array_equal(sample(people, 20, (0.5, 0.5), 3, fresh=True).demand, large)
    assert np.array_equal(sample(people, 1, (0, 0), 3).demand, [people])


def test_the_region_has_the_papers_shape():
    assert (len(COMMUNITY_SIZES), min(COMMUNITY_SIZES), max(COMMUNITY_SIZES)) == (32, 9, 31)
    assert len(PAPER_SIZES) == 23 and set(PAPER_SIZES) <= set(np.cumsum(COMMUNITY_SIZES))
    whole = paper_region()
    assert len(np.unique(whole.points, axis=0)) == 500
    assert np.array_equal(paper_region(44).points, whole.points[:44])
    assert np.median(whole.population) == pytest.approx(650, rel=0.15)


@pytest.mark.parametrize("alpha", [-0.1, 1, float("nan")])
def test_alpha_out_of_range_is_named(alpha):
    with pytest.raises(InputError, match="--alpha"):
        SolveOptions(alpha=alpha)
