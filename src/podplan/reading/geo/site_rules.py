"""The sites that the maps rule out: those in `--closed`, and those beyond `--near-road`."""

import numpy as np

from podplan.errors import InputError
from podplan.messages.wording import counted, listed
from podplan.model.arrays import Bools
from podplan.reading.geo.coverage import some
from podplan.reading.geo.polygons import Polygons
from podplan.reading.geo.record import Record
from podplan.reading.options import InputOptions
from podplan.reading.splitting import PART_MARK
from podplan.reading.tables.places import Sites
from podplan.reading.tables.roles import fold


def shut_sites(
    sites: Sites, closed: Polygons | None, options: InputOptions, record: Record
) -> Bools:
    if not closed:
        return np.zeros(len(sites.places), dtype=bool)
    assert sites.places.points is not None
    shut = closed.hold(sites.places.points)
    if shut.all():
        files = " or ".join(map(str, options.closed))
        hints = [note for note in record.notes if "--where" in note]
        raise InputError(". ".join([f"every site lies in {files}, so none can open", *hints]))
    if shut.any():
        names = listed([sites.places.names[j] for j in np.flatnonzero(shut)])
        were_open = int(sites.already_open[shut].sum())
        count = counted(int(shut.sum()), "site")
        count += f", {were_open} already open" if were_open else ""
        record.note(f"Shut, in the closed area: {count}, {names}.")
    return shut


def far_from_roads(sites: Sites, among: Bools, options: InputOptions, record: Record) -> Bools:
    """A site that is open already gets its supplies somehow, and stays."""
    limit, places, km = options.near_road, sites.places, sites.places.road_km
    if limit is None or km is None:
        return np.zeros(len(places), dtype=bool)
    far, how_far = among & (km > limit), f"over {limit:g} km from a road that a lorry can use"
    stays = far & (sites.already_open | _named_open(sites, options))
    far &= ~stays
    if (far == among).all():
        nearest = km[among].min()
        cause = f"The nearest is {nearest:g} km from one"
        cause = cause if np.isfinite(nearest) else "--roads has no such road near them"
        raise InputError(f"--near-road leaves no site: all are {how_far}. {cause}")
    if far.any():
        record.note(f"Left out, {how_far}: {some('site', places, far, None, km)}.")
    if stays.any():
        which = some("site", places, stays, None, km)
        record.note(f"Kept because already open, though {how_far}: {which}.")
    return far


def _named_open(sites: Sites, options: InputOptions) -> Bools:
    """`--open` is applied later, when places have been split, and so may name a part."""
    ids = {*options.open, *(text.partition(PART_MARK)[0] for text in options.open)}
    names, places = {*map(fold, options.open)} - {""}, sites.places
    pairs = zip(places.ids, places.names, strict=True)
    return np.array([id_ in ids or fold(name) in names for id_, name in pairs])
