"""The suites on how long a planner waits."""

import pandas as pd

from benchmark.runs import WHOLE, Bench, Rows, timed


def first_answer(bench: Bench) -> Rows:
    """Short limits on inputs with much in reach, on one thread. Gaps are in % of the demand."""
    cases = {"generated, 1,000": (bench.connected(1000, 0.5), 4)}
    if bench.shared:
        cases["Thiès, 15 km"] = [*bench.thies()[:1], "--radius-km", 15], 4
        for name in ("dense-camp", "token-cost"):
            folder = bench.shared / "hard" / name
            cases[name] = [folder / "villages.csv", "--sites", folder / "sites.csv"], 1
    for name, (words, limit) in cases.items():
        run = bench.solve(*words, "--time-limit", limit)
        yield {
            "region": name,
            "limit s": limit,
            "run s": f"{run.summary['seconds']:.1f}",
            "whole at s": f"{run.seconds_to(WHOLE):.2f}",
            "widest gap": f"{run.gaps.max():.2f}",
        }


def planner(bench: Bench) -> Rows:
    """Whole processes, two threads: `advise`, and `evaluate` of an `adaptive` frontier."""
    name = "Thiès" if bench.shared else "generated, 1,300"
    words = bench.thies() if bench.shared else bench.connected(1300)
    bench.solve(*words, "--threads", 2, "--time-limit", bench.seconds / 6)
    commands = {
        "run": ["evaluate", bench.scratch / "run", "--threads", 2],
        "advice": ["advise", *words, "--threads", 2, "--out", bench.scratch / "advice"],
    }
    for folder, command in commands.items():
        seconds, megabytes, _ = timed(["-m", "podplan", *command])
        plans, tried = (
            pd.read_csv(bench.scratch / folder / f"{table}.csv")
            for table in ("frontier", "evaluation")
        )
        apart = 100 * tried.flattered_by.abs().max() / plans.uncovered[0]
        yield {
            "region": name,
            "command": command[0],
            "s": f"{seconds:.0f}",
            "plans tried": f"{len(tried)} of {len(plans)}",
            "stated and fresh differ by %": f"{apart:.2f}",
            "MB": round(megabytes),
        }
