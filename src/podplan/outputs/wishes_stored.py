"""The stored form of plans with wishes, which the page shows in place of the frontier's."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from podplan.errors import InputError
from podplan.measures.evaluation import check_from, identity
from podplan.model.detail import FinalPlan, usual_sites
from podplan.model.frontier import Row
from podplan.model.result import Result
from podplan.outputs.choice import Choice, Wished, without_open
from podplan.storage import archive, plans
from podplan.storage.folder import WISHED_FILES, writing

WISHED = "wishes.npz"


def pack_wished(result: Result, choices: Sequence[Choice]) -> bytes:
    described, rows = [], list[Row]()
    for choice in choices:
        wished = choice.wished or Wished({}, choice.row.uncovered)
        own = (*wished.phases, choice.row)
        rows += own
        was_open = result.problem.instance.already_open & ~choice.problem.instance.already_open
        described.append(
            {
                "budget": choice.budget,
                "bounds": [row.lower_bound for row in own],
                "wished": choice.wished and vars(wished) | {"phases": ()},
                "check": choice.check and asdict(choice.check),
                "shut": np.flatnonzero(was_open).tolist(),
                "notes": choice.notes,
            }
        )
    arrays = plans.encode([row.plan for row in rows])
    arrays["usual"] = np.array([usual_sites(result.problem, row.plan) for row in rows], np.int32)
    return archive.pack({"result": identity(result), "plans": described}, arrays)


def unpack_wished(content: bytes, result: Result, name: str = WISHED) -> list[Choice]:
    """None at all if they are another result's."""
    problem, choices = result.problem, []
    with archive.opened(content, name) as (facts, arrays):
        if facts["result"] != identity(result):
            return []
        stored = zip(plans.decode(problem, arrays), arrays["usual"], strict=True)
        for each in facts["plans"]:
            rows = []
            for bound, (plan, usual) in zip(each["bounds"], stored, strict=False):
                final = FinalPlan(
                    plan.changes, plan.sites, plan.units, plan.losses, plan.uncovered, usual
                )
                rows.append(Row(final, problem.instance.costs.money(plan.units), bound))
            shut = np.isin(np.arange(len(problem.instance.sites)), each["shut"])
            choice = Choice(result, rows[-1], without_open(problem, shut), each["budget"])
            wished = each["wished"] and Wished(
                wishes=each["wished"]["wishes"],
                best=each["wished"]["best"],
                request=each["wished"]["request"],
                phases=tuple(rows[:-1]),
                excluded=tuple(each["wished"].get("excluded", ())),
                added=tuple(each["wished"]["added"]),
                dropped=tuple(each["wished"]["dropped"]),
                below_floor=tuple(map(tuple, each["wished"]["below_floor"])),
            )
            check = each["check"] and check_from(each["check"])
            choices.append(replace(choice, wished=wished, check=check, notes=(*each["notes"],)))
    return choices


def write_wished(folder: Path, result: Result, choices: Sequence[Choice]) -> None:
    """With no plans, those of an earlier run go."""
    with writing(folder) as held:
        if choices or held.members(WISHED_FILES):
            held.write({WISHED: pack_wished(result, choices)} if choices else {}, WISHED_FILES)


def read_wished(folder: Path, result: Result) -> list[Choice]:
    path = folder / WISHED
    try:
        return unpack_wished(path.read_bytes(), result, str(path)) if path.is_file() else []
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
