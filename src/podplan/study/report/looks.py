"""How each method is drawn, so that it looks the same in every figure."""

import itertools
from typing import Any, NamedTuple

from podplan.study.report.runs import Runs


class Look(NamedTuple):
    colour: str
    marker: str
    size: float = 5.5


# Okabe and Ito's colours, which stay apart for the colour-blind. Equal frontiers nest by size.
_OF_METHODS = {
    "epsilon": Look("#E69F00", "s", 7.0),
    "box": Look("#009E73", "D", 5.0),
    "matheuristic": Look("#CC79A7", "^", 4.5),
    "pump": Look("#D55E00", "x", 4.0),
    "auto": Look("#0072B2", ".", 3.0),
}
_MORE_COLOURS = ("#882255", "#56B4E9", "#000000", "#999933", "#332288", "#888888")
_MORE_MARKERS = "vP<*>"


def looks(runs: Runs) -> dict[Any, Look]:
    """By label. A user's method, and a method's further settings, take the looks that are left."""
    more = map(Look, itertools.cycle(_MORE_COLOURS), itertools.cycle(_MORE_MARKERS))
    labels, unused = runs.compared.drop_duplicates("label"), dict(_OF_METHODS)
    labels = labels.sort_values(["place", "label"])
    pairs = zip(labels["label"], labels["method"], strict=True)
    return {
        label: unused.pop(method) if method in unused else next(more) for label, method in pairs
    }


def marks(marker: str, size: float, count: int) -> dict[str, Any]:
    """Hollow, and smaller where they are many."""
    return {"marker": marker, "ms": size * min(1, max(0.3, 30 / count)), "mfc": "none", "mew": 0.8}
