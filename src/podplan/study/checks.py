"""Trying a cell's plans on fresh scenarios. A further job goes on where the last one stopped.

The best of several seeds' plans cannot be picked by its own fresh figure: the luckiest would win,
and then deliver less. So cells that differ only in their seed are first tried on one sample that
they share. That one ranks them, and each cell's own gives the figure.
"""

from pathlib import Path

from podplan.measures.evaluation import EVALUATION, read_evaluation, write_evaluation
from podplan.measures.fresh import Evaluator, Sample
from podplan.messages.wording import say
from podplan.model.result import Result
from podplan.storage.results import read_result
from podplan.study.cells import RANKING, Cell, Study
from podplan.study.job_end import JobClock, stop_if_past
from podplan.study.record import Record

_RANKING_SEED = 2**63 - 1
# Plans that meet the same scenarios are told apart by few of them.
_RANKING_SCENARIOS = 250
_RANKING_SHARE_OF_TIME = 0.25


def check_plans(study: Study, cell: Cell, record: Record, end: float, threads: int) -> None:
    """Within the cell's time limit again, of which `record` has what earlier jobs used."""
    folder, limit = study.cell_folder(cell.name), cell.options["time_limit"]
    result, clock = read_result(folder), JobClock(limit, end)
    clock.charge(record.fresh_seconds)
    try:
        if _has_other_seeds(study, cell):
            shared = Sample.drawn(result, _RANKING_SCENARIOS, seed=_RANKING_SEED)
            ranking = JobClock(_RANKING_SHARE_OF_TIME * limit, end)
            ranking.charge(clock.elapsed())
            with clock.paused():
                _check(result, shared, folder / RANKING / EVALUATION, ranking, threads)
            clock.charge(ranking.elapsed() - clock.elapsed())
            stop_if_past(end)
        own = Sample.drawn(result, cell.fresh_scenarios)
        _check(result, own, folder / EVALUATION, clock, threads)
        if clock.interrupted:
            stop_if_past(end)
    finally:
        record.fresh_seconds = clock.elapsed()


def _check(result: Result, fresh: Sample, path: Path, clock: JobClock, threads: int) -> None:
    evaluator = Evaluator(result, fresh, read_evaluation(path, result))
    evaluator.prepare(clock, say)
    evaluator.check_frontier(clock, threads)
    if path.parent.name != RANKING:
        evaluator.check_ignoring(clock, threads)
    write_evaluation(path, evaluator.evaluation())


def _has_other_seeds(study: Study, cell: Cell) -> bool:
    seeds = cell.options["seed"], cell.repeat
    return any(
        other.instance == cell.instance
        and other.fresh_scenarios
        and (other.options["seed"], other.repeat) != seeds
        for other in study.cells.values()
    )
