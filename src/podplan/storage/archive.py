"""The stored form of inputs, results and checkpoints: a zip of numpy arrays and one JSON text.

Nothing is pickled, and the zip's checksums expose a torn file. See docs/formats.md.
"""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from podplan.errors import InputError
from podplan.model.assignment import ADAPTIVE
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.result import Moment, Result
from podplan.model.risk import Risk
from podplan.storage import instances
from podplan.storage.instances import Arrays, Facts

FORMAT = 1


def pack_inputs(inputs: Inputs) -> bytes:
    facts, arrays = instances.encode(inputs.instance, inputs.scenarios)
    facts |= {"settings": inputs.settings, "inputs": inputs.sources, "notes": inputs.notes}
    return _pack(facts, arrays)


def read_inputs(path: Path) -> Inputs:
    with _opened(path) as (facts, arrays):
        instance, scenarios = (
            instances.decode_instance(facts, arrays),
            instances.decode_scenarios(facts, arrays),
        )
        return Inputs(instance, scenarios, facts["settings"], facts["inputs"], (*facts["notes"],))


def pack_result(result: Result) -> bytes:
    problem, plans = result.problem, result.frontier.plans
    facts, arrays = instances.encode(problem.instance, problem.scenarios)
    facts |= _question(problem) | {"bounds": result.frontier.bounds}
    for name in ("status", "seconds", "settings", "inputs", "notes", "history", "state", "error"):
        facts[name] = getattr(result, name)
    arrays |= {
        "opened": np.packbits([plan.opened for plan in plans], axis=1),
        "losses": np.array([plan.losses for plan in plans]),
        "assignments": np.frombuffer(b"".join(plan.packed for plan in plans), dtype=np.uint8),
        "assignment_ends": np.cumsum([len(plan.packed) for plan in plans]),
    }
    return _pack(facts, arrays)


def read_result(path: Path) -> Result:
    with _opened(path) as (facts, arrays):
        scenarios = instances.decode_scenarios(facts, arrays)
        risk = Risk.of(facts["risk"], facts["alpha"], scenarios)
        problem = Problem(
            instances.decode_instance(facts, arrays),
            scenarios,
            risk,
            facts["max_cost"],
            facts.get("rule", ADAPTIVE),
        )
        bounds = [(budget, value) for budget, value in facts["bounds"]]
        return Result(
            frontier=Frontier(problem, _plans(problem, arrays), bounds),
            notes=tuple(facts["notes"]),
            history=tuple(Moment(*moment) for moment in facts["history"]),
            **{n: facts[n] for n in ("status", "seconds", "settings", "inputs", "state", "error")},
        )


def fingerprint(problem: Problem) -> str:
    """Equal for equal problems, whichever files they were read from."""
    facts, arrays = instances.essentials(problem.instance, problem.scenarios)
    digest = hashlib.sha256(json.dumps(facts | _question(problem), sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(name.encode() + array.tobytes())
    return digest.hexdigest()


def _question(problem: Problem) -> Facts:
    max_cost = None if problem.max_cost is None else float(problem.max_cost)
    question = {"risk": problem.risk.kind, "alpha": float(problem.risk.alpha), "max_cost": max_cost}
    # Left out by default, so that the fingerprints of format 1 stay as they are.
    return question | ({} if problem.rule == ADAPTIVE else {"rule": problem.rule})


def _plans(problem: Problem, arrays: Arrays) -> Iterator[Plan]:
    units = problem.instance.costs.units
    masks = np.unpackbits(arrays["opened"], axis=1, count=len(units)).astype(bool)
    packed = np.split(arrays["assignments"], arrays["assignment_ends"][:-1])
    for opened, losses, piece in zip(masks, arrays["losses"], packed, strict=True):
        cost, value = int(units[opened].sum()), problem.risk.value(losses)
        yield Plan(opened, cost, losses, value, piece.tobytes())


def _pack(facts: Facts, arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal contents give equal bytes.
        archive.writestr(zipfile.ZipInfo("facts.json"), json.dumps({"format": FORMAT} | facts))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Facts, Arrays]]:
    damage = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, TypeError)
    try:
        with zipfile.ZipFile(path) as archive:
            facts = json.loads(archive.read("facts.json"))
            if facts["format"] > FORMAT:
                raise InputError(f"{path} has format {facts['format']}; it needs a newer podplan")
            arrays = {
                name: np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
                for name in (n[:-4] for n in archive.namelist() if n.endswith(".npy"))
            }
        yield facts, arrays
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    except (*damage, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
