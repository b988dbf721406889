"""What a map draws under the plan. It changes no result."""

from dataclasses import dataclass, field

from podplan.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Simplified lines, each as rows of points in the instance's own coordinates.

    The layers are "roads", "paths", "areas" and "closed"; the last two hold closed rings.
    """

    layers: dict[str, tuple[Floats, ...]] = field(default_factory=dict)
    # To be shown with the map, such as "© OpenStreetMap contributors".
    credit: str = ""
