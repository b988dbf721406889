"""Hills, land cover and floods, from rasters. See docs/terrain.md.

walks      the files of one run, and its walks where they do not keep to the ways
pixels     what all these rasters have in common
heights    the tiles of `--elevation` as one surface, with its voids filled
slopes     how a slope slows a walker, along a straight line or a way
speeds     the table of `--speeds`
cells      the cells that people can cross, from land cover, friction or open ground
overland   the quickest walks across those cells, and along the ways that lie over them
depths     a raster of depths as the polygons of a closure
relief     the hills' shadows, for the map

A cost is always in level km: the distance that takes as long on level ground at `--speed`.
"""
