"""One file of `--roads`, whatever its format."""

from pathlib import Path

from podplan.reading.geo import archives, formats
from podplan.reading.geo.box import Box
from podplan.reading.geo.layers import A_LAYER
from podplan.reading.geo.lines import ways_of_layers
from podplan.reading.geo.osm import ways_of_extract
from podplan.reading.geo.ways import Ways
from podplan.reading.options import InputOptions


def read_ways_file(path: Path, options: InputOptions, near: Box, villages: Box) -> Ways:
    """The ways that come into `near`."""
    allowed, wanted = (*formats.OSM, *formats.LAYERS), f"an OpenStreetMap extract or {A_LAYER}"
    with archives.opened(path, "roads", options, allowed, wanted) as files:
        if any(file.format in formats.OSM for file in files):
            return ways_of_extract(archives.single(files, "roads"), options, near, villages)
        return ways_of_layers(files, options, near, villages)
