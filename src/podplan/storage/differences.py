"""How a stored run differs from the one that is asked for, in words."""

import json
from dataclasses import fields
from typing import Any

import numpy as np

from podplan.model.fingerprint import essentials
from podplan.model.options import SolveOptions
from podplan.model.result import Result

_DEFAULTS = {field.name: field.default for field in fields(SolveOptions)}
# The parts of the data, by how their stored names begin.
_PARTS = {
    "village": "villages",
    "geographic": "villages",
    "population": "populations",
    "site_place": "sizes of sites",
    "site": "sites",
    "already_open": "open sites",
    "cost": "costs",
    "capacity": "capacities",
    "reach": "distances in reach",
    "demand": "scenarios",
    "scenario": "scenarios",
    "probabilities": "scenarios",
}


def differences(saved: Result, now: Result, *, resuming: bool) -> str:
    """Every cause, or "" if there is none.

    To resume, only the problem and the method count, not how the data was read. More time goes on
    from where less time ended, but less time could not have got that far.
    """
    # No plan depends on what its sites are called.
    parts = _other_parts(saved, now, ignored=("site_names",) * resuming)
    files = [
        source.get("file", kind)
        for kind, source in (saved.inputs | now.inputs).items()
        if saved.inputs.get(kind, {}).get("sha256") != now.inputs.get(kind, {}).get("sha256")
    ]
    changed = _other_settings(saved, now)
    if resuming and not parts:
        files, changed = [], {name: pair for name, pair in changed.items() if name in _DEFAULTS}
    if resuming and (limits := changed.get("time_limit")) and limits[1] > limits[0]:
        del changed["time_limit"]
    causes = []
    if changed:
        each = (f"{name} {_shown(was)}, now {_shown(new)}" for name, (was, new) in changed.items())
        causes.append(f"with other settings ({'; '.join(each)})")
    if parts or files:
        causes.append(f"from other inputs ({', '.join([*files, *parts])})")
    return f"it was made {' and '.join(causes)}" if causes else ""


def other_question(one: Result, other: Result) -> str:
    """In what two problems differ, their limits on cost aside."""
    asked = [(p.risk.kind, p.risk.alpha, p.rule.value) for p in (one.problem, other.problem)]
    pairs = zip(("risk", "alpha", "assignment"), *asked, strict=True)
    causes = [f"its {name} is {_shown(b)}, not {_shown(a)}" for name, a, b in pairs if a != b]
    if parts := _other_parts(one, other):
        causes.append(f"it has other {', '.join(parts)}")
    return "; ".join(causes) or "its inputs differ"


def _other_settings(saved: Result, now: Result) -> dict[str, tuple[Any, Any]]:
    """A file may have moved. A way of reading that came after the run shows in the data alone."""
    before, after = (json.loads(json.dumps(_DEFAULTS | run.settings)) for run in (saved, now))
    # `advise` notes under "defaults" which options were not given.
    ignored = {*saved.inputs, *now.inputs, "defaults"}
    return {
        name: (before[name], value)
        for name, value in after.items()
        if name not in ignored and before.get(name, value) != value
    }


def _other_parts(saved: Result, now: Result, ignored: tuple[str, ...] = ()) -> list[str]:
    before, after = (_data(result) for result in (saved, now))
    names = [name for name in before | after if not _equal(before.get(name), after.get(name))]
    names = [name for name in names if name not in ignored]
    parts = (next((p for k, p in _PARTS.items() if name.startswith(k)), name) for name in names)
    return [*dict.fromkeys(parts)]


def _data(result: Result) -> dict[str, Any]:
    facts, arrays = essentials(result.problem.instance, result.problem.scenarios)
    return facts | arrays


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    return type(one) is type(other) and bool(one == other)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_shown, value)) or "none"
    return "none" if value is None else str(value).removesuffix(".0")
