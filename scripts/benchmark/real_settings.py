"""The suites at a planner's settings: one real capacity, towns, and sites of several sizes."""

import shutil
from pathlib import Path

import pandas as pd

from benchmark.runs import Bench, Outcome, Rows, Words, timed
from podplan.model.region import KM2_PER_VILLAGE, scatter

_SIZES = ("8000=3500", "20000=6000", "50000=11000")


def real_capacity(bench: Bench) -> Rows:
    """Whole processes of `advise`, two threads. Gaps and coverage are in % of the demand."""
    limit = ["--time-limit", bench.seconds / 3]
    cases = {
        "generated city of 500,000, 500 a site": [_city(bench), "--capacity", 500, *limit],
        "generated, 4,000 sparse": [*bench.connected(4000, KM2_PER_VILLAGE), *limit],
    }
    if bench.shared:
        words = [*bench.thies(), "--capacity", 5000, "--time-limit", bench.seconds]
        cases = {"Thiès, 5,000 a site": words} | cases
    for name, words in cases.items():
        run = _advise(bench, words)
        covered = 100 * (1 - run.frontier.uncovered / run.frontier.uncovered[0])
        yield {
            "region": name,
            "limit s": f"{words[-1]:g}",
            "process s": f"{run.seconds:.0f}",
            "sites for 95%": run.frontier.sites[covered >= 95].min(),
            "last plan covers": f"{covered.iloc[-1]:.2f}",
            "widest gap": f"{run.gaps.max():.3f}",
            "mean gap": f"{run.gaps.mean():.3f}",
            "MB": round(run.megabytes),
        }


def site_sizes(bench: Bench) -> Rows:
    """Three sizes against the middle one alone: `fixed`, the same split, two threads."""
    words = bench.thies() if bench.shared else bench.connected(1300)
    words += ["--assignment", "fixed", "--split", 4000, "--threads", 2]
    for sizes in (_SIZES[1:2], _SIZES):
        flags = [word for size in sizes for word in ("--size", size)]
        run = bench.solve(*words, *flags, "--time-limit", bench.seconds / 3)
        enough = run.frontier.uncovered <= 0.05 * run.frontier.uncovered[0]
        yield {
            "sizes": ", ".join(sizes),
            "cost of 95%": f"{run.frontier.cost[enough].min():,.0f}",
            "widest gap": f"{run.gaps.max():.2f}",
            "mean gap": f"{run.gaps.mean():.2f}",
            "MB": round(run.megabytes),
        }


def _advise(bench: Bench, words: Words) -> Outcome:
    out = bench.scratch / "advice"
    shutil.rmtree(out, ignore_errors=True)
    seconds, megabytes, _ = timed(["-m", "podplan", "advise", *words, "--threads", 2, "--out", out])
    return bench.read(out, seconds, megabytes)


def _city(bench: Bench) -> Path:
    """200 villages, and a city in their midst."""
    points, population = scatter(200, 8, seed=1)
    table = pd.DataFrame(points, columns=["x_km", "y_km"]).assign(population=population)
    table.loc[200] = [*points.mean(axis=0), 500_000]
    table.astype({"population": int}).to_csv(path := bench.scratch / "city.csv", index_label="id")
    return path
