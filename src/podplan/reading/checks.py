"""What is allowed, yet looks like a mistake. Each check is one pass over places or pairs."""

from collections.abc import Iterator

import numpy as np

from podplan.messages.wording import counted, figure, listed, looks_like_formula
from podplan.model.arrays import Bools, Floats
from podplan.model.instance import Instance, Places
from podplan.model.reach import straight_km
from podplan.model.scenarios import Scenarios
from podplan.reading.options import InputOptions

# Among fewer places than this, nothing is unusual.
_FEW = 5
# An outlier lies this many times as far from the middle as three in four places do.
_FAR = 8
_POLAR = 72
# Sites in reach of an average village.
_CROWDED = 1000


def unused_options(options: InputOptions, *, raster: bool, timed: bool) -> Iterator[str]:
    def given(name: str) -> bool:
        return bool(getattr(options, name) != getattr(InputOptions, name))

    if given("cell_km") and not raster:
        yield "--cell-km is not used: the villages are not a raster."
    if options.on_terrain:
        return
    if options.detour not in (None, 1) and (options.distances or options.roads):
        what = "a table of distances" if options.distances else "walks along --roads"
        yield f"--detour is not applied to {what}."
    if options.roads and options.distances:
        yield "--roads is only drawn: the distances are those of the table."
    if given("off_road") and not options.roads:
        yield "--off-road is not used without --roads. For straight lines there is --detour."
    if given("speed") and (timed or options.minutes is None):
        yield f"--speed is not used {'on a table of times' if timed else 'without --minutes'}."


def doubts_about_instance(instance: Instance, options: InputOptions, *, cells: bool) -> list[str]:
    """`cells` is for villages from a raster, in which nobody can have mistyped a place."""
    km, minutes = options.reach_km, options.minutes
    reach = f"{km:g} km" if minutes is None else f"{minutes:g} minutes"
    doubts = [*_unreached(instance, reach, own_sites=not options.sites)]
    if not cells:
        doubts += _hidden_total(instance)
    if instance.villages.points is not None and not cells:
        doubts += _positions(instance, instance.villages.points, km, own_sites=not options.sites)
        if not options.distances and not options.roads:
            doubts += _coordinate_units(instance, instance.villages.points, km)
    if options.distances and not options.sites:
        doubts += _own_distances(instance)
    if (each := len(instance.reach) / len(instance.villages)) > _CROWDED:
        doubts.append(
            f"A village reaches {each:,.0f} sites on average, which makes solving slow. "
            f"Is a radius of {reach} meant?"
        )
    return [*doubts, *_formulas("ids", instance.villages.ids + instance.sites.ids)]


def doubts_about_demand(
    instance: Instance, scenarios: Scenarios, options: InputOptions
) -> list[str]:
    people, demand = int(instance.population.sum()), float(scenarios.demand.sum(axis=1).mean())
    doubts = [*_formulas("scenario names", scenarios.names)]
    if not demand:
        doubts.append("There is no demand in any scenario.")
    elif people and options.need_share is None and not 1 / 200 < demand / people < 10:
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


def _unreached(instance: Instance, within: str, *, own_sites: bool) -> Iterator[str]:
    villages, sites, reach = instance.villages, instance.sites, instance.reach
    alone = np.bincount(reach.village, minlength=len(villages)) == 0
    if alone.any():
        largest = np.argsort(-instance.population, kind="stable")
        names = listed([villages.names[k] for k in largest[alone[largest]]])
        yield (
            f"No site is within {within} of {counted(int(alone.sum()), 'village')} with "
            f"{instance.population[alone].sum():,} people: {names}."
        )
    if not own_sites and (idle := np.bincount(reach.site, minlength=len(sites)) == 0).any():
        count = counted(int(idle.sum()), "site")
        yield f"No village is within {within} of {count}: {_which(sites, idle)}."


def _hidden_total(instance: Instance) -> Iterator[str]:
    people = instance.population
    half = 2 * people == people.sum()
    if np.count_nonzero(people) >= _FEW and half.any():
        name = _which(instance.villages, half)
        yield f"{name} has exactly as many people as all other villages. Is it their total?"


def _own_distances(instance: Instance) -> Iterator[str]:
    """Of a table between villages. Those that `--closed` has shut are not sites."""
    reach, sites = instance.reach, instance.sites
    home = np.flatnonzero([id_ not in sites.removed for id_ in instance.villages.ids])
    if not (own := reach.find(home, np.arange(len(sites)))[1]).all():
        yield (
            f"{counted(int((~own).sum()), 'village')} cannot use a site of their own, since the "
            f"distances lack a 0 from each to itself: {_which(sites, ~own)}. "
            "Give --self-distance 0 to add it."
        )
    apart = (reach.village != home[reach.site]) & np.isin(reach.village, home)
    back = home[reach.site[apart]], np.searchsorted(home, reach.village[apart])
    if apart.sum() >= _FEW and not reach.find(*back)[1].any():
        yield (
            "Every distance goes one way only, as in half a matrix. A pair that is absent is "
            "out of reach, so give both directions if people can go both ways."
        )


def _positions(
    instance: Instance, points: Floats, radius_km: float, *, own_sites: bool
) -> Iterator[str]:
    geographic = instance.geographic
    middle = np.quantile(points, 0.5, axis=0, method="lower")

    def from_middle(others: Floats) -> Floats:
        return straight_km(others, middle, geographic=geographic)

    far = _FAR * max(float(np.quantile(from_middle(points), 0.75, method="lower")), radius_km)
    for noun, places in (("village", instance.villages), ("site", instance.sites)):
        if places.points is None or (noun == "site" and own_sites):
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
