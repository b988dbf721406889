"""The suites on regions of up to some thousand villages. Each yields the rows of one table."""

from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmark.runs import COVERING, SITE_COST, WHOLE, Bench, Rows, Words, timed
from podplan.model.region import DETOUR, PAPER_SIZES
from podplan.storage.results import read_result

_ALPHAS = (0, 0.7, 0.9)
_SPOPT_LIMIT = 300
# The city instances' authors take the earth's radius as 6,378.1 km.
_CITY_DETOUR = 1.00111304


def proof(bench: Bench) -> Rows:
    """Whole processes to a proved frontier, α = 0.7, one thread. auto: the median of five."""
    cases = {f"generated, {n}": ["--synthetic", n] for n in (21, 44)}
    cases |= {"sparse90": bench.case("sparse90")} if bench.shared else {}
    for name, words in cases.items():
        auto = sorted((bench.solve(*words) for _ in range(5)), key=lambda run: run.seconds)[2]
        mip = bench.solve(*words, "--method", "epsilon", "--time-limit", 600)
        assert auto.proved
        assert not mip.proved or np.allclose(mip.frontier.uncovered, auto.frontier.uncovered)
        yield {
            "villages": name,
            "plans": len(auto.frontier),
            "auto s": f"{auto.seconds:.2f}",
            "auto MB": round(auto.megabytes),
            "epsilon s": f"{mip.seconds:.1f}" + ("" if mip.proved else " (unproved)"),
            "epsilon MB": round(mip.megabytes),
            "ratio": round(mip.seconds / auto.seconds),
        }


def sizes(bench: Bench) -> Rows:
    """Whole processes to a proved frontier, one thread: seconds for the slowest of each group."""
    groups = {
        "generated, 21 to 203": [["--synthetic", n] for n in PAPER_SIZES[:10]],
        "generated, 254 to 500": [["--synthetic", n] for n in PAPER_SIZES[10:]],
        "generated, 72 × 1,000 scenarios": [["--synthetic", 72, "--scenarios", 1000]],
    }
    if bench.shared:
        groups |= {name: [bench.case(name)] for name in ("sparse500", "many72")}
    for name, cases in groups.items():
        runs = {a: [bench.solve(*words, "--alpha", a) for words in cases] for a in _ALPHAS}
        every = [run for group in runs.values() for run in group]
        yield (
            {"villages": name, "proved": f"{sum(run.proved for run in every)} of {len(every)}"}
            | {f"α = {a}": f"{max(run.seconds for run in runs[a]):.1f}" for a in _ALPHAS}
            | {"MB": round(max(run.megabytes for run in every))}
        )


def connected(bench: Bench) -> Rows:
    """Regions that do not split, two threads. Gaps and `behind` are in % of the demand."""
    cases: list[tuple[str, Callable[[], Words], float]] = [
        ("generated, 500", lambda: bench.connected(500), 0.7)
    ]
    if bench.shared:
        villages = bench.folder("thies500") / "villages.csv"
        cases += [("thies500", lambda: bench.case("thies500"), alpha) for alpha in _ALPHAS]
        cases += [
            (
                "thies500, own costs",
                lambda: bench.case("thies500") + bench.own_costs(villages),
                0.7,
            ),
            ("thies_all", lambda: bench.case("thies_all"), 0.7),
        ]
    else:
        cases += [("generated, 500, own costs", lambda: bench.connected(500, costs=True), 0.7)]
    for name, words, alpha in cases:
        run = bench.solve(*words(), "--alpha", alpha, "--threads", 2, "--time-limit", bench.seconds)
        yield {
            "region": name,
            "α": alpha,
            "plans": len(run.frontier),
            "whole at s": f"{run.seconds_to(WHOLE):.1f}",
            "widest gap at 5 s": f"{run.gap_after(5):.2f}",
            f"at {bench.seconds:g} s": f"{run.gaps.max():.2f}",
            "mean gap": f"{run.gaps.mean():.2f}",
            "behind: mean, worst": bench.behind(run, name, alpha),
            "MB": round(run.megabytes),
        }


def rules(bench: Bench) -> Rows:
    """The assignment rules on one region, α = 0.7, two threads."""
    name = "thies500" if bench.shared else "generated, 500"
    words = bench.case(name) if bench.shared else bench.connected(500)
    for rule in ("fixed", "nearest"):
        run = bench.solve(
            *words, "--assignment", rule, "--threads", 2, "--time-limit", bench.seconds
        )
        yield {
            "region": name,
            "rule": rule,
            "plans": len(run.frontier),
            "widest gap": f"{run.gaps.max():.2f}",
            "mean gap": f"{run.gaps.mean():.2f}",
            "behind: mean, worst": bench.behind(run, f"{name}/{rule}", 0.7),
            "MB": round(run.megabytes),
        }


def threads(bench: Bench) -> Rows:
    """Seconds until the widest gap is one that a single thread reached: the mean of four seeds."""
    name = "thies500" if bench.shared else "generated, 500"
    words = bench.case(name) if bench.shared else bench.connected(500)
    limit = bench.seconds / 2
    times = np.linspace(limit / 20, limit, 200)
    gaps: dict[int, list[list[float]]] = {1: [], 2: []}
    for seed, count in product(range(4), gaps):
        run = bench.solve(*words, "--seed", seed, "--threads", count, "--time-limit", limit)
        gaps[count].append([run.gap_after(seconds) for seconds in times])
    one, two = (np.mean(gaps[count], axis=0) for count in gaps)
    for seconds in (limit / 6, limit / 3, 2 * limit / 3, limit):
        gap = np.interp(seconds, times, one)
        needed = times[two <= gap].min(initial=np.inf)
        yield {
            "region": name,
            "gap %": f"{gap:.3f}",
            "1 thread": f"{seconds:.1f}",
            "2 threads": f"{needed:.1f}",
            "ratio": f"{needed / seconds:.2f}",
        }


def scale(bench: Bench) -> Rows:
    """Growth with pairs in reach × scenarios, α = 0.7, one thread."""
    cases = [(f"generated, {n:,}", bench.connected(n, 5), 10, n / 5000) for n in (1250, 2500, 5000)]
    name = "thies500" if bench.shared else "generated, 500"
    words = bench.case(name, demand=False) if bench.shared else bench.connected(500)
    cases += [(name, words, count, count / 1000) for count in (250, 500, 1000)]
    for name, words, scenarios, part in cases:
        run = bench.solve(
            *words, "--scenarios", scenarios, "--time-limit", 2 * bench.seconds * part
        )
        pairs = len(read_result(bench.scratch / "run").problem.instance.reach)
        yield {
            "region": name,
            "scenarios": f"{scenarios:,}",
            "pairs × scenarios": f"{pairs * scenarios:,}",
            "whole at s": f"{run.seconds_to(WHOLE):.1f}",
            "process s": f"{run.seconds:.0f}",
            "widest gap %": f"{run.gaps.max():.2f}",
            "MB": round(run.megabytes),
        }


def covering(bench: Bench) -> Rows:
    """No capacities, one scenario, one thread: auto's whole frontier and one point by spopt."""
    cases = [("generated, 1,000", bench.connected(1000, 2)[0], 6, DETOUR, 15)]
    if bench.shared:
        path = bench.shared / "data" / "city_blocks" / "new_york.csv"
        cases += [("new_york", path, 0.4, _CITY_DETOUR, 50)]
    for name, path, radius, detour, sites in cases:
        script = Path(__file__).with_name("spopt_point.py")
        seconds, megabytes, covered = timed([script, path, radius, detour, sites, _SPOPT_LIMIT])
        reach = ["--radius-km", radius, "--detour", detour]
        run = bench.solve(path, *reach, *COVERING, "--time-limit", 5)
        yield {
            "region": f"{name}, {sites} sites",
            "spopt s": f"{seconds:.1f}" + (" (stopped)" if seconds > _SPOPT_LIMIT else ""),
            "spopt MB": round(megabytes),
            "spopt covers": f"{int(covered):,}",
            "auto s": f"{run.seconds:.1f}",
            "auto MB": round(run.megabytes),
            "auto covers": f"{run.uncovered(0) - run.uncovered(sites * SITE_COST):,.0f}",
            "auto's plans": len(run.frontier),
        }


def cities(bench: Bench) -> Rows:
    """% short of the published optimum, by sites: one run of 80 s a city, two threads."""
    if not bench.shared:
        return
    folder = bench.shared / "data" / "city_blocks"
    for name, optima in pd.read_csv(folder / "optima.csv").groupby("instance", sort=False):
        reach = ["--radius-km", optima.radius_m.iloc[0] / 1000, "--detour", _CITY_DETOUR]
        limits = ["--time-limit", 80, "--threads", 2]
        run = bench.solve(folder / f"{name}.csv", *reach, *COVERING, *limits)
        covered = run.uncovered(0) - run.uncovered(optima.sites * SITE_COST)
        short = zip(optima.sites, 100 * (1 - covered / optima.covered), strict=True)
        yield {"city": name} | {str(k): f"{v:.3f}" for k, v in short} | {"MB": round(run.megabytes)}
