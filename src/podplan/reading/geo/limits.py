"""The largest map files that are read. Each is checked before the work that it would cause."""

# A Shapefile with its side files, a GeoPackage, or a zip once unpacked.
LAYER_BYTES = 2_000_000_000
FEATURES = 3_000_000
# The position of every node in the file is held while its ways are read.
OSM_BYTES = 1_000_000_000
# Of ways, near the places.
WAY_POINTS = 20_000_000
POLYGON_POINTS = 5_000_000
# Within `--areas`, if given.
RASTER_PIXELS = 2_000_000_000
# Of land cover or friction, that can be crossed and lie near the places. Each takes 250 bytes.
TERRAIN_CELLS = 12_000_000
# The cells that all searches over them visit together, as estimated beforehand.
TERRAIN_VISITS = 10**10
# Of a flood's depths, near the places.
DEPTH_PIXELS = 500_000_000
# A compressed block is unpacked whole.
BLOCK_PIXELS = 250_000_000
