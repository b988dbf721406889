"""The suite on a cell that is cut into shards."""

import json
from concurrent.futures import ThreadPoolExecutor

from benchmark.runs import Bench, Rows, timed
from podplan.study import jobs
from podplan.study.config import load_study
from podplan.study.record import standing

_SHARDS = 4


def shards(bench: Bench) -> Rows:
    """Four shards against one run of four times their limit. One thread each, two at a time."""
    cases = {"generated, 1,300": ({"villages": bench.connected(1300)[0], "detour": 1.3}, 0.5)}
    if bench.shared:
        thies, cells = bench.folder("thies_all"), bench.shared / "data/madagascar/cells.csv"
        tables = {name: thies / f"{name}.csv" for name in ("villages", "demand")}
        cases = {
            "Thiès": (tables | {"detour": 1.3}, 0.5),
            "Madagascar": ({"villages": cells, "radius_km": 10, "capacity": 20_000}, 1.25),
        }
    for name, (instance, share) in cases.items():
        yield {"region": name} | compare(bench, instance, share * bench.seconds)


def compare(bench: Bench, instance: dict[str, object], limit: float) -> dict[str, object]:
    """By the steps of a study, without Snakemake. Gaps are the widest, in % of the demand."""
    experiments = {
        "whole": {"time_limit": _SHARDS * limit},
        "cut": {"time_limit": limit, "shards": _SHARDS},
    }
    results = str(bench.scratch / f"study-{limit:g}")
    study = load_study(
        {"results": results, "instances": {"a": instance}, "experiments": experiments}
    )
    study.save()
    jobs.instance(study, "a")
    jobs.scenarios(study, *study.samples)
    whole, cut = study.cells.values()

    def solve(name: str) -> None:
        timed(["-m", "podplan.study", "solve", results, name, 1])

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(solve, [whole.name, *(part.name for part in cut.parts)]))
    solve(cut.name)
    one, merged = (
        json.loads((study.cell_folder(cell.name) / "run.json").read_bytes())
        for cell in (whole, cut)
    )
    bench.log += [one, merged]
    return {
        "shard s": f"{limit:g}",
        "one run": f"{100 * one['gap']:.3f}",
        "merged": f"{100 * merged['gap']:.3f}",
        "ratio": f"{merged['gap'] / one['gap']:.2f}",
        "MB": standing(study, cut).peak_mb,
    }
