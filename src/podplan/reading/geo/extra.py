"""The GIS libraries are optional."""

from importlib.util import find_spec

from podplan.errors import InputError

_LIBRARIES = ("shapely", "pyproj", "pyogrio", "rasterio", "osmium")


def require_extra(what: str) -> None:
    """`what` is the file or the option that needs them."""
    if missing := [name for name in _LIBRARIES if find_spec(name) is None]:
        raise InputError(
            f"{what} needs the extra podplan[geo], as {', '.join(missing)} cannot be imported. "
            "In podplan's folder, run: pip install '.[geo]'"
        )
