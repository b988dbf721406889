"""The suites on whole countries."""

from benchmark.runs import COVERING, SITE_COST, WHOLE, Bench, Rows
from podplan.model.assignment import RULES

# By sites: the people that abw-maxcover covered on Madagascar's cells, in 51 s on one thread.
_ABW_MAXCOVER = {100: 10_241_085, 500: 18_552_768, 1000: 22_037_703}
_SMALL, _SMALL_SECONDS = 2000, 6


def country(bench: Bench) -> Rows:
    """Two threads. Gaps are in % of the demand."""
    cases = {"generated, 20,000": (bench.connected(20_000), bench.seconds)}
    if bench.shared:
        data = bench.shared / "data"
        cells = [data / "madagascar" / "cells.csv", "--radius-km", 10, "--capacity", 20_000]
        cases = {
            "Mexico": ([data / "mexico" / "localidades.csv"], bench.seconds),
            "Madagascar": (cells, 5 * bench.seconds),
        }
    for name, (words, limit) in cases.items():
        run = bench.solve(*words, "--threads", 2, "--time-limit", limit)
        yield {
            "region": name,
            "limit s": f"{limit:g}",
            "process s": f"{run.seconds:.0f}",
            "plans": f"{len(run.frontier):,}",
            "whole at s": f"{run.seconds_to(WHOLE):.1f}",
            "widest gap": f"{run.gaps.max():.2f}",
            "mean gap": f"{run.gaps.mean():.2f}",
            "MB": round(run.megabytes),
            "stored MB": f"{run.stored_megabytes:.1f}",
        }


def country_covering(bench: Bench) -> Rows:
    """People of Madagascar within 10 km of a site: 20 s on one thread, for all budgets."""
    if not bench.shared:
        return
    cells = bench.shared / "data" / "madagascar" / "cells.csv"
    run = bench.solve(cells, "--radius-km", 10, *COVERING, "--time-limit", 20)
    for sites, theirs in _ABW_MAXCOVER.items():
        ours = run.uncovered(0) - run.uncovered(sites * SITE_COST)
        yield {
            "sites": f"{sites:,}",
            "auto covers": f"{ours:,.0f}",
            "abw-maxcover": f"{theirs:,}",
            "ahead %": f"{100 * (ours / theirs - 1):.2f}",
        }


def tenfold(bench: Bench) -> Rows:
    """A generated region and one ten times as large, to the same gap, on two threads."""
    for rule in RULES:
        small, large = (
            bench.solve(
                *bench.connected(size * _SMALL),
                *("--assignment", rule, "--threads", 2, "--time-limit", longer * _SMALL_SECONDS),
            )
            for size, longer in ((1, 1), (10, 15))
        )
        # Both reach it, whichever ends with the wider gap.
        gap = max(run.gap_after(float("inf")) for run in (small, large))
        yield {
            "rule": rule,
            "gap %": f"{gap:.2f}",
            "s": _ratio(small.seconds_to(gap), large.seconds_to(gap)),
            "MB": _ratio(small.megabytes, large.megabytes),
            "stored MB": _ratio(small.stored_megabytes, large.stored_megabytes),
        }


def _ratio(small: float, large: float) -> str:
    return f"{small:.3g} → {large:.4g} (× {large / small:.1f})"
