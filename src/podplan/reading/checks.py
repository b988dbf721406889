"""What is allowed, yet looks like a mistake. Each check is one pass over places or pairs."""

from collections.abc import Iterator

import numpy as np

from podplan.model.arrays import Bools, Floats
from podplan.model.instance import Instance, Places
from podplan.model.reach import straight_km
from podplan.model.scenarios import Scenarios
from podplan.reading.tables.distances import Pairs
from podplan.storage.sheets import looks_like_formula
from podplan.wording import counted, figure, listed

# Among fewer places than this, nothing is unusual.
_FEW = 5
# An outlier lies this many times as far from the middle as three in four places do.
_FAR = 8
_POLAR = 72
# Sites in reach of an average village.
_CROWDED = 1000


def doubts_about_instance(instance: Instance, radius_km: float, pairs: Pairs | None) -> list[str]:
    """`pairs` is the whole distance table, if one was given."""
    doubts = [*_unreached(instance, radius_km), *_hidden_total(instance)]
    if instance.villages.points is not None:
        doubts += _positions(instance, instance.villages.points, radius_km)
        if pairs is None:
            doubts += _coordinate_units(instance, instance.villages.points, radius_km)
    if pairs is not None:
        doubts += [*_one_way(instance), *_distance_units(instance, radius_km, pairs)]
    if (each := len(instance.reach) / len(instance.villages)) > _CROWDED:
        doubts.append(
            f"A village reaches {each:,.0f} sites on average, which makes solving slow. "
            f"Is a radius of {radius_km:g} km meant?"
        )
    return [*doubts, *_formulas("ids", instance.villages.ids + instance.sites.ids)]


def doubts_about_demand(instance: Instance, scenarios: Scenarios) -> list[str]:
    people, demand = int(instance.population.sum()), float(scenarios.demand.sum(axis=1).mean())
    doubts = [*_formulas("scenario names", scenarios.names)]
    if not demand:
        doubts.append("There is no demand in any scenario.")
    elif people and not 1 / 200 < demand / people < 10:
        doubts.append(f"Mean demand is {figure(demand)} for {people:,} people. Are both in people?")
    return doubts


def _formulas(what: str, texts: tuple[str, ...]) -> Iterator[str]:
    if formulas := [*filter(looks_like_formula, dict.fromkeys(texts))]:
        yield (
            f"A spreadsheet would take the {what} {listed(formulas)} for formulas. CSV files keep "
            "them unchanged, so open a plan's xlsx file instead."
        )


def _which(places: Places, chosen: Bools) -> str:
    return listed([places.names[k] for k in np.flatnonzero(chosen)])


def _unreached(instance: Instance, radius_km: float) -> Iterator[str]:
    villages, sites, reach = instance.villages, instance.sites, instance.reach
    alone = np.bincount(reach.village, minlength=len(villages)) == 0
    if alone.any():
        yield (
            f"No site is within {radius_km:g} km of {counted(int(alone.sum()), 'village')} with "
            f"{instance.population[alone].sum():,} people: {_which(villages, alone)}."
        )
    if sites is villages:
        own = instance.reach.find(*[np.arange(len(sites))] * 2)[1]
        if not own.all():
            yield (
                f"{counted(int((~own).sum()), 'village')} cannot use a site of their own, since "
                f"the distances lack a 0 from each to itself: {_which(villages, ~own)}."
            )
    elif (idle := np.bincount(reach.site, minlength=len(sites)) == 0).any():
        count = counted(int(idle.sum()), "site")
        yield f"No village is within {radius_km:g} km of {count}: {_which(sites, idle)}."


def _hidden_total(instance: Instance) -> Iterator[str]:
    people = instance.population
    half = 2 * people == people.sum()
    if np.count_nonzero(people) >= _FEW and half.any():
        name = _which(instance.villages, half)
        yield f"{name} has exactly as many people as all other villages. Is it their total?"


def _one_way(instance: Instance) -> Iterator[str]:
    reach = instance.reach
    apart = reach.village != reach.site
    if instance.sites is not instance.villages or apart.sum() < _FEW:
        return
    if not reach.find(reach.site[apart], reach.village[apart])[1].any():
        yield (
            "Every distance goes one way only, as in half a matrix. A pair that is absent is "
            "out of reach, so give both directions if people can go both ways."
        )


def _positions(instance: Instance, points: Floats, radius_km: float) -> Iterator[str]:
    geographic = instance.geographic
    middle = np.quantile(points, 0.5, axis=0, method="lower")

    def from_middle(others: Floats) -> Floats:
        return straight_km(others, middle, geographic=geographic)

    far = _FAR * max(float(np.quantile(from_middle(points), 0.75, method="lower")), radius_km)
    for noun, places in (("village", instance.villages), ("site", instance.sites)):
        if places.points is None or (noun == "site" and places is instance.villages):
            continue
        _, which, uses = np.unique(places.points @ (1, 1j), return_inverse=True, return_counts=True)
        if (shared := uses[which] > 1).any():
            count = counted(int(shared.sum()), noun)
            yield f"{count} share their point with another: {_which(places, shared)}."
        out = (from_middle(places.points) > far) & (len(points) >= _FEW)
        swapped = out & (from_middle(places.points[:, ::-1]) <= far)
        if swapped.any():
            count = counted(int(swapped.sum()), noun)
            yield f"The coordinates of {count} look swapped: {_which(places, swapped)}."
        if (out := out & ~swapped).any():
            yield (
                f"Far from the rest, by {from_middle(places.points)[out].min():,.0f} km or more: "
                f"{counted(int(out.sum()), noun)}, {_which(places, out)}."
            )
    if geographic and abs(middle[1]) > _POLAR:
        yield f"The villages lie at latitude {middle[1]:.0f}. Are latitude and longitude swapped?"


def _coordinate_units(instance: Instance, points: Floats, radius_km: float) -> Iterator[str]:
    if len(points) < _FEW:
        return
    corners = points.min(axis=0), points.max(axis=0)
    span = float(straight_km(*corners, geographic=instance.geographic))
    across = f"The villages are {figure(span)} km across"
    if not instance.geographic and span > 1000 and (instance.reach.km > 0).sum() < len(points) / 20:
        yield f"{across}, and few reach another. If x and y are metres, give --coordinate-unit m."
    elif 0 < span < radius_km / 2:
        degrees = "" if instance.geographic else " Are x and y in the unit stated, or in degrees?"
        yield f"{across}, far less than the radius of {radius_km:g} km.{degrees}"


def _distance_units(instance: Instance, radius_km: float, pairs: Pairs) -> Iterator[str]:
    every = 1 + len(pairs[0]) // 10_000
    village, site, km = pairs[0][::every], pairs[1][::every], pairs[2][::every]
    apart = km > 0
    if apart.sum() < _FEW:
        return
    remedy = "Check their unit (--distance-unit)"
    here, there = instance.villages.points, instance.sites.points
    if here is not None and there is not None:
        straight = straight_km(here[village], there[site], geographic=instance.geographic)
        if (apart := apart & (straight > 0)).any():
            ratio = float(np.median(km[apart] / straight[apart]))
            if not 0.8 < ratio < 10:
                yield f"Distances are {ratio:.3g} times the straight line. {remedy}, and the map."
    elif np.median(km[apart]) > 100 * radius_km and (km[apart] <= radius_km).mean() < 0.001:
        yield f"Half of the distances are over {np.median(km[apart]):,.0f} km. {remedy}."
    if km.max() < radius_km / 20:
        yield f"No distance is over {km.max():.3g} km, yet the radius is {radius_km:g}. {remedy}."
