"""sites.gpx: the sites as waypoints, for a driver's GPS or phone."""

import math

from podplan.outputs.plan.geojson import wrapped
from podplan.outputs.plan.labels import SiteLabels
from podplan.storage.sheets import xml_text


def gpx_bytes(labels: SiteLabels, plan: str) -> bytes:
    """GPX 1.1. A waypoint has the number of its sheet, and a split place is one waypoint."""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gpx version="1.1" creator="podplan" xmlns="http://www.topografix.com/GPX/1/1">',
        f"<metadata><name>{xml_text(plan)}</name></metadata>",
    ]
    for number, k in enumerate(labels.order, 1):
        lon, lat = labels.point(k)
        if math.isfinite(lon + lat):
            name, facts = f"{number} {labels.names[k]}", " · ".join(labels.facts(k))
            # GPX has longitudes from −180 up to, but not including, 180.
            lon = -180 if round(wrapped(lon), 6) == 180 else wrapped(lon)
            lines.append(
                f'<wpt lat="{lat:.6f}" lon="{lon:.6f}">'
                f"<name>{xml_text(name)}</name><desc>{xml_text(facts)}</desc></wpt>"
            )
    return "\n".join([*lines, "</gpx>", ""]).encode(errors="replace")
