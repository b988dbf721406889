"""Runs that are killed, resumed, or out of disk."""

import errno
import json
import os
import random
import resource
import signal
import subprocess
import sys
import time
from unittest import mock

import pytest
from planner import podplan
from regions import region

from podplan.errors import RunError
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.options import METHODS, SolveOptions
from podplan.running.solving import run_method
from podplan.storage.checkpoint import Destination
from podplan.storage.results import CHECKPOINT, read_result


def start(out, *words, **more):
    command = [sys.executable, "-m", "podplan", "solve", *map(str, words), "--out", out, "--resume"]
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **more
    )


def await_save(process, out):
    """Until the checkpoint changes or the process ends."""

    def stamp():
        try:
            return (out / CHECKPOINT).stat().st_mtime_ns
        except FileNotFoundError:
            return None

    before = stamp()
    while process.poll() is None and stamp() == before:
        time.sleep(0.005)


def values(result):
    return [(plan.units, plan.uncovered) for plan in result.frontier.plans]


def inputs_of(problem):
    return Inputs(problem.instance, problem.scenarios, {}, {}, ())


@pytest.mark.parametrize("method", METHODS)
def test_a_run_killed_at_random_moments_always_opens_and_loses_nothing(method, tmp_path):
    dice, out = random.Random(method), tmp_path / "killed"
    size = 300 if method == "auto" else 12
    words = "--synthetic", size, "--scenarios", 4, "--method", method, "--time-limit", 600
    seen = None
    for _ in range(3):
        process = start(out, *words)
        await_save(process, out)
        time.sleep(dice.uniform(0, 0.1 if method == "auto" else 0.9))
        process.kill()
        process.communicate()
        now = read_result(out)
        if seen:
            assert now.seconds >= seen.seconds
            assert all(now.frontier.best(units).uncovered <= value for units, value in values(seen))
        seen = now
    for folder in (out, tmp_path / "undisturbed"):
        assert podplan("solve", *words, "--out", folder, "--resume").status == 0
    assert values(read_result(out)) == values(read_result(folder))
    # A kill in the midst of the last write leaves previous/.
    assert {p.name for p in out.iterdir()} - {"previous"} == {p.name for p in folder.iterdir()}


def test_search_and_bounds_go_on_after_sigterm_and_ctrl_c(tmp_path):
    words = "--synthetic", 200, "--radius-km", 14, "--time-limit", 600
    gaps = []
    for number, status in (signal.SIGTERM, "running"), (signal.SIGINT, "interrupted"):
        process = start(tmp_path, *words)
        for _ in range(3):
            await_save(process, tmp_path)
        while process.poll() is None and "effort" not in read_result(tmp_path).state:
            await_save(process, tmp_path)
        process.send_signal(number)
        said = process.communicate()[1]
        result = read_result(tmp_path)
        assert (process.returncode, result.status) == (1, status), said
        gaps.append(result.frontier.gap())
    assert "Resuming" in said
    assert gaps[1] <= gaps[0] < 0.1
    assert json.loads((tmp_path / "run.json").read_text())["status"] == "interrupted"


@pytest.mark.parametrize(
    ("change", "cause"),
    [("torn", "damaged"), ("alpha", "other settings"), ("inputs", "other inputs")],
)
def test_a_checkpoint_that_does_not_fit_is_not_used(tmp_path, change, cause):
    problem, said = region(30, 30), []
    run_method(inputs_of(problem), SolveOptions(), out=tmp_path)
    whole = (tmp_path / "result.npz").read_bytes()
    (tmp_path / CHECKPOINT).write_bytes(whole[:-200] if change == "torn" else whole)
    inputs = inputs_of(region(30, 30, seed=1) if change == "inputs" else problem)
    options = SolveOptions(alpha=0.2 if change == "alpha" else 0.7)
    result = run_method(inputs, options, out=tmp_path, resume=True, say=said.append)
    assert cause in said[0] and "Starting again" in said[0]
    assert values(result) == values(run_method(inputs, options))


def test_a_full_disk_is_named_and_the_last_checkpoint_is_kept(tmp_path, monkeypatch):
    inputs, saves, sync = inputs_of(region(40, 30)), [], os.fsync

    def filling(descriptor):
        saves.append(descriptor)
        if len(saves) > 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    monkeypatch.setattr("podplan.running.solving._WORK_PER_CHORE", 0)
    monkeypatch.setattr(os, "fsync", filling)
    with pytest.raises(RunError, match="No space left on device"):
        run_method(inputs, SolveOptions(), out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [CHECKPOINT]
    assert len(read_result(tmp_path).frontier.plans) > 1
    monkeypatch.undo()
    assert run_method(inputs, SolveOptions(), out=tmp_path, resume=True).status == "optimal"


def test_a_write_that_the_system_refuses_ends_in_one_message(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    run_method(inputs_of(region(10, 30)), SolveOptions(), out=tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    process = start(tmp_path, "--synthetic", 90, preexec_fn=limit_files)
    said = process.communicate()[1]
    assert process.returncode == 1
    assert "cannot write" in said and "Traceback" not in said
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.fixture
def spend(monkeypatch):
    """Time stands still, but for the seconds that are given to this function."""
    spent = [0.0]
    for module in "podplan.running.solving", "podplan.model.clock":
        monkeypatch.setattr(f"{module}.time", mock.Mock(monotonic=lambda: spent[0]))
    return lambda seconds: spent.__setitem__(0, spent[0] + seconds)


@pytest.mark.parametrize("seconds_to_save", [0.01, 0.5, 4])
def test_slow_chores_neither_fill_a_run_nor_make_it_late(
    seconds_to_save, spend, tmp_path, monkeypatch
):
    steps = []

    def slowed(owner, name, seconds):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: (spend(seconds), function(*given))[1])

    def method(run):
        while not run.clock.expired():
            spend(0.05)
            steps.append(run.clock)
            run.checkpoint()

    monkeypatch.setattr("podplan.engine.auto.solve", method)
    monkeypatch.setattr(Destination, "save", lambda *_: spend(seconds_to_save))
    slowed(Destination, "finish", 1.5 * seconds_to_save)
    slowed(Frontier, "gap", 0.1)
    result = run_method(inputs_of(region(5, 30)), SolveOptions(time_limit=100), out=tmp_path)
    assert result.status == "time_limit"
    assert 0.05 * len(steps) > 75
    assert 95 < steps[0].elapsed() < 102


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_is_heeded_at_the_next_step_and_its_handler_is_given_back(
    name, tmp_path, monkeypatch
):
    def method(run):
        signal.raise_signal(getattr(signal, name))
        assert run.clock.expired()

    monkeypatch.setattr("podplan.engine.auto.solve", method)
    before = signal.getsignal(getattr(signal, name))
    assert podplan("solve", "--synthetic", 5, "--out", tmp_path).status == 1
    assert read_result(tmp_path).status == {"SIGINT": "interrupted", "SIGTERM": "running"}[name]
    assert signal.getsignal(getattr(signal, name)) is before


def test_a_model_that_is_too_large_is_refused_before_a_result_makes_way(tmp_path):
    assert podplan("solve", "--synthetic", 5, "--out", tmp_path).status == 0
    before = sorted(tmp_path.iterdir())
    flags = "--synthetic 500 --scenarios 30 --method epsilon --formulation paper"
    ended = podplan("solve", *flags.split(), "--out", tmp_path)
    assert ended.status == 2 and "7,500,000 assignment variables" in ended.err
    assert sorted(tmp_path.iterdir()) == before
