"""An instance and its scenarios, as the facts and arrays that an archive holds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from podplan.model.backdrop import Backdrop
from podplan.model.instance import Instance, Places
from podplan.model.reach import Reach
from podplan.model.scenarios import Scenarios

Arrays = dict[str, NDArray[Any]]
Facts = dict[str, Any]


def encode(instance: Instance, scenarios: Scenarios) -> tuple[Facts, Arrays]:
    facts, arrays = essentials(instance, scenarios)
    for kind, places in (("village", instance.villages), ("site", instance.sites)):
        facts[f"{kind}_columns"] = places.columns
        facts[f"{kind}_groups"] = places.groups
        facts[f"{kind}_wholes"] = places.wholes
        facts[f"{kind}_removed"] = places.removed
    facts["minutes_per_km"] = instance.minutes_per_km
    if backdrop := instance.backdrop:
        layers = {name: lines for name, lines in backdrop.layers.items() if lines}
        facts["backdrop"] = {"credit": backdrop.credit, "layers": [*layers]}
        for name, lines in layers.items():
            arrays[f"backdrop_{name}"] = np.concatenate(lines)
            arrays[f"backdrop_{name}_ends"] = np.cumsum([len(line) for line in lines])
    return facts, arrays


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
        "reach_village": instance.reach.village.astype(np.int32),
        "reach_site": instance.reach.site.astype(np.int32),
        "reach_km": instance.reach.km,
        "site_place": instance.place,
        "demand": scenarios.demand,
        "probabilities": scenarios.probabilities,
    }
    return facts, {name: array for name, array in arrays.items() if array is not None}


def decode_instance(facts: Facts, arrays: Arrays) -> Instance:
    village, site = (arrays[name].astype(np.int64) for name in ("reach_village", "reach_site"))
    return Instance(
        villages=_places("village", facts, arrays),
        population=arrays["population"],
        sites=_places("site", facts, arrays),
        cost=arrays["cost"],
        capacity=arrays["capacity"],
        already_open=arrays["already_open"],
        reach=Reach(village, site, arrays["reach_km"]),
        geographic=facts["geographic"],
        place=arrays.get("site_place"),
        minutes_per_km=facts.get("minutes_per_km"),
        backdrop=_backdrop(facts["backdrop"], arrays) if "backdrop" in facts else None,
    )


def decode_scenarios(facts: Facts, arrays: Arrays) -> Scenarios:
    return Scenarios(tuple(facts["scenario_names"]), arrays["demand"], arrays.get("probabilities"))


def _places(kind: str, facts: Facts, arrays: Arrays) -> Places:
    groups, wholes = (facts.get(f"{kind}_{name}") for name in ("groups", "wholes"))
    return Places(
        ids=tuple(facts[f"{kind}_ids"]),
        names=tuple(facts[f"{kind}_names"]),
        points=arrays.get(f"{kind}_points"),
        columns={name: tuple(cells) for name, cells in facts.get(f"{kind}_columns", {}).items()},
        groups=None if groups is None else tuple(groups),
        wholes=None if wholes is None else tuple(wholes),
        removed=facts.get(f"{kind}_removed", {}),
    )


def _backdrop(facts: Facts, arrays: Arrays) -> Backdrop:
    layers = {
        name: tuple(np.split(arrays[f"backdrop_{name}"], arrays[f"backdrop_{name}_ends"][:-1]))
        for name in facts["layers"]
    }
    return Backdrop(layers, facts["credit"])
