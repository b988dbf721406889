"""An instance and its scenarios, as the facts and arrays that an archive holds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from podplan.model.backdrop import Backdrop, Relief
from podplan.model.fingerprint import Arrays, Facts, essentials, named_pairs
from podplan.model.hazards import Copies, copied
from podplan.model.instance import Hazard, Instance, Places
from podplan.model.reach import Reach
from podplan.model.scenarios import Scenarios

__all__ = ["Arrays", "Facts", "decode_instance", "decode_scenarios", "encode", "essentials"]


def encode(instance: Instance, scenarios: Scenarios) -> tuple[Facts, Arrays]:
    """The real villages are stored, with the rows from which their copies are made again."""
    copies = Copies.of(instance)
    if instance.copies is not None:
        scenarios = replace(scenarios, demand=copies.total(scenarios.demand))
    facts, arrays = essentials(copies.real, scenarios)
    if instance.copies is not None:
        arrays["copies"] = instance.copies.astype(np.int32)
    instance = copies.real
    facts["hazard_names"] = [hazard.name for hazard in instance.hazards]
    for k, hazard in enumerate(instance.hazards):
        arrays |= named_pairs(f"hazard{k}", hazard.reach)
        arrays |= {f"hazard{k}_shut": hazard.shut, f"hazard{k}_inside": hazard.inside}
    if (seasons := scenarios.seasons) is not None:
        facts["season_names"], arrays["season_demand"] = seasons.names, seasons.demand
        if seasons.probabilities is not None:
            arrays["season_probabilities"] = seasons.probabilities
    for kind, places in (("village", instance.villages), ("site", instance.sites)):
        facts[f"{kind}_columns"] = places.columns
        facts[f"{kind}_groups"] = places.groups
        facts[f"{kind}_wholes"] = places.wholes
        facts[f"{kind}_removed"] = places.removed
        facts[f"{kind}_excluded"] = places.excluded
        if places.road_km is not None:
            arrays[f"{kind}_road_km"] = places.road_km
    facts["minutes_per_km"] = instance.minutes_per_km
    if backdrop := instance.backdrop:
        layers = {name: lines for name, lines in backdrop.layers.items() if lines}
        facts["backdrop"] = {"credit": backdrop.credit, "layers": [*layers]}
        facts["backdrop"]["area_names"] = backdrop.area_names
        for name, lines in layers.items():
            arrays[f"backdrop_{name}"] = np.concatenate(lines)
            arrays[f"backdrop_{name}_ends"] = np.cumsum([len(line) for line in lines])
        if backdrop.relief:
            facts["backdrop"]["relief"] = backdrop.relief.bounds
            arrays["backdrop_relief"] = np.frombuffer(backdrop.relief.png, np.uint8)
    return facts, arrays


def decode_instance(facts: Facts, arrays: Arrays) -> Instance:
    instance = Instance(
        villages=_places("village", facts, arrays),
        population=arrays["population"],
        sites=_places("site", facts, arrays),
        cost=arrays["cost"],
        capacity=arrays["capacity"],
        already_open=arrays["already_open"],
        reach=_reach("reach", arrays),
        geographic=facts["geographic"],
        place=arrays.get("site_place"),
        minutes_per_km=facts.get("minutes_per_km"),
        backdrop=_backdrop(facts["backdrop"], arrays) if "backdrop" in facts else None,
        hazards=tuple(_hazards(facts, arrays)),
        stock=facts.get("stock"),
    )
    return copied(instance, arrays["copies"].astype(np.int64)) if "copies" in arrays else instance


def decode_scenarios(facts: Facts, arrays: Arrays) -> Scenarios:
    """Of the real villages. A `Problem` gives their demand to the copies."""
    seasons = None
    if "season_names" in facts:
        odds = arrays.get("season_probabilities")
        seasons = Scenarios(tuple(facts["season_names"]), arrays["season_demand"], odds)
    names, odds = tuple(facts["scenario_names"]), arrays.get("probabilities")
    return Scenarios(names, arrays["demand"], odds, arrays.get("outcome"), seasons)


def _reach(name: str, arrays: Arrays) -> Reach:
    village, site = (arrays[f"{name}_{end}"].astype(np.int64) for end in ("village", "site"))
    return Reach(village, site, arrays[f"{name}_km"])


def _hazards(facts: Facts, arrays: Arrays) -> Iterator[Hazard]:
    for k, chance in enumerate(facts.get("hazard_chances", ())):
        shut, inside = arrays[f"hazard{k}_shut"], arrays[f"hazard{k}_inside"]
        yield Hazard(facts["hazard_names"][k], chance, _reach(f"hazard{k}", arrays), shut, inside)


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
        excluded=facts.get(f"{kind}_excluded", {}),
        road_km=arrays.get(f"{kind}_road_km"),
    )


def _backdrop(facts: Facts, arrays: Arrays) -> Backdrop:
    layers = {
        name: tuple(np.split(arrays[f"backdrop_{name}"], arrays[f"backdrop_{name}_ends"][:-1]))
        for name in facts["layers"]
    }
    relief = None
    if "relief" in facts:
        relief = Relief(arrays["backdrop_relief"].tobytes(), tuple(facts["relief"]))
    return Backdrop(layers, facts["credit"], relief, tuple(facts.get("area_names", ())))
