"""On PYTHONPATH, this holds a cell's job part-way, as a long step of its method would.

The file $HOLDS/CELL lists counts of plans. At each in turn the job saves its checkpoint, copies it
to CELL.COUNT/, writes its process and SLURM job there, and sleeps until its clock stops it or
a file `released` lies beside them.
"""

import os
import shutil
import sys
import time
from pathlib import Path


def hold_at_checkpoints(results, cell):
    from podplan.model.run import Run

    checkpoint, gate = Run.checkpoint, Path(os.environ["HOLDS"], cell.replace("/", "+"))
    saved = Path(results, "cells", cell, "checkpoint.npz")

    def held(run, **state):
        checkpoint(run, **state)
        counts = gate.read_text().split() if gate.exists() and saved.exists() else []
        if not counts or len(run.frontier.plans) < int(counts[0]) or run.clock.expired():
            return
        before = saved.stat().st_mtime_ns
        while saved.stat().st_mtime_ns == before and not run.clock.expired():
            time.sleep(0.1)
            checkpoint(run)
        gate.write_text(" ".join(counts[1:]))
        (folder := gate.with_name(f"{gate.name}.{counts[0]}")).mkdir()
        shutil.copy(saved, folder)
        (folder / "new").write_text(f"{os.getpid()} {os.environ.get('SLURM_JOB_ID')}")
        (folder / "new").rename(folder / "job")
        while not (run.clock.expired() or (folder / "released").exists()):
            time.sleep(0.2)

    Run.checkpoint = held


if sys.orig_argv[2:4] == ["podplan.study", "solve"]:
    hold_at_checkpoints(*sys.orig_argv[4:6])
