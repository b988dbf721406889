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
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.errors import InputError
from podplan.model.frontier import Frontier
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance, Places
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.reach import Reach
from podplan.model.result import Moment, Result
from podplan.model.risk import Risk
from podplan.model.scenarios import Scenarios

FORMAT = 1

Arrays = dict[str, NDArray[Any]]
Facts = dict[str, Any]


def pack_inputs(inputs: Inputs) -> bytes:
    facts, arrays = _data(inputs.instance, inputs.scenarios)
    facts |= {"settings": inputs.settings, "inputs": inputs.sources, "notes": inputs.notes}
    return _pack(facts, arrays)


def read_inputs(path: Path) -> Inputs:
    with _opened(path) as (facts, arrays):
        instance, scenarios = _instance(facts, arrays), _scenarios(facts, arrays)
        return Inputs(instance, scenarios, facts["settings"], facts["inputs"], (*facts["notes"],))


def pack_result(result: Result) -> bytes:
    problem, plans = result.problem, result.frontier.plans
    facts, arrays = _data(problem.instance, problem.scenarios)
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
        scenarios = _scenarios(facts, arrays)
        risk = Risk.of(facts["risk"], facts["alpha"], scenarios)
        problem = Problem(_instance(facts, arrays), scenarios, risk, facts["max_cost"])
        bounds = [(budget, value) for budget, value in facts["bounds"]]
        return Result(
            frontier=Frontier(problem, _plans(problem, arrays), bounds),
            notes=tuple(facts["notes"]),
            history=tuple(Moment(*moment) for moment in facts["history"]),
            **{n: facts[n] for n in ("status", "seconds", "settings", "inputs", "state", "error")},
        )


def fingerprint(problem: Problem) -> str:
    """Equal for equal problems, whichever files they were read from."""
    facts, arrays = _data(problem.instance, problem.scenarios)
    digest = hashlib.sha256(json.dumps(facts | _question(problem), sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(name.encode() + array.tobytes())
    return digest.hexdigest()


def _question(problem: Problem) -> Facts:
    max_cost = None if problem.max_cost is None else float(problem.max_cost)
    return {"risk": problem.risk.kind, "alpha": float(problem.risk.alpha), "max_cost": max_cost}


def _data(instance: Instance, scenarios: Scenarios) -> tuple[Facts, Arrays]:
    facts = {
        "village_ids": instance.villages.ids,
        "village_names": instance.villages.names,
        "site_ids": instance.sites.ids,
        "site_names": instance.sites.names,
        "scenario_names": scenarios.names,
        "geographic": bool(instance.geographic),
    }
    arrays = {
        "village_points": instance.villages.points,
        "population": instance.population,
        "site_points": instance.sites.points,
        "cost": instance.cost,
        "capacity": instance.capacity,
        "already_open": instance.already_open,
        "reach_village": instance.reach.village.astype(np.int32),
        "reach_site": instance.reach.site.astype(np.int32),
        "reach_km": instance.reach.km,
        "demand": scenarios.demand,
        "probabilities": scenarios.probabilities,
    }
    return facts, {name: array for name, array in arrays.items() if array is not None}


def _instance(facts: Facts, arrays: Arrays) -> Instance:
    villages, sites = (
        Places((*facts[f"{kind}_ids"],), (*facts[f"{kind}_names"],), arrays.get(f"{kind}_points"))
        for kind in ("village", "site")
    )
    village, site = (arrays[name].astype(np.int64) for name in ("reach_village", "reach_site"))
    return Instance(
        villages=villages,
        population=arrays["population"],
        sites=sites,
        cost=arrays["cost"],
        capacity=arrays["capacity"],
        already_open=arrays["already_open"],
        reach=Reach(village, site, arrays["reach_km"]),
        geographic=facts["geographic"],
    )


def _scenarios(facts: Facts, arrays: Arrays) -> Scenarios:
    return Scenarios(tuple(facts["scenario_names"]), arrays["demand"], arrays.get("probabilities"))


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
