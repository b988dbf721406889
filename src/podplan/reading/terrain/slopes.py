"""How slopes slow a walker.

Speed is multiplied by exp(0.175 − 3.5 |slope + 0.05|), as in WHO's AccessMod. That is Tobler's
hiking function, scaled to 1 on level ground. A slope is the rise over the level distance.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from podplan.model.arrays import Bools, Floats
from podplan.model.reach import Reach, straight_km
from podplan.reading.geo.crs import wrapped
from podplan.reading.geo.network import Network
from podplan.reading.geo.runs import batches, ranks

if TYPE_CHECKING:
    from podplan.reading.terrain.heights import Heights

TO_SITE, FROM_SITE = 1, -1
_BEST_SLOPE, _STEEPNESS = -0.05, 3.5
# How much faster than on level ground a walker can be.
FASTEST = float(np.exp(-_STEEPNESS * _BEST_SLOPE))
# Going back takes at most FASTEST² times as long as going there, so neither way of a round trip
# takes more than this times their mean.
_LONGER_WAY = 2 * FASTEST**2 / (1 + FASTEST**2)
# Heights are taken this far apart. Those of SRTM are off by some metres from pixel to pixel, so a
# slope is measured over a longer stretch.
_STEP_KM, _STRETCH_KM = 0.05, 0.15
_STEPS_AT_ONCE = 250_000


def pace(slope: Floats) -> Floats:
    """The time on this slope, as a multiple of that on level ground."""
    return np.asarray(np.exp(_STEEPNESS * (abs(slope.clip(-20, 20) - _BEST_SLOPE) + _BEST_SLOPE)))


def trips(one_way: Callable[[int, float], Reach], reach_km: float, *, both_ways: bool) -> Reach:
    """The way to the site, or the mean of that and the quickest way back.

    `one_way` takes TO_SITE or FROM_SITE and a cut-off.
    """
    if not both_ways:
        return one_way(TO_SITE, reach_km)
    there, back = (one_way(way, reach_km * _LONGER_WAY + 1e-5) for way in (TO_SITE, FROM_SITE))
    at, both = back.find(there.village, there.site)
    km = ((there.km[both] + back.km[at[both]]) / 2).round(6)
    return Reach.from_distances(there.village[both], there.site[both], km, reach_km)


def straight_paces(heights: "Heights | None", start: Floats, end: Floats) -> Floats:
    """The mean pace on each straight line: a row for the way there, and one for the way back."""
    found = np.ones((2, len(start)))
    if heights is None:
        return found
    km, step = straight_km(start, end, geographic=True), wrapped(end - start)
    counts = np.ceil(km / _STEP_KM).astype(np.int64).clip(1)
    for batch in batches(counts, _STEPS_AT_ONCE):
        steps = counts[batch]
        line, rank = ranks(steps + 1)
        points = start[batch][line] + step[batch][line] * (rank / steps[line])[:, None]
        metres, ends = heights.at(wrapped(points)), np.flatnonzero(rank)
        line, lengths = line[ends], (km[batch] / steps)[line[ends]]
        slope = _smooth_slopes(metres[ends - 1], metres[ends], lengths, rank[ends] == 1)
        found[:, batch] = [np.bincount(line, pace(way * slope)) / steps for way in (1, -1)]
    return found


def with_slopes(network: Network, heights: "Heights", level: Bools) -> Network:
    """In short segments, each with its slope. The ways that are `level` leave the ground."""
    cuts = np.where(level[network.way], 0, network.km // _STEP_KM).astype(np.int64)
    segment, rank = ranks(cuts)
    network, _ = network.split(segment, (rank + 1) / (cuts[segment] + 1))
    metres = _spanned(network, heights.at(network.nodes), level[network.way])
    first = np.ones(len(network.km), dtype=bool)
    first[1:] = (network.way[1:] != network.way[:-1]) | (network.tail[1:] != network.head[:-1])
    slope = _smooth_slopes(metres[network.tail], metres[network.head], network.km, first)
    return replace(network, slope=slope)


def _spanned(network: Network, ground: Floats, off_ground: Bools) -> Floats:
    """The nodes' heights, with bridges and tunnels at an even slope between their ends.

    A node within one is at the mean of its neighbours' heights, weighted by nearness. That also
    holds for a tunnel that is mapped as several ways, or that forks.
    """
    size, tail, head = len(ground), network.tail[off_ground], network.head[off_ground]
    degrees = np.bincount(np.append(tail, head), minlength=size)
    within = np.flatnonzero((degrees > 1) & (degrees == network.degrees()))
    if not len(within):
        return ground
    weights = 1 / np.maximum(network.km[off_ground], 1e-6)
    one_way = coo_array((weights, (tail, head)), (size, size))
    links = (one_way + one_way.T).tocsr()[within]
    ends = np.where(np.isin(np.arange(size), within), 0, ground)
    # A trace of each node's own height keeps a ring with no end from having no solution.
    trace = 1e-9
    system = diags_array(links.sum(axis=1) + trace) - links[:, within]
    unknown, known = np.isnan(ends).astype(float), np.nan_to_num(ends)
    sides = np.column_stack(
        [links @ known + trace * np.nan_to_num(ground[within]), links @ unknown]
    )
    metres, doubt = spsolve(system.tocsc(), sides).reshape(-1, 2).T
    spanned = ground.copy()
    spanned[within] = np.where(doubt > 1e-9, np.nan, metres)
    return spanned


def _smooth_slopes(start: Floats, end: Floats, km: Floats, first: Bools) -> Floats:
    """Of segments with these heights at their ends. They form runs, which begin at `first`.

    Each gets the slope of the stretch around its middle, as far as that lies within its run.
    Ground of unknown height is level.
    """
    if not len(km):
        return km
    # The runs are laid end to end, with a gap between them.
    ends = np.cumsum(km + first)
    firsts, run = np.flatnonzero(first), np.cumsum(first) - 1
    begins, finishes = (ends - km)[firsts], ends[np.append(firsts[1:], len(km)) - 1]
    profile = np.insert(ends, firsts, begins), np.insert(end, firsts, start[firsts])
    low = np.maximum(ends - km / 2 - _STRETCH_KM / 2, begins[run])
    high = np.minimum(ends - km / 2 + _STRETCH_KM / 2, finishes[run])
    rise = np.interp(high, *profile) - np.interp(low, *profile)
    return np.asarray(np.nan_to_num(rise / (1000 * np.maximum(high - low, 1e-6))))
