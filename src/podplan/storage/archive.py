"""The stored form of inputs, results and checkpoints: a zip of numpy arrays and one JSON text.

Nothing is pickled, and the zip's checksums expose a torn file. See docs/formats.md.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from podplan.errors import InputError
from podplan.model.assignment import ADAPTIVE
from podplan.model.costs import ReleasedCosts
from podplan.model.fingerprint import question
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance
from podplan.model.problem import Problem
from podplan.model.result import Moment, Result
from podplan.model.risk import Risk
from podplan.storage import instances, plans
from podplan.storage.instances import Arrays, Facts

FORMAT = 3


def pack_inputs(inputs: Inputs) -> bytes:
    facts, arrays = instances.encode(inputs.instance, inputs.scenarios)
    facts |= {"settings": inputs.settings, "inputs": inputs.sources, "notes": inputs.notes}
    return pack(facts | {"format": format_of(inputs.instance)}, arrays)


def read_inputs(path: Path) -> Inputs:
    with opened(path, path) as (facts, arrays):
        instance, scenarios = (
            instances.decode_instance(facts, arrays),
            instances.decode_scenarios(facts, arrays),
        )
        return Inputs(instance, scenarios, facts["settings"], facts["inputs"], (*facts["notes"],))


def pack_result(result: Result) -> bytes:
    problem = result.problem
    facts, arrays = instances.encode(problem.instance, problem.scenarios)
    facts |= question(problem) | {"bounds": result.frontier.bounds}
    for name in ("status", "seconds", "settings", "inputs", "notes", "history", "state", "error"):
        facts[name] = getattr(result, name)
    facts["six_decimals"] = isinstance(problem.instance.costs, ReleasedCosts)
    facts["format"] = format_of(problem.instance)
    return pack(facts, arrays | plans.encode(result.frontier.plans))


def read_result(path: Path) -> Result:
    with opened(path, path) as (facts, arrays):
        scenarios = instances.decode_scenarios(facts, arrays)
        risk = Risk.of(facts["risk"], facts["alpha"], scenarios)
        problem = Problem(
            instances.decode_instance(facts, arrays),
            scenarios,
            risk,
            facts["max_cost"],
            facts.get("rule", ADAPTIVE),
        )
        if facts.get("six_decimals", facts["format"] == 1):
            problem = _in_released_units(problem)
        decode = plans.decode_format_1 if facts["format"] == 1 else plans.decode
        bounds = [(budget, value) for budget, value in facts["bounds"]]
        return Result(
            frontier=Frontier(problem, decode(problem, arrays), bounds),
            notes=tuple(facts["notes"]),
            history=tuple(Moment(*moment) for moment in facts["history"]),
            **{n: facts[n] for n in ("status", "seconds", "settings", "inputs", "state", "error")},
        )


def carried_over(saved: Result, problem: Problem) -> Result:
    """A saved run of this problem, fit to go on from. What rested on rounded costs is dropped."""
    if not isinstance(saved.problem.instance.costs, ReleasedCosts):
        return saved
    frontier = Frontier(problem)
    for plan in saved.frontier.plans:
        frontier.add(replace(plan, units=int(problem.instance.costs.units[plan.opened].sum())))
    return replace(saved, frontier=frontier, status="running", state={})


def format_of(instance: Instance) -> int:
    """The earliest whose readers understand the instance. They refuse a later one by name."""
    is_plain = not instance.hazards and instance.stock is None and instance.place is None
    return 2 if is_plain else FORMAT


def _in_released_units(problem: Problem) -> Problem:
    """Format 1 counts its budgets in costs rounded to six decimals. Nearly always that is exact."""
    instance = replace(problem.instance)
    vars(instance)["costs"] = ReleasedCosts.of(np.where(instance.already_open, 0.0, instance.cost))
    released = replace(problem, instance=instance)
    with suppress(InputError):
        same_units = np.array_equal(problem.instance.costs.units, instance.costs.units)
        if same_units and problem.max_budget == released.max_budget:
            return problem
    return released


def pack(facts: Facts, arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal contents give equal bytes.
        archive.writestr(zipfile.ZipInfo("facts.json"), json.dumps({"format": FORMAT} | facts))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


@contextmanager
def opened(source: Path | bytes, path: Path | str) -> Iterator[tuple[Facts, Arrays]]:
    """`path` names the archive in messages."""
    damage = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, TypeError)
    try:
        with zipfile.ZipFile(
            io.BytesIO(source) if isinstance(source, bytes) else source
        ) as archive:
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
