"""Map files: layers, rasters of people, and roads. See docs/maps.md.

extra, formats   whether the GIS libraries are there; what a file is, and which files go with it
crs              coordinate systems
layers           Shapefile, GeoPackage and GeoJSON, as shapes in longitude and latitude
places, raster   villages and sites from a layer; villages from a raster, named by `naming`
polygons         areas and closures
osm, lines       ways from OpenStreetMap or from a layer, both as `ways.Ways`
network          ways as segments, cut at closures; `nearest` finds points on them
routing          places joined to the network, and the walks between them by `dijkstra`
roads, ground    all of these for one instance, with `coverage` in words and `drawing`

Only extra, formats and crs can be imported without the extra `podplan[geo]`.
"""
