"""The inputs as `advise` reads them: it chooses the split and the number of scenarios itself."""

import math
import os
from bisect import bisect_left
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from podplan.model.assignment import FIXED
from podplan.model.hazards import size_with_copies
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance
from podplan.model.options import SolveOptions
from podplan.model.reach import MAX_PAIRS
from podplan.model.wholes import Wholes
from podplan.reading import limits
from podplan.reading.inputs import add_scenarios, arrange_places, read_need, read_places
from podplan.reading.options import InputOptions
from podplan.reading.reader import Grids, Reader
from podplan.reading.site_files import site_record
from podplan.reading.splitting import largest_in_reach, size_if_split

PLANNER_DEFAULTS = {"assignment": FIXED, "sampling": "even"}
# Powers of two suit an even sample. More scenarios bring a plan's stated figure closer to what it
# delivers, and slow the search. They are doubled until enough of them count towards the risk.
_FEWEST_SCENARIOS, _SCENARIOS, _MOST_SCENARIOS, _IN_TAIL = 16, 128, 512, 24
# They are halved until villages × scenarios and pairs in reach × scenarios are within these.
_DEMANDS, _PAIR_DEMANDS = 1_000_000, 40_000_000
# Sending villages anew is a search in every scenario.
_ADAPTIVE_WEIGHT = 16
# A demand table may give a tiny place a great need. That must not shred all the others.
_HIGHEST_PEAK = 4
# Nor must a few tiny sites: for a table of sites, the split adds no more places than this.
_MOST_PARTS = 5000
_MOST_PAIRS_OF_HALVES = 1_500_000
# Of the k² pairs among a place's k parts, the engine searches about this many for each part.
_PAIRS_A_PART = 24


def all_cores() -> int:
    """Those that this process may use, where the system says."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return min(len(allowed) or os.cpu_count() or 1, 1024)


def load_for_planner(
    reading: InputOptions,
    solving: SolveOptions,
    given: Collection[str],
    grids: Grids | None,
    *,
    places: Inputs | None = None,
) -> Inputs:
    """`given` names the options that the planner set. The others may be changed, with a note.

    `places` is what `read_places` gave for these options, if they have been read already.
    """
    inputs, notes = places or read_places(reading, grids), []
    if reading.split is None and (fitting := _fitting_part(inputs, reading, grids)):
        size, why = _chosen_split(inputs.instance, reading, fitting)
        reading = replace(reading, split=size)
        note = f"Some places are too large for one site, so --split {size} was chosen: {why}."
        inputs = replace(inputs, notes=(*inputs.notes, note))
    inputs = arrange_places(inputs, reading)
    if "scenarios" not in given and not reading.demand:
        need = read_need(inputs.instance, reading, Reader(reading, grids))
        wanted = _wanted_scenarios(reading, solving)
        affordable = _affordable(wanted, inputs.instance, solving)
        reading = replace(reading, scenarios=need.size(affordable))
        if reading.scenarios < need.size(wanted):
            notes.append(
                f"The region is large, so plans are chosen on {reading.scenarios} scenarios, "
                f"fewer than the usual {wanted}. --scenarios sets their number."
            )
    inputs = add_scenarios(inputs, reading, grids)
    settings = inputs.settings | {"defaults": _defaults(inputs, given)}
    return replace(inputs, settings=settings, notes=(*inputs.notes, *notes))


def _fitting_part(inputs: Inputs, reading: InputOptions, grids: Grids | None) -> int | None:
    """The size of parts that fit the sites at peak demand, if a given capacity calls for parts."""
    in_table = "column.capacity" in site_record(inputs.sources)
    if reading.capacity is None and not (reading.size or in_table):
        return None
    instance = inputs.instance
    if instance.villages.wholes:
        return None
    people, largest = instance.population, largest_in_reach(instance)
    need = read_need(instance, reading, Reader(reading, grids))
    usual, peak = need.mean(), need.peak()
    large = peak > largest
    if reading.sites:
        # Parts gain nothing with one site in reach, and little where a place usually fits.
        large = (usual > largest) & (np.bincount(instance.reach.village, minlength=len(people)) > 1)
    large &= (people > 1) & (largest > 0)
    if not large.any():
        return None
    factor = float((peak[large] / people[large]).max())
    factor = min(factor, _HIGHEST_PEAK) if reading.demand else factor
    size = max(1, math.floor(round(np.median(largest[large]) / factor, 6)))
    return size if max(size, _smallest_part(instance, reading)) < people.max() else None


def _smallest_part(instance: Instance, reading: InputOptions) -> int:
    return math.ceil(instance.population.sum() / _MOST_PARTS) if reading.sites else 1


def _chosen_split(instance: Instance, reading: InputOptions, fitting: int) -> tuple[int, str]:
    """With the reason. Parts of half the `fitting` size fill sites better, but make more pairs."""
    copies, smallest = len(instance.outcomes), _smallest_part(instance, reading)

    def is_within(most_pairs: int, size: int) -> bool:
        places, pairs = size_if_split(instance, reading, max(size, 1))
        pairs *= copies * max(1, len(reading.size))
        return size >= smallest and places <= limits.PLACES and pairs <= most_pairs

    if is_within(_MOST_PAIRS_OF_HALVES, fitting // 2):
        return fitting // 2, "two parts of that size fit a site even when need is at its highest"
    sizes = range(fitting, int(instance.population.max()) + 1)
    within = bisect_left(sizes, True, key=partial(is_within, MAX_PAIRS))
    if within == 0:
        return fitting, "a part of that many people fits a site even when need is at its highest"
    why = f"parts of {fitting:,} would fit the sites, but would be too many to plan with"
    return sizes[min(within, len(sizes) - 1)], why


def _wanted_scenarios(reading: InputOptions, solving: SolveOptions) -> int:
    if not any(reading.spread):
        return 1
    count, tail = _SCENARIOS, 1 - solving.alpha if solving.risk == "cvar" else 1
    while count < _MOST_SCENARIOS and count * tail < _IN_TAIL:
        count *= 2
    return count


def _affordable(count: int, instance: Instance, solving: SolveOptions) -> int:
    villages, pairs = size_with_copies(instance)
    load = max(villages / _DEMANDS, pairs * _share_searched(instance) / _PAIR_DEMANDS)
    load *= _ADAPTIVE_WEIGHT if solving.rule.adapts else 1
    while count > _FEWEST_SCENARIOS and count * load > 1:
        count //= 2
    return count


def _share_searched(instance: Instance) -> float:
    """Of the pairs in reach: those of whole places, and a few for each part."""
    if not (instance.villages.wholes and instance.sites.wholes and len(instance.reach)):
        return 1.0
    reach, villages, sites = instance.reach, Wholes.of(instance.villages), Wholes.of(instance.sites)
    sizes = 1 if instance.place is None else int(np.bincount(instance.place).max())
    of_wholes = (villages.rank[reach.village] == 0) & (sites.rank[reach.site] == 0)
    parts = villages.counts[villages.counts > 1].sum()
    return min(1.0, float(sizes * (of_wholes.sum() + _PAIRS_A_PART * parts) / len(reach)))


def _defaults(inputs: Inputs, given: Collection[str]) -> list[str]:
    """The assumptions that the planner gave neither as an option nor in a table."""
    stated = {*given, *site_record(inputs.sources)}
    ways = {
        "reach": {"radius_km", "minutes"},
        "capacity": {"capacity", "capacity_factor", "size", "column.capacity"},
        "spread": {"spread", "demand"},
        "cost": {"cost", "size", "column.cost"},
    }
    if not any(inputs.settings["spread"]):
        del ways["spread"]
    return [assumption for assumption, names in ways.items() if not names & stated]
