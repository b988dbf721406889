"""plan.json: a plan's figures and choices, for programs and for `--keep`."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from podplan.measures.walks import walk
from podplan.model.plan import NOWHERE
from podplan.outputs.plan.tables import PlanTables
from podplan.outputs.story import Story

FORMAT = 1


def record_bytes(tables: PlanTables, story: Story) -> bytes:
    choice, instance, wished = tables.choice, tables.instance, tables.choice.wished

    def ids(sites: Iterable[int]) -> list[str]:
        return [instance.sites.ids[j] for j in sites]

    record: dict[str, Any] = {"format": FORMAT, "code": tables.code} | tables.summary()
    record |= {
        "budget": choice.budget if math.isfinite(choice.budget) else None,
        "mean_km": (km := _mean_km(tables)),
        "mean_minutes": float(walk(instance, np.array(km))) if instance.minutes_per_km else None,
        "mean_uncovered": story.own_mean(choice),
        "fresh": check.fresh.value if (check := story.fresh(choice)) else None,
        "wishes": wished.wishes if wished else {},
        "given_up": choice.given_up,
        "opened": ids(tables.detail.opened),
        "added": ids(wished.added) if wished else [],
        "dropped": ids(wished.dropped) if wished else [],
        "below_floor": dict(wished.below_floor) if wished else {},
        "phases": [
            {"cost": phase.row.cost, "sites": phase.row.sites, "uncovered": phase.row.uncovered}
            for phase in ((*choice.earlier, choice) if choice.earlier else ())
        ],
    }
    return json.dumps(record, indent=1, allow_nan=False).encode() + b"\n"


def _mean_km(tables: PlanTables) -> float:
    """Over all who are on a list, whether or not they are served: they all walk."""
    walkers = np.where(tables.detail.site == NOWHERE, 0, tables.need)
    return float(walkers @ tables.detail.km / (walkers.sum() or 1))
