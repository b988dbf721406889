"""The suite on how long the page and a plan's folder take to write."""

import json
import sys
import time
from pathlib import Path

from benchmark.runs import Bench, Rows, timed
from podplan.measures.evaluation import EVALUATION, read_evaluation
from podplan.outputs.choice import choose
from podplan.outputs.plans import write_plan
from podplan.outputs.report import write_report
from podplan.storage.results import read_result

_GENERATED = 200_000


def writing(bench: Bench) -> Rows:
    """The last step of `advise` for a country, with a plan that covers half of the people."""
    name, words = f"generated, {_GENERATED:,}", []
    if bench.shared:
        data, name = bench.shared / "data" / "madagascar", "Madagascar, cells of 2 km"
        words = [data / "wp_2015_1x1.tif", "--cell-km", 2, "--capacity", 20_000]
        words += ["--areas", data / "mada_communes_simple.shp", "--group", "district"]
    folder, words = bench.scratch / "advice", words or bench.connected(_GENERATED)
    limits = "--threads", 2, "--time-limit", bench.seconds / 4
    timed(["-m", "podplan", "advise", *words, *limits, "--out", folder])
    # In a process of its own, so that the memory is that of writing.
    start = f"import sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r})"
    code = f"{start}; from benchmark.writing import write; write(sys.argv[1])"
    _, megabytes, output = timed(["-c", code, folder])
    yield {"region": name} | json.loads(output) | {"MB": round(megabytes)}


def write(path: str) -> None:
    folder = Path(path)
    result = read_result(folder)
    evaluation = read_evaluation(folder / EVALUATION, result)
    started, choice = time.perf_counter(), choose(result, coverage=0.5)
    write_report([folder], budget=choice.row.cost, known=(result, evaluation))
    between = time.perf_counter()
    write_plan(choice, folder / "plan", evaluation=evaluation)
    figures = {
        "villages": f"{len(result.problem.instance.villages):,}",
        "sites": f"{choice.row.sites:,}",
        "page s": f"{between - started:.1f}",
        "plan s": f"{time.perf_counter() - between:.1f}",
    }
    json.dump(figures, sys.stdout)
