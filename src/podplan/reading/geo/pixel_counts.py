"""Whether the values of a raster are counts of people: densities, and marks for no data."""

import re

import numpy as np

from podplan.messages.wording import counted, figure, quoted
from podplan.model.arrays import Floats
from podplan.reading.geo import crs
from podplan.reading.geo.rasters import Raster
from podplan.reading.questions import Answer, Question

_UNITS_PER_KM2 = {"per-km2": 1.0, "per-ha": 100.0}
_PER = r"(?:(?<![a-z])(?:per|par|por)[\s_-]*|/\s*)"
_STATED_UNITS = {
    "per-km2": re.compile(
        rf"{_PER}(?:sq\w*\.?[\s_-]*k(?:m|ilo)|km\s*\^?[2²]|kilom\w+ (?:carr|[cq]uadr))|"
        r"km\s*\^?[-⁻][2²]",
        re.I,
    ),
    "per-ha": re.compile(rf"{_PER}(?:ha(?![\w/.])|hect[aá]r)|\bha\s*\^?[-⁻][1¹]", re.I),
    "people": re.compile(rf"{_PER}(?:pixel|(?:grid[\s_-]*)?cell)|\bcounts?\b", re.I),
}
_DENSITY = re.compile(rf"densi[td]|dichte|{_PER}(?:sq|acre|m\^?[2²]|mi\^?[2²])", re.I)
# WorldPop's names have pd and pph for densities, and ppp for counts.
_DENSITY_IN_NAME = re.compile(r"dens|(?<![a-z])(?:pd|pph)(?![a-z])", re.I)
# The largest values of the types of whole numbers, and rows of nines.
_MARKS = {2**bits - less for bits in (8, 15, 16, 31, 32) for less in (1, 2)}
_MARKS |= {10**digits - 1 for digits in range(3, 10)} | {2**15, 2**16, 2**31, 2**32}
# Below this, one pixel may well hold such a number of people.
_RARE_COUNT = 30_000
_UNIT_OPTION = Answer("pixel_unit", ("people", *_UNITS_PER_KM2))
_HOW = "--pixel-unit people, per-km2 or per-ha"


def unit_of(raster: Raster, given: str | None) -> str:
    """What the user says, or else the file: first its band's unit, then its other texts."""
    if given:
        return given
    file = raster.file
    tags = [f"{key} {text}" for key, text in (file.tags() | file.tags(1)).items()]
    texts = [text for text in (file.units[0], file.descriptions[0], *tags) if text]
    for text in texts:
        for unit, pattern in _STATED_UNITS.items():
            if pattern.search(text):
                if unit != "people":
                    raster.notes.append(
                        f"it says {quoted(text)}, so its densities were multiplied by the area of "
                        "each pixel. For counts, give --pixel-unit people"
                    )
                return unit
    for text in filter(_DENSITY.search, texts):
        raise Question(
            f"{raster.label} says {quoted(text)}, but not in what unit. Give {_HOW}", _UNIT_OPTION
        )
    if _DENSITY_IN_NAME.search(raster.source["file"]):
        raster.notes.append(
            "its name speaks of a density, but it was read as people in each pixel. "
            f"Say which with {_HOW}"
        )
    elif file.colorinterp[0].name == "palette":
        raster.notes.append("it has a colour table, as classes do, but was read as people")
    return "people"


def people_in(raster: Raster, pixels: Floats, values: Floats, unit: str) -> Floats:
    """`pixels` are the centres of those that hold `values`."""
    if unit == "people":
        return values
    here, across, down = (
        crs.lonlat_or_inf(raster.xy(pixels + step), raster.system)
        for step in ((0, 0), (0.25, 0), (0, 0.25))
    )
    with np.errstate(invalid="ignore"):
        (a, b), (c, d) = crs.wrapped(across - here).T, crs.wrapped(down - here).T
        km2 = 16 * abs(a * d - b * c) * _km2_per_square_degree(here[:, 1])
    return np.asarray(values * np.nan_to_num(km2, posinf=0) * _UNITS_PER_KM2[unit])


def _km2_per_square_degree(latitude: Floats) -> Floats:
    """On the WGS 84 ellipsoid."""
    radius, squared_eccentricity, angle = 6378.137, 0.00669438, np.radians(latitude)
    flattening = (1 - squared_eccentricity) / (1 - squared_eccentricity * np.sin(angle) ** 2) ** 2
    return np.asarray(np.radians(radius) ** 2 * flattening * np.cos(angle))


class Peak:
    """The highest value seen, how many pixels hold it, and the highest below it."""

    def __init__(self) -> None:
        self.value, self.pixels, self.next = 0.0, 0, 0.0

    def see(self, values: Floats) -> None:
        top = float(values.max(initial=0))
        if top > self.value:
            self.value, self.pixels, self.next = top, 0, self.value
        self.pixels += int((values == self.value).sum())
        self.next = max(self.next, float(values[values < self.value].max(initial=0)))

    @property
    def is_mark(self) -> bool:
        """A usual mark for no data, which stands far above all the counts."""
        usual = self.value in _MARKS and (self.pixels > 1 or self.value > _RARE_COUNT)
        return usual and 0 < self.next < self.value / (1.1 if self.value > _RARE_COUNT else 2)

    @property
    def is_odd(self) -> bool:
        return self.pixels > 1 and (self.value in _MARKS or 0 < 100 * self.next < self.value)

    def __str__(self) -> str:
        others = f", and no other more than {figure(self.next)}" * (self.next > 0)
        return f"{self.value:.10g} stands in {counted(self.pixels, 'pixel')}{others}"
