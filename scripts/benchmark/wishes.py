"""The suites on plans with wishes, and on the ties of `advise`."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from benchmark.runs import COVERING, Bench, Rows, Words, timed

_REACH_KM = 6
_FIXED = ["--assignment", "fixed", "--threads", 2]


def wishes(bench: Bench) -> Rows:
    """`plan` on two threads. `behind` is its score less the best known, in % of the demand."""
    if not bench.shared:
        return
    data, thies500 = bench.shared / "data", bench.folder("thies500")
    thies = [data / "thies" / "villages.csv", "--detour", 1.3, "--group", "commune"]
    full = [thies500 / "villages.csv", "--demand", thies500 / "demand.csv", *thies[1:]]
    for case, words in ("towns", thies + COVERING), ("full500", [*full, "--capacity", 8000]):
        need = bench.solve(*words, *_FIXED, "--time-limit", 5).uncovered(0)
        known, behind = pd.read_csv(bench.folder(case) / "wishes.csv"), []
        for row in known.itertuples():
            wished = ["--walk-weight", row.walk_weight, "--floor", row.floor, "--time-limit", 2]
            seconds, megabytes, record = _plan(bench, row.sites, wished)
            assert not record["below_floor"]
            behind.append(100 * (_score(bench, record, row.walk_weight) - row.score) / need)
        yield _row(f"{case}, {len(known)} wishes", 2, f"{max(behind):.2f}", seconds, megabytes)
    parts = ["--capacity", 5000, "--split", 2500, "--sampling", "even", "--scenarios", 128]
    need = bench.solve(*thies, *parts, *_FIXED, "--time-limit", 10).uncovered(0)
    scores = []
    for limit in 20, 2:
        seconds, megabytes, record = _plan(
            bench, 400, ["--walk-weight", 0.05, "--time-limit", limit]
        )
        scores.append(100 * _score(bench, record, 0.05) / need)
    yield _row(
        "Thiès, 400 sites for 5,000", 2, f"{scores[1] - min(scores):.2f}", seconds, megabytes
    )
    cells = [data / "madagascar" / "cells.csv", "--radius-km", 10, "--capacity", 20_000]
    bench.solve(*cells, *_FIXED, "--time-limit", 15)
    seconds, megabytes, _ = _plan(bench, 1000, ["--walk-weight", 0.05])
    yield _row("Madagascar, 1,000 sites", 10, "", seconds, megabytes)


def ties(bench: Bench) -> Rows:
    """`advise` on Malawi's raster with no wish: the walk, and the most that a site is sent."""
    if not bench.shared:
        return
    malawi, out = bench.shared / "data" / "malawi", bench.scratch / "run"
    words = [malawi / "population.tif", "--roads", malawi / "roads.gpkg", "--minutes", 120]
    words += ["--capacity", 20_000, "--cell-km", 2, "--time-limit", bench.seconds]
    timed(["-m", "podplan", "advise", *words, "--out", out])
    for count in 20, 60:
        record, sites = (
            _plan(bench, count, [])[2],
            pd.read_csv(bench.scratch / "plan" / "sites.csv"),
        )
        yield {
            "sites": count,
            "mean walk, minutes": f"{15 * record['mean_km']:.0f}",
            "most sent ÷ capacity": f"{(sites.mean_load / sites.capacity).max():.2f}",
        }


def _plan(bench: Bench, sites: int, words: Words) -> tuple[float, float, dict[str, Any]]:
    out: Path = bench.scratch / "plan"
    plan = ["plan", bench.scratch / "run", "--site-count", sites, *words, "--threads", 2]
    seconds, megabytes, _ = timed(["-m", "podplan", *plan, "--out", out])
    return seconds, megabytes, json.loads((out / "plan.json").read_text())


def _score(bench: Bench, record: dict[str, Any], weight: float) -> float:
    villages = pd.read_csv(bench.scratch / "plan" / "villages.csv")
    return float(
        record["uncovered"] + weight * (villages.mean_demand * villages.km).sum() / _REACH_KM
    )


def _row(name: str, limit: int, behind: str, seconds: float, megabytes: float) -> dict[str, object]:
    return {
        "case": name,
        "limit s": limit,
        "behind, at worst": behind,
        "process s": f"{seconds:.1f}",
        "MB": round(megabytes),
    }
