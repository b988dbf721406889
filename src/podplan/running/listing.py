"""A planner's own sites, as one text: the path of a table, or ids and names between commas."""

import os
from pathlib import Path

from podplan.errors import InputError
from podplan.model.arrays import Bools
from podplan.model.instance import Places
from podplan.reading.inputs import read_site_list
from podplan.reading.site_choices import find_sites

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
