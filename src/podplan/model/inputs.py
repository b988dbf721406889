"""The user's data once it has been read, with where it came from."""

from dataclasses import dataclass, field
from typing import Any

from podplan.model.instance import Instance
from podplan.model.scenarios import Scenarios


@dataclass(frozen=True, eq=False)
class Inputs:
    instance: Instance
    scenarios: Scenarios
    # The input options as resolved (radius_km, detour, spread, ...); anything that JSON can hold.
    settings: dict[str, Any] = field(default_factory=dict)
    # By table: {"file": its name, "sha256": its hash}.
    sources: dict[str, dict[str, str]] = field(default_factory=dict)
    # What was changed on reading, and what looks wrong.
    notes: tuple[str, ...] = ()
