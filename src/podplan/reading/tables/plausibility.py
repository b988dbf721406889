"""Holding a table of distances or times against the map, and against the reach."""

from dataclasses import dataclass

import numpy as np

from podplan.messages.wording import counted, figure, quoted
from podplan.model.arrays import Floats, Ints
from podplan.model.instance import Places
from podplan.model.reach import straight_km
from podplan.reading.tables.table import Table
from podplan.reading.tables.travel import ASK_UNIT, UNIT_ANSWER, Figures
from podplan.reading.tables.units import SPOKEN, is_time

# Fewer pairs than this prove nothing, and more than that add only time.
_FEW, _SAMPLE = 5, 200_000
# The table's km for a km of straight line, at the median: what is usual, what a unit that nothing
# stated may give, and what cannot be right.
_USUAL, _IF_ASSUMED, _POSSIBLE = (0.8, 4), (0.85, 4), (1 / 100, 100)
# What is usual enough to pass without a word where the table itself states no unit.
_UNREMARKABLE = (0.8, 2)
# The same for times, in km of straight line an hour.
_USUAL_SPEED, _POSSIBLE_SPEED = (0.5, 130), (0.1, 1000)
# A router starts from the nearest road, so its way may be this much shorter than the line.
_SNAP_KM = 1.0
# Routes on real ways have a rank correlation with the straight line of 0.8 and more.
_RELATED = 0.4


@dataclass(frozen=True, eq=False)
class _Sample:
    """Pairs of places that lie apart, with the table's figure and the straight line in km."""

    village: Ints
    site: Ints
    value: Floats
    straight: Floats


def check_pairs(
    table: Table,
    pairs: tuple[Ints, Ints, Floats],
    figures: Figures,
    villages: Places,
    sites: Places,
    *,
    geographic: bool,
) -> None:
    """Refuses what cannot be right, and notes what is doubtful."""
    village, site, value = pairs
    if len(value) > _SAMPLE:
        some = np.random.default_rng(0).integers(len(value), size=_SAMPLE)
        village, site, value = village[some], site[some], value[some]
    timed = is_time(figures.unit)
    mapped = villages.points is not None and sites.points is not None
    _against_reach(table, value, timed=timed, mapped=mapped)
    if villages.points is None or sites.points is None:
        return
    straight = straight_km(villages.points[village], sites.points[site], geographic=geographic)
    # A largest figure that many pairs share, such as 9999, stands for no way at all.
    top = (value == value.max(initial=0)) & (value > 0) & (len(value) > 2 * _FEW)
    keep = (straight > 0) & ~(top & (top.sum() > max(2, len(value) / 20)) & ~top.all())
    sample = _Sample(village[keep], site[keep], value[keep], straight[keep])
    if _scale_fits(table, sample, figures):
        _too_short(table, sample, figures.unit, villages, sites)
        _unrelated(table, sample)


def _against_reach(table: Table, value: Floats, *, timed: bool, mapped: bool) -> None:
    options = table.options
    reach, unit = (options.minutes or 0, "minutes") if timed else (options.reach_km, "km")
    remedy, apart = "Check their unit (--distance-unit)", value[value > 0]
    if len(apart) < _FEW:
        if len(value) > _FEW**2 and not len(apart) and not mapped:
            table.note("every figure is 0, as if all places lay on one point")
        return
    if not mapped and np.median(apart) > 100 * reach and (apart <= reach).mean() < 0.001:
        table.note(f"half of the pairs are over {np.median(apart):,.0f} {unit} apart. {remedy}")
    if apart.max() < reach / 20:
        table.note(
            f"no pair is over {apart.max():.3g} {unit} apart, yet the reach is {reach:g}. {remedy}"
        )


def _scale_fits(table: Table, sample: _Sample, figures: Figures) -> bool:
    counted_in = sample.value > 0
    ratios = sample.value[counted_in] / sample.straight[counted_in]
    absurd = (ratios < _POSSIBLE[0]) | (ratios > _POSSIBLE[1])
    if len(ratios) < _FEW and not (len(ratios) > 1 and absurd.all()):
        return True
    ratio = float(np.median(ratios))
    if is_time(figures.unit):
        measure, usual, possible = 60 / ratio, _USUAL_SPEED, _POSSIBLE_SPEED
        found = f"the times mean {measure:,.3g} km/h along the straight line"
    else:
        measure, usual = ratio, _UNREMARKABLE if figures.assumed or figures.named else _USUAL
        possible = _IF_ASSUMED if figures.assumed else _POSSIBLE
        times = f"{ratio:,.0f}" if ratio > 100 else f"{ratio:.3g}"
        found = f"the distances are {times} times the straight line"
    found = f"read as {SPOKEN[figures.unit]}, {found}"
    if not possible[0] < measure < possible[1] and table.options.distance_unit is None:
        raise table.header_error(f"{found}. {ASK_UNIT}; or mend the coordinates", UNIT_ANSWER)
    if not usual[0] < measure < usual[1]:
        table.note(f"{found}. Check their unit (--distance-unit), and the map")
    return usual[0] < measure < usual[1]


def _too_short(table: Table, sample: _Sample, unit: str, villages: Places, sites: Places) -> None:
    """A few pairs by far, as when a router fails, or many by a little, as when miles are km."""
    timed = is_time(unit)
    rounding = 0.5 if (sample.value == sample.value.round()).all() else 0.05
    km = (sample.value + rounding) * (_USUAL_SPEED[1] / 60 if timed else 1)
    short = km < 0.5 * sample.straight - _SNAP_KM
    if (slightly := km < 0.9 * sample.straight).mean() > 0.25 if len(km) >= _FEW else False:
        short |= slightly
    if short.any():
        k = int(np.where(short, sample.straight - km, 0).argmax())
        ends = f"{quoted(villages.ids[sample.village[k]])} to {quoted(sites.ids[sample.site[k]])}"
        how = "too quick for" if timed else "shorter than"
        table.note(
            f"{counted(int(short.sum()), 'pair')} of {len(short):,} are {how} the straight line: "
            f"{ends} is {figure(sample.value[k])} {'minutes' if timed else 'km'}, and they lie "
            f"{figure(sample.straight[k])} km apart on the map. Check the ids and the unit"
        )


def _unrelated(table: Table, sample: _Sample) -> None:
    """By Spearman's rank correlation, where the straight lines differ enough to be ranked."""
    if len(sample.value) < 4 * _FEW or sample.value.min() == sample.value.max():
        return
    near, far = np.quantile(sample.straight, [0.1, 0.9])
    if far > 2 * near:
        related = float(np.corrcoef(_ranks(sample.value), _ranks(sample.straight))[0, 1])
        if related < _RELATED:
            table.note(
                "the figures hardly follow the straight lines on the map (rank correlation "
                f"{related:.2f}). Are its ids those of the places, or a tool's own row numbers?"
            )


def _ranks(values: Floats) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[which])
