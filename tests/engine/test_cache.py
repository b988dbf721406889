"""Kernels are compiled once, ahead of any time limit."""

import subprocess
import sys
from pathlib import Path

from podplan.engine import warmup
from podplan.engine.runtime import cache
from podplan.model.clock import Clock

EVERY_PATH = """
import numpy as np
from numba.core import event
from podplan.engine import auto
from podplan.engine.assignment.plans import assign
from podplan.model.options import SolveOptions
from podplan.model.run import Run
from regions import region

with event.install_recorder("numba:compile") as compiled:
    for problem in region(90, 30, risk="worst"), region(90, 7), region(90, 7, factor=10**6):
        run = Run.start(problem, SolveOptions(time_limit=600))
        deep = lambda: any(level > 2 for _, _, level in run.state.get("visits", []))
        run.on_checkpoint = lambda: deep() and run.clock.interrupt()
        auto.solve(run)
        assign(problem, np.arange(90) < 40)
print([e.data["dispatcher"] for _, e in compiled.buffer])
"""


def test_nothing_is_left_to_compile_after_the_warm_up():
    warmup.prepare(Clock(1), print)
    said = []
    warmup.prepare(Clock(1), said.append)
    command = [sys.executable, "-c", EVERY_PATH]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert (said, done.stdout.strip()) == ([], "[]"), done.stderr


def test_older_kernels_are_removed_but_not_another_machines(tmp_path):
    for name in ("exact-here-new", "exact-here-old", "exact-there-old", "search-here-old"):
        (tmp_path / name).mkdir()
    cache.remove_older(tmp_path / "exact-here-new")
    left = {path.name for path in tmp_path.iterdir()}
    assert left == {"exact-here-new", "exact-there-old", "search-here-old"}
