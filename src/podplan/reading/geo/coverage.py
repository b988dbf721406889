"""How well the ways cover the places, in words."""

from collections.abc import Iterator

import numpy as np

from podplan.messages.wording import counted, figure, listed, percent
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.instance import Places
from podplan.reading.geo.network import Network
from podplan.reading.geo.routing import Access

# Further than this from every way, a place's walks are mostly guesswork.
FAR_KM = 1.0
# With fewer of the people than this near a way, the map is too thin to rely on.
_THIN = 0.8


def length(network: Network) -> str:
    return f"{figure(round(network.km.sum(), 1))} km of ways in the region"


def summary(network: Network, villages: Access, population: Ints) -> str:
    near, stray = villages.leg_km <= FAR_KM, figure(round(network.km[network.stray].sum(), 1))
    return (
        f"{length(network)}, {stray} km of them in stray fragments\n"
        f"they cover {percent(_share(near, population))} of the people and "
        f"{percent(float(near.mean()))} of the villages, within {FAR_KM:g} km of a way"
    )


def some(
    noun: str, places: Places, chosen: Bools, population: Ints | None, km: Floats | None = None
) -> str:
    """How many, and their names: the most people first, or else the farthest by `km`."""
    rows, size = np.flatnonzero(chosen), km if population is None else population
    rows = rows if size is None else rows[np.argsort(-size[rows], kind="stable")]
    people = "" if population is None else f" with {population[rows].sum():,} people"
    return f"{counted(len(rows), noun)}{people}, {listed([places.names[k] for k in rows])}"


def doubts(
    noun: str, places: Places, access: Access, among: Bools, population: Ints | None = None
) -> Iterator[str]:
    if (far := among & (access.leg_km > FAR_KM)).any():
        which = some(noun, places, far, population, access.leg_km)
        farthest = access.leg_km[far].max()
        how_far = f", by up to {farthest:.1f} km" if np.isfinite(farthest) else ""
        yield f"Far from any way (over {FAR_KM:g} km{how_far}): {which}."
    if (stray := among & access.on_fragment).any():
        which = some(noun, places, stray, population, access.leg_km)
        yield (
            f"On a stray fragment of the ways, and so also joined to the nearest way that leads "
            f"somewhere: {which}."
        )
    if population is not None and (share := _share(access.leg_km <= FAR_KM, population)) < _THIN:
        yield (
            f"The roads cover only {percent(share)} of the people. If paths are missing from the "
            "file, or it ends before the region does, walks are shorter than they seem here."
        )


def _share(chosen: Bools, population: Ints) -> float:
    return float(population[chosen].sum() / population.sum() if population.any() else chosen.mean())
