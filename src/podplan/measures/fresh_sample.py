"""The scenarios on which plans are tried: drawn anew, or from a table."""

import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np

from podplan.errors import InputError
from podplan.measures.evaluation import how_drawn
from podplan.measures.intervals import Design
from podplan.messages.wording import counted
from podplan.model.assignment import Rule
from podplan.model.hazards import Copies
from podplan.model.need import Need
from podplan.model.result import Result
from podplan.model.scenarios import Scenarios, sample
from podplan.model.wholes import Wholes
from podplan.reading import limits
from podplan.reading.tables.demand import require_room

FRESH_SCENARIOS = 1000
_UNLIKE = " They are not made as the plans' own were, which may explain part of any difference."
_EVERY_HAZARD = " Each hazard has its due weight among them."


@dataclass(frozen=True, eq=False)
class Sample:
    """Scenarios of the real villages. `source` says where they come from, in words."""

    scenarios: Scenarios
    source: str
    # Whether they are random draws, and how they were drawn if not independently.
    random: bool
    spread: tuple[float, float] | None = None
    file: str | None = None
    # How many of the scenarios are the result's own.
    repeated: int = 0
    design: Design | None = None
    # The table of demand or need around which they were drawn.
    around: str | None = None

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
        """Around the result's table, its `--need` or the population, by default with its spread.

        They come from random streams that no solve uses. They are random even if the result's were
        even, since the intervals rest on that.
        """
        table = result.inputs.get("demand")
        own = None if table or "spread" not in result.settings else (*result.settings["spread"],)
        if not (spread or can_draw(result)):
            raise InputError(
                "this result's scenarios came from a table, so there is no rule to draw more by. "
                "Give other scenarios with --demand FILE, or draw them around that table "
                "with --spread COMMON LOCAL, such as --spread 0 0.5"
            )
        need = _need_of(result, spread or own or (0.0, 0.0))
        if not any(need.spread):
            return cls.given(need.seasons, table["file"], result) if table else cls._constant(need)
        count = scenarios or _usual_count(result, rule)
        require_room(need.size(count), len(result.problem.instance.villages), "--scenarios")
        seed = result.settings.get("seed", 0) if seed is None else seed
        if table or result.problem.scenarios.seasons is not None:
            drawn = need.sample(count, seed, "fresh")
        else:
            wholes = Wholes.of(need.instance.villages)
            population = wholes.total(need.instance.population)
            drawn = wholes.shared_out(sample(population, count, need.spread, seed, fresh=True))
        around = (table or result.inputs.get("need", {})).get("file")
        how = how_drawn(need.spread, f"the need in {around}" if around else _centre(need))
        source = f"The check used {counted(len(drawn), 'fresh scenario')}, {how}."
        source += _EVERY_HAZARD * bool(need.instance.hazards) + _UNLIKE * (need.spread != own)
        return cls(drawn, source, True, need.spread, design=_design(need, count), around=around)

    @classmethod
    def _constant(cls, need: Need) -> "Sample":
        if len(need.seasons) == 1 and not need.instance.hazards:
            source = f"Demand does not vary, so the one fresh scenario is {_centre(need)} itself."
            return cls(need.seasons, source, False, need.spread)
        source = "There is no spread, so the check used each season and hazard once."
        return cls(need.sample(1, 0, "fresh"), source, False, need.spread)

    @classmethod
    def given(cls, scenarios: Scenarios, file: str, result: Result | None = None) -> "Sample":
        """With `result`, each scenario meets each of its hazards, and its own are noticed."""
        odds = scenarios.probabilities
        random = odds is None or bool((odds == odds[0]).all())
        how = "taken for independent random draws" if random else "with their probabilities"
        source = f"The check used {counted(len(scenarios), 'scenario')} from {file}, {how}."
        own = {row.tobytes() for row in _own_rows(result).demand} if result else set()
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
        plain = cls(scenarios, source, random, file=file, repeated=repeated)
        if not (result and result.problem.instance.hazards):
            return plain
        need = replace(_need_of(result, (0.0, 0.0)), seasons=scenarios, capped=False)
        require_room(need.size(1), len(result.problem.instance.villages), file)
        return replace(
            plain,
            scenarios=need.sample(1, 0, "fresh"),
            source=source + " Each of them met each hazard.",
            repeated=repeated * len(need.instance.outcomes),
            design=_design(need, 1),
        )

    def digest(self) -> str:
        odds = self.scenarios.probabilities
        digest = hashlib.sha256(np.ascontiguousarray(self.scenarios.demand).data)
        digest.update(b"" if odds is None else odds.tobytes())
        return digest.hexdigest()


def can_draw(result: Result) -> bool:
    """Whether `Sample.drawn` needs no spread.

    A table gives no rule to draw more by. With hazards its own scenarios are tried all the same,
    since the check holds the comparison with plans that ignore the hazards.
    """
    drawn = "spread" in result.settings and "demand" not in result.inputs
    return drawn or bool(result.problem.instance.hazards)


def fitting(villages: int, wanted: int = FRESH_SCENARIOS) -> int:
    """As many scenarios as are wanted, or a round number that the region has room for."""
    room = limits.DEMANDS // villages
    return min(wanted, room - room % (100 if room >= 200 else 10))


def _need_of(result: Result, spread: tuple[float, float]) -> Need:
    real, settings = Copies.of(result.problem.instance).real, result.settings
    seasons = result.problem.scenarios.seasons
    if seasons is None:
        population = Scenarios(("population",), real.population[None])
        seasons = _own_rows(result) if "demand" in result.inputs else population
    capped = settings.get("need") is not None
    return Need(real, seasons, spread, capped, settings.get("need_in_hazard"))


def _centre(need: Need) -> str:
    return "the given need" if need.capped else "the population"


def _own_rows(result: Result) -> Scenarios:
    """What a table must hold to be the result's own: with hazards, before they were added."""
    own = result.problem.scenarios
    return own.seasons if own.seasons is not None and own.outcome is not None else own


def _design(need: Need, count: int) -> Design:
    """Equally likely seasons are a sample. Those with probabilities are all that can happen."""
    outcome, season = need.layout(count)
    most = float(need.instance.population.sum()) if need.capped else math.inf
    odds = need.seasons.probabilities
    if len(need.seasons) > 1 and (odds is None or (odds == odds[0]).all()):
        return Design(season, True, most)
    return Design(outcome * len(need.seasons) + season, False, most)


def _usual_count(result: Result, rule: str | None) -> int:
    """That of `advise`, so that checks add up, unless the rule is too slow for so many."""
    advised = None if rule and Rule(rule).adapts else result.settings.get("fresh_scenarios")
    return fitting(len(result.problem.instance.villages), advised or FRESH_SCENARIOS)
