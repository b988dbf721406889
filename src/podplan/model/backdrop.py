"""What a map draws under the plan. It changes no result."""

from dataclasses import dataclass, field

from podplan.model.arrays import Floats


@dataclass(frozen=True)
class Relief:
    """The hills' shadows as a PNG: black, and transparent where the ground is level or lit.

    Its columns are equal steps of longitude and its rows of latitude, with north at the top.
    """

    png: bytes
    # The picture's outer edges: west, south, east and north. East may be over 180.
    bounds: tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Simplified lines, each as rows of points in the instance's own coordinates.

    The layers are "roads", "paths", "areas" and "closed"; the last two hold closed rings. So do
    "hazard1", "hazard2" and so on, in the order of the instance's hazards.
    """

    layers: dict[str, tuple[Floats, ...]] = field(default_factory=dict)
    # To be shown with the map, such as "© OpenStreetMap contributors".
    credit: str = ""
    relief: Relief | None = None
    # By ring of the layer "areas": its district. Empty unless `--group` names the areas.
    area_names: tuple[str, ...] = ()
