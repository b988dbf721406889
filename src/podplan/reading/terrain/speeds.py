"""The table of `--speeds`: how fast people cross each class of land cover, and each kind of way."""

from dataclasses import dataclass
from pathlib import Path

from podplan.messages.wording import quoted
from podplan.reading.geo.ways import Kind
from podplan.reading.options import InputOptions
from podplan.reading.tables.numbers import Quantity
from podplan.reading.tables.roles import fold
from podplan.reading.tables.sources import read_table
from podplan.reading.tables.table import Table

MOST_KMH = 200.0
_KMH = Quantity("small", 0, MOST_KMH, "km/h|kmh|kph")
_WAYS = {"mainroad": Kind.MAIN, "road": Kind.ROAD, "path": Kind.PATH, "ferry": Kind.FERRY}
# How the words for a mode begin. Only walkers are slowed by slopes.
_ON_FOOT = ("walk", "foot", "onfoot", "pedestrian", "march", "pied", "apied")
_OTHER_MODES = (
    *("bicyc", "bike", "cycl", "velo", "moto", "car", "driv", "voiture", "vehic"),
    *("bus", "truck", "lorry", "boat", "bateau", "ferry"),
)


@dataclass(frozen=True)
class Speed:
    kmh: float
    on_foot: bool


@dataclass(frozen=True)
class Speeds:
    label: str
    of_classes: dict[int, Speed]
    of_ways: dict[Kind, Speed]
    source: dict[str, str]
    notes: list[str]


def read_speeds(path: Path, options: InputOptions) -> Speeds:
    table = read_table(path, "speeds", options)
    named, rated = table.need("class"), table.need("speed")
    modes = _on_foot(table)
    of_classes: dict[int, Speed] = {}
    of_ways: dict[Kind, Speed] = {}
    rows = zip(table.texts(named), table.numbers(rated, _KMH).tolist(), modes, strict=True)
    for row, (text, kmh, on_foot) in enumerate(rows):
        speed = Speed(kmh, on_foot)
        if (kind := _WAYS.get(fold(text))) is not None:
            if not kmh:
                raise table.error(
                    row, rated, "a way needs a speed above 0. --where leaves ways out"
                )
            earlier = of_ways.setdefault(kind, speed)
        else:
            earlier = of_classes.setdefault(_class(table, row, named, text), speed)
        if earlier != speed:
            raise table.error(row, named, f"class {quoted(text)} has another speed further up")
    return Speeds(table.grid.label, of_classes, of_ways, table.source, table.notes)


def _class(table: Table, row: int, column: int, text: str) -> int:
    whole, _, decimals = text.replace(",", ".").partition(".")
    if not whole.removeprefix("-").isdecimal() or decimals.strip("0") or len(whole) > 15:
        cause = "is neither the whole number of a class, nor main road, road, path or ferry"
        raise table.error(row, column, f"{quoted(text)} {cause}")
    return int(whole)


def _on_foot(table: Table) -> list[bool]:
    column = table.find("mode")
    if column is None:
        table.note("it has no column of modes, so every class is crossed on foot")
        return [True] * len(table)
    modes = table.texts(column)
    for row, mode in enumerate(modes):
        if fold(mode) and not fold(mode).startswith((*_ON_FOOT, *_OTHER_MODES)):
            cause = f"{quoted(mode)} is not a mode. Give walking, bicycle or motorized"
            raise table.error(row, column, cause)
    return [not fold(mode).startswith(_OTHER_MODES) for mode in modes]
