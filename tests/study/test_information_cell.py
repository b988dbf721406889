import hazards
import pandas as pd
import pytest

from podplan.model.assignment import RULES
from podplan.model.inputs import Inputs
from podplan.model.options import SolveOptions
from podplan.reading.inputs import InputOptions, load_inputs
from podplan.storage.results import read_result
from podplan.study.information import run_information


def run_in(folder, time_limit, rule="adaptive"):
    inputs, said = load_inputs(InputOptions(synthetic=12, scenarios=3)), []
    options = SolveOptions(alpha=0.5, time_limit=time_limit, assignment=rule)
    status, seconds = run_information(inputs, options, folder, said.append)
    return status, seconds, pd.read_parquet(folder / "information.parquet"), said


def test_a_second_attempt_takes_up_every_part_and_counts_its_time(tmp_path):
    status, _, points, _ = run_in(tmp_path, 3000)
    spent = sum(read_result(path.parent).seconds for path in tmp_path.rglob("run.json"))
    again, seconds, same, said = run_in(tmp_path, 3000)
    assert status == again == "optimal" and seconds >= spent
    # Each scenario alone, the mean demand, the risk-neutral problem and the cell's own.
    assert sum(line.startswith("Resuming") for line in said) == 3 + 3
    pd.testing.assert_frame_equal(points, same)


@pytest.mark.parametrize("rule", RULES)
def test_with_hazards_the_parts_are_saved_and_in_order(rule, tmp_path):
    real, scenarios, problem = hazards.hazard_case(1, rule)
    risk = {"risk": problem.risk.kind, "alpha": problem.risk.alpha, "max_cost": problem.max_cost}
    options = SolveOptions(time_limit=3000, assignment=rule, **risk)
    run_information(Inputs(real, scenarios), options, tmp_path, print)
    assert len(read_result(tmp_path / "mean-value").problem.scenarios) == len(real.outcomes)
    points = pd.read_parquet(tmp_path / "information.parquet")
    exact = hazards.brute_frontier(real, scenarios, problem)
    assert points["rrp_high"].tolist() == pytest.approx([value for _, value in exact])
    assert (points["rws_high"] <= points["rrp_low"]).all()
    assert (points["rrp_high"] <= points["rev_low"]).all()


def test_with_no_time_nothing_passes_for_proved(tmp_path):
    status, _, points, _ = run_in(tmp_path, 1e-9)
    assert status == "time_limit" and not points["proved"].any()
    assert (points["rvpi_low"] < points["rvpi_high"]).all()
