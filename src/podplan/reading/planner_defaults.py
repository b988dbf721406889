"""The inputs as `advise` reads them: it chooses the split and the number of scenarios itself."""

import math
import os
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from podplan.model.assignment import FIXED
from podplan.model.hazards import size_with_copies
from podplan.model.inputs import Inputs
from podplan.model.instance import Instance
from podplan.model.options import SolveOptions
from podplan.reading.inputs import add_scenarios, arrange_places, read_need, read_places
from podplan.reading.options import InputOptions
from podplan.reading.reader import Grids, Reader
from podplan.reading.site_files import site_record
from podplan.reading.splitting import largest_in_reach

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
    if reading.split is None and (size := _needed_split(inputs, reading, grids)):
        reading = replace(reading, split=size)
        note = (
            f"Some places are too large for one site, so --split {size} was chosen: a part of "
            "that many people fits a site even when need is at its highest."
        )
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


def _needed_split(inputs: Inputs, reading: InputOptions, grids: Grids | None) -> int | None:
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
    smallest, large = 1, peak > largest
    if reading.sites:
        # Parts gain nothing with one site in reach, and little where a place usually fits.
        smallest = math.ceil(people.sum() / _MOST_PARTS)
        large = (usual > largest) & (np.bincount(instance.reach.village, minlength=len(people)) > 1)
    large &= (people > 1) & (largest > 0)
    if not large.any():
        return None
    factor = float((peak[large] / people[large]).max())
    factor = min(factor, _HIGHEST_PEAK) if reading.demand else factor
    size = max(smallest, math.floor(round(np.median(largest[large]) / factor, 6)))
    return size if size < people.max() else None


def _wanted_scenarios(reading: InputOptions, solving: SolveOptions) -> int:
    if not any(reading.spread):
        return 1
    count, tail = _SCENARIOS, 1 - solving.alpha if solving.risk == "cvar" else 1
    while count < _MOST_SCENARIOS and count * tail < _IN_TAIL:
        count *= 2
    return count


def _affordable(count: int, instance: Instance, solving: SolveOptions) -> int:
    villages, pairs = size_with_copies(instance)
    load = max(villages / _DEMANDS, pairs / _PAIR_DEMANDS)
    load *= _ADAPTIVE_WEIGHT if solving.rule.adapts else 1
    while count > _FEWEST_SCENARIOS and count * load > 1:
        count //= 2
    return count


def _defaults(inputs: Inputs, given: Collection[str]) -> list[str]:
    """The assumptions that the planner gave neither as an option nor in a table."""
    stated = {*given, *site_record(inputs.sources)}
    ways = {
        "reach": {"radius_km", "minutes"},
        "capacity": {"capacity", "capacity_factor", "size", "column.capacity"},
        "spread": {"spread", "demand"},
        "cost": {"cost", "size", "column.cost"},
    }
    return [assumption for assumption, names in ways.items() if not names & stated]
