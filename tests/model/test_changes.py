"""Plans that are kept as changes come back as they were, in memory and from disk."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from problems import make_problem

from podplan.model.changes import Changes
from podplan.model.frontier import Frontier
from podplan.model.plan import Plan, in_turn, opened_in_turn
from podplan.storage import plans as stored

SITES, VILLAGES, SCENARIOS = 7, 9, 3


def forest(rng):
    """Plans with random parents, each beside its sites and table in full."""
    problem = make_problem(
        [range(SITES)] * VILLAGES,
        rng.integers(9, size=(SCENARIOS, VILLAGES)),
        [10] * SITES,
        rng.integers(1, 9, SITES),
    )
    made = []
    for _ in range(60):
        opened = rng.random(SITES) < 0.5
        table = rng.choice([-1, *np.flatnonzero(opened)], (SCENARIOS, VILLAGES))
        changes = Changes.root(opened, table)
        if made and rng.random() < 0.85:
            parent, was_open, before = made[rng.integers(len(made))]
            sites = np.flatnonzero(opened != was_open)
            xors = ((table + 1) ^ (before + 1)).T.ravel()
            cells = rng.permutation(np.flatnonzero(xors))
            flips = np.where(opened[sites], sites, ~sites)
            changes = parent.changes.then(flips, cells, xors[cells])
        made.append((replace(Plan.build(problem, opened, table), changes=changes), opened, table))
    return problem, [made[k] for k in rng.permutation(60)[:40]]


@pytest.mark.parametrize("seed", range(5))
def test_plans_come_back_whole_in_any_order(seed):
    problem, made = forest(np.random.default_rng(seed))
    plans = [plan for plan, _, _ in made]
    for ours in (plans, list(stored.decode(problem, stored.encode(plans)))):
        turns = zip(made, ours, in_turn(ours), opened_in_turn(ours), strict=True)
        for (built, opened, table), plan, (sites, lists), only_sites in turns:
            assert (plan.opened == opened).all() and (plan.assignment == table).all()
            assert (sites == opened).all() and (only_sites == opened).all()
            assert (lists == table).all()
            assert (plan.sites, plan.units) == (built.sites, built.units)


@pytest.mark.parametrize("seed", range(20))
def test_many_bounds_at_once_are_the_same_as_one_by_one(seed):
    rng, problem = np.random.default_rng(seed), make_problem([[0]], [[99]], [99], [1])
    one, many = Frontier(problem), Frontier(problem)
    for budgets, values in rng.integers(12, size=(3, 2, 6)):
        many.prove_all(budgets, values.astype(float))
        for budget, value in zip(budgets, values, strict=True):
            one.bounds = [*one.bounds, (budget, value)]
        for budget in range(13):
            best = [max([0] + [v for b, v in f.bounds if b >= budget]) for f in (one, many)]
            assert best[0] == best[1]
        assert (np.diff(many.bounds, axis=0) * [1, -1] > 0).all()


def test_a_long_line_of_changes_can_be_pickled_and_copied():
    node, none = Changes.root(np.zeros(1, bool), np.full((1, 1), -1)), np.zeros(0, int)
    for step in range(1101):
        node = node.then(np.array([~0 if step % 2 else 0]), none, none)
    for twin in pickle.loads(pickle.dumps(node)), copy.deepcopy(node):
        assert len(twin.lineage()) == 1102 and twin.opened().tolist() == [True]
