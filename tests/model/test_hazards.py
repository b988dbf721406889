"""Hazards and stock against brute force, and the way back from copies to real villages."""

from dataclasses import replace

import numpy as np
import pytest
from engines import searched, solved
from hazards import brute_frontier, hazard_case, least_uncovered
from problems import assert_exact, assert_truthful, losses_of, make_problem
from solvers import solved as solved_by_mip

from podplan.measures.fresh import Evaluator, Sample
from podplan.measures.hazards import by_hazard
from podplan.model.assignment import RULES
from podplan.model.clock import Clock
from podplan.model.fingerprint import fingerprint
from podplan.model.hazards import Copies
from podplan.model.hazards_view import under
from podplan.model.instance import UNLIMITED, Hazard
from podplan.model.need import Need
from podplan.model.problem import Problem
from podplan.model.reach import Reach
from podplan.model.result import Result
from podplan.model.risk import Risk
from podplan.outputs.verdicts import about_hazards
from podplan.storage import archive

KINDS = {"hazards": {}, "stock": {"stock": True, "hazards": False}, "both": {"stock": True}}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rule", RULES)
def test_the_engine_agrees_with_brute_force(rule, kind):
    for seed in range(8):
        case = hazard_case(seed, rule, **KINDS[kind])
        exact = brute_frontier(*case)
        assert_exact(solved(case[2]).frontier, exact)
        assert_truthful(searched(case[2], 4).frontier, exact)


@pytest.mark.parametrize("method", ["epsilon", "box", "matheuristic", "pump"])
@pytest.mark.parametrize("rule", RULES)
def test_the_papers_methods_agree_with_brute_force(rule, method):
    case = hazard_case(1 + 4 * len(method), rule, stock=True)
    check = assert_exact if method in ("epsilon", "box") else assert_truthful
    check(solved_by_mip(case[2], method).frontier, brute_frontier(*case))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(4))
def test_a_stored_result_gives_real_villages_back(seed, rule, tmp_path):
    real, scenarios, problem = hazard_case(seed, rule)
    result = Result(solved(problem).frontier, "optimal", 0, {})
    (tmp_path / "result").write_bytes(archive.pack_result(result))
    read = archive.read_result(tmp_path / "result")
    assert fingerprint(read.problem) == fingerprint(problem)
    copies, plan = Copies.of(read.problem.instance), read.frontier.plans[-1]
    assert copies.real.villages.ids == real.villages.ids
    assert read.problem.instance.population.sum() == real.population.sum()
    assert (copies.total(read.problem.scenarios.demand) == scenarios.demand).all()
    goes = copies.assignment(scenarios, plan.assignment)
    for k, outcome in enumerate(real.outcomes):
        (plain, seen), rows = under(read.problem, plan, k), scenarios.outcome == k
        assert plain.instance.reach.km.tolist() == outcome.reach.km.tolist()
        assert (plain.scenarios.demand == scenarios.demand[rows]).all()
        assert seen.losses.tolist() == plan.losses[rows].tolist()
        assert losses_of(plain, goes[rows]).tolist() == plan.losses[rows].tolist()


def test_chances_and_stock_are_part_of_the_fingerprint():
    real, scenarios, problem = hazard_case(0, "fixed")
    others = [
        replace(real, stock=5),
        replace(real, hazards=(replace(real.hazards[0], chance=0.2),)),
    ]
    problems = [problem, *(replace(problem, instance=o, scenarios=scenarios) for o in others)]
    assert len({*map(fingerprint, problems)}) == 3


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(4))
def test_a_list_is_tried_under_every_hazard_and_the_stock(seed, rule):
    real, scenarios, problem = hazard_case(seed, rule, stock=True)
    result = Result(solved(problem).frontier, "optimal", 0, {})
    opened = np.ones(len(real.sites), dtype=bool)
    fresh = Sample.given(scenarios.seasons, "own.csv", result)
    own = Evaluator(result, fresh).check_list("all", opened)
    assert own.check.fresh.value == pytest.approx(least_uncovered(real, scenarios, problem, opened))
    assert fresh.repeated == len(scenarios)


def river(rule="fixed", capacity=UNLIMITED):
    """The low site reaches 100 people and the high one 70. A flood of 40% shuts the low one."""
    plain = make_problem([[0], [0, 1]], [[30, 70]], [capacity] * 2)
    reach = Reach(np.array([1]), np.array([1]), np.ones(1))
    flood = Hazard("flood", 0.4, reach, np.array([True, False]), np.array([True, False]))
    instance = replace(plain.instance, hazards=(flood,))
    scenarios = Need(instance, plain.scenarios).sample(1, 0, "random")
    return Problem(instance, scenarios, Risk.of("mean", 0, scenarios), rule=rule)


def test_what_planning_for_a_flood_gains_and_costs():
    problem = river()
    result = Result(solved(problem).frontier, "optimal", 0, {"spread": [0, 0]})
    evaluator, plan = Evaluator(result, Sample.drawn(result)), result.frontier.plans[1]
    evaluator.check_frontier(Clock(600))
    evaluator.check_ignoring(Clock(600))
    evaluation = evaluator.evaluation()
    rows = [
        (row.name, row.chance, row.coverage, row.standing, row.ignoring_coverage)
        for row in by_hazard(problem, plan, evaluation)
    ]
    assert rows == [("", 0.6, pytest.approx(0.7), 1, 1), ("flood", 0.4, pytest.approx(0.7), 1, 0)]
    text = about_hazards(problem, plan, evaluation)
    assert "With no hazard, this plan serves 30 people fewer" in text
    assert "If flood strikes, this plan serves 70 people more" in text
    assert "1 stands, against 0" in text and "leaves out 10 people fewer" in text


def test_a_copy_is_shared_only_where_lists_cannot_differ():
    def rows(rule, capacity):
        problem = river(rule, capacity)
        real = Copies.of(problem.instance).real
        harmless = replace(real.hazards[0], reach=real.reach)
        scenarios = Need(real, problem.scenarios.seasons).sample(1, 0, "random")
        again = replace(problem, instance=replace(real, hazards=(harmless,)), scenarios=scenarios)
        return len(again.instance.villages)

    assert [rows(rule, 50) for rule in ("adaptive", "nearest", "fixed")] == [2, 2, 4]
    assert rows("fixed", UNLIMITED) == 2
