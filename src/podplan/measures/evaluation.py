"""What a check on fresh scenarios found, and its stored form."""

import hashlib
import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from podplan.errors import InputError
from podplan.measures.intervals import Estimate
from podplan.model.assignment import ADAPTIVE
from podplan.model.fingerprint import fingerprint
from podplan.model.plan import opened_in_turn
from podplan.model.result import Result
from podplan.storage.folder import EVALUATION_FILES, write_into
from podplan.storage.sheets import csv_bytes

EVALUATION = "evaluation.json"
# Its table, and then the file itself.
EVALUATION_NAMES = ("evaluation.csv", EVALUATION)
# Formats 1 and 2 lack some of the fields that have defaults.
FORMAT = 3


@dataclass(frozen=True)
class Check:
    """One set of open sites: `uncovered` on the result's own scenarios, the rest on fresh ones."""

    cost: float
    sites: int
    uncovered: float
    fresh: Estimate
    mean: Estimate
    worst: float
    # Proved: under the rule, no way of sending villages to these sites brings `fresh` below this.
    # A list that is followed leaves no choice, so there the two are equal.
    least: float
    # Under `adaptive`: the fresh figure if the villages keep to the plan's one list.
    listed: Estimate | None = None
    # Whether the list was tried as it is handed out. Formats 1 and 2 tried it with its crowds.
    uncrowded: bool = False
    # With hazards, by outcome: the people left out on average, and the sites that stand.
    by_outcome: list[float] = field(default_factory=list)
    standing: list[int] = field(default_factory=list)
    # With hazards: tells this plan from another of the same cost and figure.
    sites_hash: str = ""

    @property
    def flattered_by(self) -> float:
        return self.fresh.value - self.uncovered


@dataclass(frozen=True)
class OwnList:
    """A planner's sites, and their `rival`: the frontier's plan for the same money."""

    name: str
    ids: list[str]
    check: Check
    rival: Check
    # How many more people the rival covers on the fresh scenarios.
    gain: Estimate
    # The ids of the sites that only the rival has, and that only the list has.
    add: list[str]
    drop: list[str]
    # The cost of the cheapest plan that does as well as the list on the result's own scenarios.
    matched_at: float | None


@dataclass(frozen=True)
class Ignoring:
    """What the money of one of the frontier's plans buys if the hazards are ignored."""

    budget: float
    check: Check


@dataclass(frozen=True)
class Evaluation:
    """`result` and `sample` are hashes: of what was checked, and of the fresh scenarios."""

    result: str
    sample: str
    scenarios: int
    # Where the fresh scenarios came from, in words, and whether they are random draws.
    source: str
    random: bool
    plans: list[Check]
    lists: list[OwnList]
    # The rule by which villages were sent. It need not be the result's.
    assignment: str = ADAPTIVE
    # The risk measure of total demand on the fresh scenarios.
    demand: float | None = None
    # The spread of drawn scenarios, or else the name of their table.
    spread: tuple[float, float] | None = None
    file: str | None = None
    # How many of the scenarios are the result's own, and so not fresh.
    repeated: int = 0
    # The mean of total demand on the fresh scenarios.
    mean_demand: float | None = None
    # The table around which the scenarios were drawn, and the seasons that the intervals resample.
    around: str | None = None
    seasons: int = 0
    # With hazards: each outcome's name and mean demand, and the plans that ignore them.
    outcomes: list[str] = field(default_factory=list)
    demand_by_outcome: list[float] = field(default_factory=list)
    ignoring: list[Ignoring] = field(default_factory=list)

    @property
    def uncrowded(self) -> bool:
        return all(check.uncrowded for check in (*self.plans, *(own.check for own in self.lists)))

    def rows(self) -> list[dict[str, Any]]:
        """A flat table: the frontier's plans, then the lists under their names."""
        named = [("", check) for check in self.plans] + [(o.name, o.check) for o in self.lists]
        return [
            {"list": name, "cost": check.cost, "sites": check.sites, "uncovered": check.uncovered}
            | _columns("fresh", check.fresh)
            | {"flattered_by": check.flattered_by}
            | _columns("mean", check.mean)
            | {"worst": check.worst, "least": check.least}
            | _columns("listed", check.listed)
            | {
                f"mean_in_{outcome or 'no_hazard'}": left_out
                for outcome, left_out in zip(self.outcomes, check.by_outcome, strict=True)
            }
            for name, check in named
        ]


def how_drawn(spread: Sequence[float], centre: str) -> str:
    common, local = (f"{100 * part:g}%" for part in spread)
    return (
        f"drawn at random: {centre}, give or take up to {common} for the whole region and "
        f"up to {local} more for each village"
    )


def identity(result: Result) -> str:
    """Changes with the problem and with any plan, so that a stale evaluation is never shown."""
    digest = hashlib.sha256(fingerprint(result.problem).encode())
    plans = result.frontier.plans
    for plan, opened in zip(plans, opened_in_turn(plans), strict=True):
        digest.update(opened.tobytes() + plan.losses.tobytes())
    return digest.hexdigest()


def write_evaluation(path: Path, evaluation: Evaluation) -> None:
    """The JSON file holds everything. A CSV file of the same name is its table."""
    stored = json.dumps(
        {"format": FORMAT} | vars(evaluation), default=vars, indent=1, allow_nan=False
    )
    rows = evaluation.rows()
    table = csv_bytes({name: [row[name] for row in rows] for name in rows[0]})
    contents = {path.with_suffix(".csv").name: table, path.name: stored.encode() + b"\n"}
    write_into(path.parent, contents, EVALUATION_FILES)


def read_evaluation(path: Path, result: Result) -> Evaluation | None:
    """None if there is no such file, or if it is about another result."""
    if not path.is_file():
        return None
    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format") > FORMAT:
            raise InputError(f"{path} needs a newer podplan")
        stored["plans"] = [check_from(plan) for plan in stored["plans"]]
        stored["lists"] = [_own_list(own) for own in stored["lists"]]
        stored["ignoring"] = [
            Ignoring(each["budget"], check_from(each["check"]))
            for each in stored.get("ignoring", ())
        ]
        if stored.get("spread"):
            stored["spread"] = tuple(stored["spread"])
        evaluation = Evaluation(**stored)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"cannot read {path} ({error}); delete it and evaluate again") from error
    if evaluation.result != identity(result):
        return None
    if "demand" in result.inputs and evaluation.spread and not evaluation.around:
        logging.getLogger("podplan").warning(
            f"Do not quote the fresh figures in {path}: an earlier podplan drew them around the "
            "population, and not around the table of demand. Run podplan evaluate --spread again."
        )
    return evaluation


def check_from(stored: dict[str, Any]) -> Check:
    """From its stored form."""
    for name in ("fresh", "mean", *["listed"] * bool(stored.get("listed"))):
        stored[name] = Estimate(**stored[name])
    return Check(**stored)


def _own_list(stored: dict[str, Any]) -> OwnList:
    for name in ("check", "rival"):
        stored[name] = check_from(stored[name])
    stored["gain"] = Estimate(**stored["gain"])
    return OwnList(**stored)


def _columns(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    figures = (estimate.value, estimate.low, estimate.high) if estimate else (None,) * 3
    return dict(zip((name, f"{name}_low", f"{name}_high"), figures, strict=True))
