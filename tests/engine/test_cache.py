"""Kernels are compiled once, ahead of any time limit."""

import os
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numba
import pytest

from podplan.engine import warmup
from podplan.engine.runtime import cache, internals
from podplan.engine.runtime.fingerprint import fingerprint
from podplan.model.clock import Clock

EVERY_PATH = """
import numpy as np
from podplan.engine import auto, warmup
from podplan.engine.assignment.plans import assign
from podplan.engine.runtime import cache
from podplan.measures.reasons import Reasoner
from podplan.model.detail import detail
from podplan.model.options import SolveOptions
from podplan.model.run import Run
from regions import region

for problem in (
    region(90, 30, risk="worst"),
    region(90, 7),
    region(90, 7, factor=10**6),
    region(90, 14, rule="fixed"),
    region(90, 14, rule="nearest"),
):
    run = Run.start(problem, SolveOptions(time_limit=600))
    deep = lambda: any(level > 2 for _, _, level in run.state.get("visits", []))
    run.on_checkpoint = lambda: deep() and run.clock.interrupt()
    auto.solve(run)
    plan = assign(problem, np.arange(90) < 40)[0]
    Reasoner(problem).reasons(plan, detail(problem, plan))
print(sorted(cache.files_used.difference(*map(warmup._files, warmup.PACKAGES))))
"""


def test_nothing_is_left_to_compile_after_the_warm_up():
    warmup.prepare(Clock(1), print)
    said = []
    warmup.prepare(Clock(1), said.append)
    command = [sys.executable, "-c", EVERY_PATH]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert (said, done.stdout.strip()) == ([], "[]"), done.stderr


def digest(source, argument=(1, 2)):
    scope = {"__name__": "kernels"}
    exec("from podplan.engine.runtime.jit import inner, kernel\n" + source, scope)
    return fingerprint(scope["outer"], [numba.typeof(argument)])


KERNELS = """
LIMIT = 3
@inner
def callee(x):
    return min(x[0] + 1, LIMIT)
@kernel
def outer(x):
    return callee(x)
"""


def test_a_kernel_is_compiled_again_only_if_what_it_runs_has_changed():
    assert digest("# Moved down.\n" + KERNELS + "def other(): return 1") == digest(KERNELS)
    for edit in ("= 3", "= 4"), ("+ 1", "+ 2"), ("+ 1", "- 1"), ("min", "max"):
        assert digest(KERNELS.replace(*edit)) != digest(KERNELS)
    ab, ba = namedtuple("Pair", "a b"), namedtuple("Pair", "b a")
    assert digest(KERNELS, ab(1, 2)) != digest(KERNELS, ba(1, 2))


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_kernel_that_calls_a_kernel_is_refused():
    """The callee's cached code could not be linked into it."""
    scope = {"__name__": "kernels"}
    source = KERNELS.replace("@inner", "@kernel")
    exec("from podplan.engine.runtime.jit import kernel\n" + source, scope)
    with pytest.raises((TypeError, numba.TypingError), match="called from Python only"):
        scope["outer"]((1, 2))


WITHOUT_INTERNALS = """
import logging
from numba.core.compiler import CompileResult
rebuild = CompileResult._rebuild
CompileResult._rebuild = classmethod(lambda cls, *changed: rebuild(*changed))
logging.basicConfig()
from podplan.engine.graph import Graph, _connected, components
from problems import make_problem

graph = Graph.of(make_problem([[0, 1], [2]], [[1, 1]], [1, 1, 1]))
print([part.tolist() for part in components(graph)], len(_connected.stats.cache_hits))
"""


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_numbas_own_cache_takes_over_if_its_private_interface_changes(tmp_path):
    for hits in (0, 1):
        done = subprocess.run(
            [sys.executable, "-c", WITHOUT_INTERNALS],
            cwd=Path(__file__).parents[1],
            env=os.environ | {cache.VARIABLE: str(tmp_path)},
            capture_output=True,
            text=True,
        )
        assert done.stdout.strip() == f"[[0, 1], [2]] {hits}", done.stderr
        assert done.stderr.count("podplan uses numba's own cache") == 1
    assert list(tmp_path.rglob("*.nbi")) and internals.as_known()


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """Two places for the cache, of which the first is another user's."""
    theirs, ours = tmp_path / "theirs", tmp_path / "ours"
    theirs.mkdir()
    (theirs / "kernel").write_bytes(b"code")
    (theirs / warmup.manifest("exact")).write_text("kernel")
    monkeypatch.setattr(cache, "_folders", lambda: [theirs, ours])
    # File modes do not bind root, who may run the tests.
    monkeypatch.setattr(cache, "_is_ours", lambda path: path.parent != theirs)
    cache.own_folder.cache_clear()
    yield theirs, ours
    cache.own_folder.cache_clear()


def test_another_users_complete_cache_is_used(folders):
    warmup.prepare(Clock(1), pytest.fail, ["exact"])
    assert cache.read("kernel") == b"code" and not folders[1].exists()


def test_what_cannot_be_read_is_compiled_elsewhere_and_outside_the_limit(folders, monkeypatch):
    theirs, ours = folders
    (theirs / "kernel").unlink()
    (theirs / "kernel").mkdir()
    before, said = set(theirs.iterdir()), []
    monkeypatch.setattr(warmup, "_compile", lambda *_: cache.write("kernel", b"new"))
    for _ in range(2):
        warmup.prepare(Clock(1), said.append, ["exact"])
    assert len(said) == 1 and (ours / "kernel").read_bytes() == b"new"
    assert set(theirs.iterdir()) == before


def test_an_interrupt_stops_the_compiling(folders):
    clock = Clock(1)
    with pytest.raises(KeyboardInterrupt):
        warmup.prepare(clock, lambda _: clock.interrupt(), ["bounds"])
    assert [path.name for path in folders[1].iterdir()] in ([], ["lock"])


def test_only_old_and_unused_kernels_are_removed(folders):
    for name in ("old", "used", "recent"):
        cache.write(name, b"code")
    for name in ("old", "used"):
        os.utime(folders[1] / name, (0, 0))
    cache.remove_unused({"used"})
    assert {path.name for path in folders[1].iterdir()} == {"used", "recent"}
