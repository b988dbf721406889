"""A planner's tables, the ways to save them, and the command line in this process."""

import csv
import io
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from openpyxl import Workbook

from podplan.cli import main
from podplan.reading.inputs import InputOptions, load_inputs

EXAMPLE = Path(__file__).resolve().parents[1] / "data"
TABLES = {
    "villages": [
        ["id", "name", "lat", "lon", "population"],
        ["060750479.01", "Thiénaba", 14.5, -16.25, 1250],
        ["007", "NA", 14.52, -16.26, 800],
        ["7", "Keur Sèye, Nord", 14.6, -16.3, 12400],
        ["NA", "N'Diar", 14.61, -16.335, 95],
    ],
    "sites": [
        ["id", "name", "lat", "lon", "cost", "capacity", "open"],
        ["A", "École", 14.51, -16.25, 4500.5, 2000, "no"],
        ["01", "Dépôt", 14.6, -16.31, 12000, 15000, "yes"],
    ],
    "distances": [
        ["village", "site", "km"],
        ["060750479.01", "A", 1.25],
        ["007", "A", 2.5],
        ["7", "A", 11.5],
        ["7", "01", 1.1],
        ["NA", "01", 6],
    ],
    "demand": [
        ["id", "dry", "wet"],
        ["060750479.01", 1000, 1500],
        ["007", 700, 900],
        ["7", 11000, 14000],
        ["NA", 0, 120],
    ],
}
# What TABLES says, in the form of `contents`.
MEANING = {
    "villages": [("060750479.01", "Thiénaba"), ("007", "NA"),
                 ("7", "Keur Sèye, Nord"), ("NA", "N'Diar")],
    "points": [[-16.25, 14.5], [-16.26, 14.52], [-16.3, 14.6], [-16.335, 14.61]],
    "population": [1250, 800, 12400, 95],
    "sites": [("A", 4500.5, 2000, False), ("01", 12000, 15000, True)],
    "reach": [(0, 0, 1.25), (1, 0, 2.5), (2, 1, 1.1), (3, 1, 6)],
    "demand": {"dry": [1000, 700, 11000, 0], "wet": [1500, 900, 14000, 120]},
}  # fmt: skip


def contents(inputs):
    instance, scenarios = inputs.instance, inputs.scenarios
    villages, reach = instance.villages, instance.reach
    sites = (instance.sites.ids, instance.cost, instance.capacity, instance.already_open)
    return {
        "villages": list(zip(villages.ids, villages.names, strict=True)),
        "points": None if villages.points is None else villages.points.tolist(),
        "population": instance.population.tolist(),
        "sites": list(zip(*sites, strict=True)),
        "reach": list(zip(reach.village, reach.site, reach.km, strict=True)),
        "demand": dict(zip(scenarios.names, scenarios.demand.tolist(), strict=True)),
    }


def as_text(rows, delimiter=",", decimal=".", group="", **dialect):
    def written(cell):
        if isinstance(cell, str):
            return cell
        return f"{cell:,}".translate({ord(","): group, ord("."): decimal})

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, **dialect)
    writer.writerows([*map(written, row)] for row in rows)
    return buffer.getvalue()


def as_xlsx(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def save(folder, **tables):
    """Each table is rows, text or bytes; None leaves it out. Returns the paths by table."""
    paths = {}
    for kind, table in tables.items():
        if table is not None:
            table = as_text(table) if isinstance(table, list) else table
            paths[kind] = folder / f"{kind}.csv"
            paths[kind].write_bytes(table.encode() if isinstance(table, str) else table)
    return paths


def read(folder, **given):
    """Tables and options, as keywords."""
    paths = save(folder, **{kind: given.pop(kind, None) for kind in TABLES})
    return load_inputs(InputOptions(**paths, **given))


@dataclass
class Ended:
    status: int
    out: str
    err: str


def podplan(*words):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with mock.patch.multiple(sys, argv=["podplan", *map(str, words)], stdout=out, stderr=err):
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
    return Ended(status, out.getvalue(), err.getvalue())


def csv_records(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
