"""Sites that a planner names: in one text, in a table, or by the folder of an earlier plan."""

import os
from pathlib import Path

import numpy as np

from podplan.errors import InputError
from podplan.model.arrays import Bools
from podplan.model.instance import Instance, Places
from podplan.reading.inputs import read_site_list
from podplan.reading.options import InputOptions
from podplan.reading.site_choices import find_sites
from podplan.reading.tables.sources import read_table

_SITES = "sites.csv"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json", ".geojson", ".parquet")


def listed_sites(given: str, places: Places) -> Bools:
    path, named = Path(given), given in places.ids or given in places.names
    # Path.is_file raises on a list that is too long for a file's name.
    if os.path.isfile(given) or (path.suffix.lower() in _TABLES and not named):  # noqa: PTH113
        return read_site_list(path, places)
    names = [given] if named else [name.strip() for name in given.split(",") if name.strip()]
    if not names:
        raise InputError("--sites is empty: give a table of sites, or their ids between commas")
    return find_sites(names, places, "--sites")


def plan_sites(folder: Path, instance: Instance) -> tuple[Bools, list[str]]:
    """The sites of a plan's folder, and the ids of those that this instance does not have.

    The plan may be from another result of the region, such as one from before a flood.
    """
    if (folder / "plan" / _SITES).is_file() and not (folder / _SITES).is_file():
        folder /= "plan"
    if not (folder / _SITES).is_file():
        raise InputError(f"--keep {folder} is not the folder of a plan: it has no {_SITES}")
    table = read_table(folder / _SITES, "sites", InputOptions())
    if "site" not in table.headers:
        raise InputError(f"--keep {folder}: its {_SITES} has no column 'site'")
    number = {id_: j for j, id_ in enumerate(instance.sites.ids)}
    # A place that the plan has whole may be split here.
    for j, whole in enumerate(instance.sites.wholes or ()):
        number.setdefault(whole, j)
    kept, lost = np.zeros(len(instance.sites), dtype=bool), []
    for id_ in table.cells[:, table.headers.index("site")].tolist():
        if found := [number[form] for form in (id_, id_.removeprefix("'")) if form in number]:
            kept[found[0]] = True
        else:
            lost.append(id_)
    if lost and not kept.any():
        raise InputError(f"--keep {folder}: none of that plan's sites is among this result's")
    return kept, lost
