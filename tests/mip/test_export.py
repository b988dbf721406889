"""An exported MIP, read by other solvers' own readers."""

import re
import subprocess
from dataclasses import replace

import pulp
import pytest
from problems import exact_frontier, make_problem, random_problem
from scipy.optimize._highspy import _core as highs

from podplan.errors import InputError
from podplan.mip.export import SUFFIXES, exported
from podplan.mip.solvers import is_installed
from podplan.model.assignment import RULES
from podplan.model.instance import Places
from podplan.model.options import FORMULATIONS


def by_highs(path):
    solver = highs._Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.readModel(str(path))
    solver.run()
    assert solver.getModelStatus() == highs.HighsModelStatus.kOptimal
    return solver.getInfo().objective_function_value


def by_cbc(path):
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, path, "solve"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(re.search(r"Objective value:\s+(\S+)", printed)[1])


def by_cplex(path):
    import cplex

    with cplex.Cplex(str(path)) as model:
        model.parameters.mip.tolerances.mipgap.set(0)
        model.solve()
        return model.solution.get_objective_value()


def by_gurobi(path):
    import gurobipy

    with gurobipy.read(str(path)) as model:
        model.Params.MIPGap = 0
        model.optimize()
        return model.ObjVal


READERS = [by_highs, by_cbc]
READERS += [by_cplex] * is_installed("cplex") + [by_gurobi] * is_installed("gurobi")


def assert_optima(problem, formulation, suffix, folder):
    for cost, uncovered in exact_frontier(problem):
        path = folder / f"model{suffix}"
        path.write_bytes(exported(problem, cost, formulation, suffix))
        for read in READERS:
            assert read(path) == pytest.approx(uncovered, rel=1e-7, abs=1e-5), read


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_another_solver_finds_the_optimum_of_every_budget(rule, formulation, suffix, tmp_path):
    for seed in range(4):
        problem = random_problem(seed + 10 * RULES.index(rule), rule=rule)
        assert_optima(problem, formulation, suffix, tmp_path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_ids_many_people_and_long_costs(suffix, tmp_path):
    demand = [[4_000_001, 6_000_000, 3_000_000], [2_000_000, 2_000_003, 11_000_000]]
    problem = make_problem([[0], [0, 1], [1]], demand, [7_000_000, 8_000_000], [5000.01, 4999])
    ids = ("Thiès Nord", "Thies-Nord", "村" * 300)
    instance = replace(problem.instance, villages=Places(ids, ids, None))
    assert_optima(replace(problem, instance=instance), "paper", suffix, tmp_path)
    text = exported(replace(problem, instance=instance), 5000, "paper", suffix).decode()
    for name in ("x(Thies_Nord#2,p1,s2)", "x(#3,p2,s1)", "y(p1)", "capacity(p2,s1)", "budget(2)"):
        assert name in text


def test_a_budget_that_the_result_was_not_solved_for_is_refused():
    problem = make_problem([[0], [1]], [[1, 1]], [1, 1], max_cost=1)
    with pytest.raises(InputError, match="above the --max-cost of 1"):
        exported(problem, 2, "tight", ".lp")
