"""The scenarios on which plans are tried: drawn anew, or from a table."""

import hashlib
from dataclasses import dataclass

from podplan.errors import InputError
from podplan.measures.evaluation import how_drawn
from podplan.messages.wording import counted
from podplan.model.assignment import ADAPTIVE
from podplan.model.result import Result
from podplan.model.scenarios import Scenarios, sample
from podplan.model.wholes import Wholes
from podplan.reading import limits
from podplan.reading.tables.demand import require_room

FRESH_SCENARIOS = 1000
_UNLIKE = " They are not made as the plans' own were, which may explain part of any difference."


@dataclass(frozen=True, eq=False)
class Sample:
    """`source` says where the scenarios come from; `random`, that they are independent draws."""

    scenarios: Scenarios
    source: str
    random: bool
    spread: tuple[float, float] | None = None
    file: str | None = None
    # How many of the scenarios are the result's own.
    repeated: int = 0

    @classmethod
    def drawn(
        cls,
        result: Result,
        scenarios: int | None = None,
        spread: tuple[float, float] | None = None,
        seed: int | None = None,
        *,
        rule: str | None = None,
    ) -> "Sample":
        """By default with the result's spread, from random streams that no solve uses.

        They are random even if the result's were even, since the intervals rest on that.
        """
        own = tuple(result.settings["spread"]) if can_draw(result) else None
        if not (spread := spread or own):
            raise InputError(
                "this result's scenarios came from a table, so there is no rule to draw more by. "
                "Give other scenarios with --demand FILE, or draw them around the population "
                "with --spread COMMON LOCAL, such as --spread 0.5 0.5"
            )
        instance = result.problem.instance
        if not any(spread):
            source = "Demand does not vary, so the one fresh scenario is the population itself."
            return cls(Scenarios(("population",), instance.population[None]), source, False, spread)
        count = scenarios or _usual_count(result, rule)
        require_room(count, len(instance.villages), "--scenarios")
        seed = result.settings.get("seed", 0) if seed is None else seed
        source = f"The check used {counted(count, 'fresh scenario')}, {how_drawn(spread)}."
        wholes = Wholes.of(instance.villages)
        drawn = sample(wholes.total(instance.population), count, spread, seed, fresh=True)
        return cls(wholes.shared_out(drawn), source + _UNLIKE * (spread != own), True, spread)

    @classmethod
    def given(cls, scenarios: Scenarios, file: str, result: Result | None = None) -> "Sample":
        """With `result`, it is noticed if the table holds that result's own scenarios."""
        odds = scenarios.probabilities
        random = odds is None or bool((odds == odds[0]).all())
        how = "taken for independent random draws" if random else "with their probabilities"
        source = f"The check used {counted(len(scenarios), 'scenario')} from {file}, {how}."
        own = {row.tobytes() for row in result.problem.scenarios.demand} if result else set()
        repeated = sum(row.tobytes() in own for row in scenarios.demand)
        if repeated == len(scenarios):
            source += (
                " They are not fresh: they are the solve's own, the same that the plans were "
                "chosen for, so this check cannot show whether the plans hold on others."
            )
        elif repeated:
            source += (
                f" Not all are fresh: the solve's own scenarios make up {repeated:,} of them, "
                "which flatters the plans."
            )
        return cls(scenarios, source, random, file=file, repeated=repeated)

    def digest(self) -> str:
        odds = self.scenarios.probabilities
        content = self.scenarios.demand.tobytes() + (b"" if odds is None else odds.tobytes())
        return hashlib.sha256(content).hexdigest()


def can_draw(result: Result) -> bool:
    """Whether the result's scenarios were drawn by a rule that can give more."""
    return "spread" in result.settings and "demand" not in result.inputs


def _usual_count(result: Result, rule: str | None) -> int:
    """That of `advise`, so that checks add up, unless the rule is too slow for so many."""
    advised = result.settings.get("fresh_scenarios") if rule != ADAPTIVE else None
    return advised or fitting(len(result.problem.instance.villages))


def fitting(villages: int, wanted: int = FRESH_SCENARIOS) -> int:
    """As many scenarios as are wanted, or a round number that the region has room for."""
    room = limits.DEMANDS // villages
    return min(wanted, room - room % (100 if room >= 200 else 10))
