"""The data that the page's script draws from: JSON, deflated, as base64.

Sites and villages are whole places. Only what differs by village is given by part.
"""

import base64
import json
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from podplan.measures.districts import Districts
from podplan.model.arrays import Floats
from podplan.model.instance import Places
from podplan.model.wholes import Wholes
from podplan.outputs.language import Language
from podplan.outputs.names import group_header, other_columns, titles
from podplan.outputs.page.level import Level
from podplan.outputs.page.stops import Stops
from podplan.outputs.projection import Projection, layers_of
from podplan.outputs.story import Story

# The sections of a language that the script uses.
_WORDS = ("format", "count", "column", "tile", "script")
# Coordinates are kept to about a metre: so many decimals of a degree, or of a km.
_DECIMALS = {True: 5, False: 3}


def pack(stories: Mapping[str, Story], stops: Stops, say: Language, work: int) -> str:
    """`work` is what the reasons for the sites may take in all; see `Reasoner.work`."""
    problem = next(iter(stories.values())).result.problem
    instance, priced = problem.instance, any(story.priced for story in stories.values())
    projection, districts = Projection.of(instance), Districts.of(instance)
    decimals = _DECIMALS[instance.geographic]
    wholes = Wholes.of(instance.villages)
    villages, sites = (
        _places(w.places, projection, decimals) for w in (wholes, Wholes.of(instance.sites))
    )
    data = {
        "language": say.code,
        "words": {section: say.words[section] for section in _WORDS},
        "budgets": stops.budgets,
        "first": stops.first,
        "priced": priced,
        # What the planner counts in: money, or else sites.
        "unit": 1 if priced else instance.costs.money(1),
        "geographic": instance.geographic,
        "kmPerUnit": projection.km_per_unit.tolist(),
        "villages": villages,
        "sites": None if sites == villages else sites,
        "parts": wholes.counts.tolist() if instance.villages.wholes else None,
        "population": instance.population.tolist(),
        "groupHeader": group_header(instance.villages, say),
        "districts": districts and [name or say("story.no_district") for name in districts.names],
        "backdrop": {
            name: [_steps(projection.unwrapped(line), decimals) for line in lines]
            for name, lines in layers_of(instance).items()
        },
        "step": 10.0**-decimals,
        "levels": [
            Level(story, stops, work // len(stories)).data() | {"label": label}
            for label, story in stories.items()
        ],
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 5)).decode()


def _places(places: Places, projection: Projection, decimals: int) -> dict[str, Any]:
    known = (
        []
        if places.points is None
        else projection.unwrapped(places.points).round(decimals).tolist()
    )
    points = [point if math.isfinite(sum(point)) else None for point in known]
    return {
        "ids": places.ids,
        "titles": titles(places),
        "coordinates": points or [None] * len(places),
        "groups": places.groups,
        "columns": [*other_columns(places).items()],
    }


def _steps(line: Floats, decimals: int) -> list[int]:
    """x and y in turn, each as a whole number of steps from the point before."""
    steps = np.rint(line * 10**decimals).astype(np.int64)
    return list(np.diff(steps, axis=0, prepend=0).ravel().tolist())
