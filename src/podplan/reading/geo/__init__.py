"""Map files: layers, rasters of people, and roads. See docs/maps.md.

extra, formats   whether the GIS libraries are there; what a file is, and which files go with it
archives         from a zip or a gzip to the plain files that are meant
crs, system      coordinate systems, and which one a file is in
features, layers a layer as it is stored, and as checked shapes in longitude and latitude
rasters          opening a raster of any kind
places, raster   villages and sites from a layer; villages from a raster, named by `naming`
pixel_counts     whether a raster's values are people
polygons, groups areas and closures; whose column `--group` means
tags             who may use a way; `exported_tags` finds the tags in a layer's columns
extracts         one file of ways as `ways.Ways`, through `osm` or `lines`
network          ways as segments, cut at closures; `nearest` finds points on them
routing          places joined to the network, and the walks between them by `dijkstra`
roads, ground    all of these for one instance, with `floods`, `coverage` in words and `drawing`

Only extra, formats, archives and crs can be imported without the extra `podplan[geo]`.
"""
