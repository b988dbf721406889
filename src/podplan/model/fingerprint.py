"""What makes two problems the same, so that one may use the other's plans and bounds."""

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.assignment import ADAPTIVE
from podplan.model.instance import Instance
from podplan.model.problem import Problem
from podplan.model.reach import Reach
from podplan.model.scenarios import Scenarios

Arrays = dict[str, NDArray[Any]]
Facts = dict[str, Any]


def fingerprint(problem: Problem) -> str:
    """Equal for equal problems, whichever files they were read from."""
    facts, arrays = essentials(problem.instance, problem.scenarios)
    digest = hashlib.sha256(json.dumps(facts | question(problem), sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(name.encode() + array.tobytes())
    return digest.hexdigest()


def question(problem: Problem) -> Facts:
    max_cost = None if problem.max_cost is None else float(problem.max_cost)
    asked = {"risk": problem.risk.kind, "alpha": float(problem.risk.alpha), "max_cost": max_cost}
    # The default rule is left out, so that the fingerprints of format 1 stay as they are.
    return asked | ({} if problem.rule == ADAPTIVE else {"rule": problem.rule})


def essentials(instance: Instance, scenarios: Scenarios) -> tuple[Facts, Arrays]:
    """What a fingerprint covers. A new field must be absent by default, as stored
    evaluations are keyed by it."""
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
        **named_pairs("reach", instance.reach),
        "site_place": instance.place,
        "demand": scenarios.demand,
        "probabilities": scenarios.probabilities,
        "outcome": scenarios.outcome,
    }
    if instance.hazards:
        facts["hazard_chances"] = [hazard.chance for hazard in instance.hazards]
    if instance.stock is not None:
        facts["stock"] = instance.stock
    return facts, {name: array for name, array in arrays.items() if array is not None}


def named_pairs(name: str, reach: Reach) -> Arrays:
    village, site = reach.village.astype(np.int32), reach.site.astype(np.int32)
    return {f"{name}_village": village, f"{name}_site": site, f"{name}_km": reach.km}
