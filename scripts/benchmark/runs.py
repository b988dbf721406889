"""Running one whole process, and reading what it did."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from podplan.model.region import DETOUR, scatter

Words = list[Any]
Rows = Iterator[dict[str, object]]
SITE_COST = 5000
# Every budget has a plan and a bound once the widest gap is below this many %.
WHOLE = 10
COVERING = ["--capacity-factor", "inf", "--scenarios", 1, "--spread", 0, 0]


@dataclass(frozen=True)
class Outcome:
    seconds: float
    megabytes: float
    summary: dict[str, Any]
    frontier: pd.DataFrame
    stored_megabytes: float

    @property
    def proved(self) -> bool:
        return bool(self.summary["status"] == "optimal")

    @property
    def gaps(self) -> pd.Series:
        """By row, in % of what the first row leaves uncovered."""
        rows = self.frontier
        return 100 * (rows.uncovered - rows.lower_bound) / rows.uncovered[0]

    def seconds_to(self, gap: float) -> float:
        """When the widest gap first was at most so many %."""
        history = self.summary["history"]
        return next((m["seconds"] for m in history if 100 * m["gap"] <= gap), np.nan)

    def gap_after(self, seconds: float) -> float:
        return [100 * m["gap"] for m in self.summary["history"] if m["seconds"] <= seconds][-1]

    def uncovered(self, budgets: Any) -> Any:
        at = np.searchsorted(self.frontier.cost, budgets, "right") - 1
        return self.frontier.uncovered.to_numpy()[at]


@dataclass
class Bench:
    scratch: Path
    shared: Path | None
    seconds: float
    # Every run, with its gap over time.
    log: list[dict[str, Any]] = field(default_factory=list)

    def solve(self, *words: Any) -> Outcome:
        out = self.scratch / "run"
        shutil.rmtree(out, ignore_errors=True)
        seconds, megabytes, _ = timed(["-m", "podplan", "solve", *words, "--out", out])
        return self.read(out, seconds, megabytes)

    def read(self, out: Path, seconds: float, megabytes: float) -> Outcome:
        summary = json.loads((out / "run.json").read_text())
        self.log.append({"wall_seconds": seconds, "megabytes": megabytes} | summary)
        stored = sum(path.stat().st_size for path in out.iterdir()) / 1e6
        return Outcome(seconds, megabytes, summary, pd.read_csv(out / "frontier.csv"), stored)

    def connected(self, villages: int, km2: float = 8, *, costs: bool = False) -> Words:
        """A generated region in which about 67 / km2 other villages are in reach of each."""
        points, population = scatter(villages, km2, seed=1)
        table = pd.DataFrame(points, columns=["x_km", "y_km"]).assign(population=population)
        path = self.scratch / f"generated{villages}.csv"
        table.to_csv(path, index_label="id")
        return [path, "--detour", DETOUR, *(self.own_costs(path) if costs else [])]

    def own_costs(self, villages: Path) -> Words:
        """A different cost at every site, from 2,500 to 7,499."""
        ids = pd.read_csv(villages, dtype=str).id
        costs = np.random.default_rng(0).permutation(np.arange(2500, 7500))[: len(ids)]
        pd.DataFrame({"id": ids, "cost": costs}).to_csv(self.scratch / "sites.csv", index=False)
        return ["--sites", self.scratch / "sites.csv"]

    def thies(self) -> Words:
        assert self.shared
        return [self.shared / "data" / "thies" / "villages.csv", "--detour", DETOUR]

    def folder(self, name: str) -> Path:
        assert self.shared
        return self.shared / "cases" / name

    def case(self, name: str, *, demand: bool = True) -> Words:
        folder = self.folder(name)
        words = [folder / "villages.csv", *(["--demand", folder / "demand.csv"] if demand else [])]
        for key, value in json.loads((folder / "case.json").read_text()).items():
            words += ["--" + key.replace("_", "-"), value]
        return words

    def behind(self, run: Outcome, name: str, alpha: float) -> str:
        """Against the best plans known before, where a case comes with them."""
        if not self.shared or not (path := self.folder(name) / f"frontier_{alpha:g}.csv").exists():
            return ""
        known = pd.read_csv(path)
        behind = 100 * (run.uncovered(known.cost) - known.best_known) / known.best_known[0]
        return f"{behind.mean():.3f}, {behind.max():.3f}"


def timed(words: Words) -> tuple[float, float, str]:
    """Wall seconds, the largest process's peak megabytes, and the output of a Python command."""
    command = [sys.executable, *map(str, words)]
    print(*command[1:], file=sys.stderr, flush=True)
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - started, usage.ru_maxrss / 1024, output
