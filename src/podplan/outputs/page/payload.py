"""The data that the page's script draws from: JSON, deflated, as base64."""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

from podplan.outputs.language import Language
from podplan.outputs.page.level import Level
from podplan.outputs.page.stops import Stops
from podplan.outputs.projection import Projection

# The sections of a language that the script uses.
WORDS = ("format", "count", "column", "tile", "page", "script")


def pack(levels: Sequence[Level], stops: Stops, say: Language, work: int) -> str:
    """`work` is what the reasons for the sites may take in all; see `Reasoner.work`."""
    projection = Projection.of(levels[0].region.instance)
    first, *others = (level.region.data(projection, say) for level in levels)
    # Of the other regions, only what differs from the first is given.
    regions = [first, *({k: v for k, v in own.items() if v != first[k]} for own in others)]
    data: dict[str, Any] = {
        "language": say.code,
        "words": {section: say.words[section] for section in WORDS},
        "amounts": stops.amounts,
        "first": stops.first,
        "priced": levels[0].scale.priced,
        "levels": [
            level.data(stops.first, work // len(levels)) | {"region": region}
            for level, region in zip(levels, regions, strict=True)
        ],
    }
    return packed(data)


def packed(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()
