"""Scenarios from past seasons and hazards. Every season meets every outcome, in its due weight.

The sample is stratified: an outcome has its own scenarios, however rare it is, and their
probabilities add up to its chance. They stand in the order of outcome, season and draw.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from podplan.model.arrays import Floats, Ints
from podplan.model.even import even_uniforms
from podplan.model.instance import UNLIMITED, Hazard, Instance
from podplan.model.risk import meant_fraction
from podplan.model.scenarios import Scenarios
from podplan.model.wholes import Wholes

# The first key of each random stream. Those of `model.scenarios` are 0 to 2.
_STREAMS = {"random": 3, "even": 4, "fresh": 5}
NO_HAZARD = "no hazard"


@dataclass(frozen=True, eq=False)
class Need:
    """A distribution of demand: a season's need, give or take the spread. No copies yet."""

    instance: Instance
    seasons: Scenarios
    spread: tuple[float, float] = (0.0, 0.0)
    # Whether need never exceeds the population. Inside a hazard with `in_hazard` it never does.
    capped: bool = False
    # The share in need inside the area of a hazard that strikes. None for as elsewhere.
    in_hazard: float | None = None

    def draws(self, count: int) -> Ints:
        """By outcome: how many scenarios each season gets, for about `count` in all.

        The likeliest outcome gets more than the others, which all get the same. That keeps the
        probabilities' common denominator small, on which exact proofs depend.
        """
        chances = [outcome.chance for outcome in self.instance.outcomes]
        draws = np.ones(len(chances), dtype=np.int64)
        total = count // len(self.seasons)
        if any(self.spread) and total > len(chances):
            likeliest = (max(chances) + 1 / len(chances)) / 2
            draws[:] = max(1, int(total * (1 - likeliest) / max(1, len(chances) - 1)))
            draws[np.argmax(chances)] += total - draws.sum()
        return draws

    def size(self, count: int) -> int:
        """How many scenarios `sample` makes when asked for `count`."""
        return len(self.seasons) * int(self.draws(count).sum())

    def layout(self, count: int) -> tuple[Ints, Ints]:
        """By scenario of `sample`: its outcome, and its season."""
        draws, seasons = self.draws(count), len(self.seasons)
        cell = np.repeat(np.arange(len(draws) * seasons), np.repeat(draws, seasons))
        return cell // seasons, cell % seasons

    def sample(self, count: int, seed: int, sampling: str) -> Scenarios:
        """`sampling` is random, even, or fresh: random, from streams that no solve uses."""
        outcomes, draws = self.instance.outcomes, self.draws(count).tolist()
        outcome = self.layout(count)[0]
        demand = np.empty((len(outcome), len(self.instance.villages)), dtype=np.int64)
        names, odds = [], []
        for k, (hazard, each) in enumerate(zip(outcomes, draws, strict=True)):
            key = np.random.SeedSequence(seed, spawn_key=(_STREAMS[sampling], k))
            stream = np.random.default_rng(key)
            self._draw(demand[outcome.searchsorted(k) :], hazard, each, stream, sampling == "even")
            names += self._names(hazard, each)
            chance = meant_fraction(hazard.chance) / each
            odds += [float(chance * p) for p in self._season_odds() for _ in range(each)]
        hazards = bool(self.instance.hazards)
        weighted = hazards or self.seasons.probabilities is not None
        return Scenarios(
            tuple(names),
            demand,
            probabilities=np.array(odds) if weighted else None,
            outcome=outcome if hazards else None,
            seasons=self.seasons,
        )

    def mean(self) -> Floats:
        """By village: its need on average over the seasons, where no hazard changes it."""
        return np.asarray(np.average(self.seasons.demand, 0, self.seasons.probabilities))

    def peak(self) -> Floats:
        """By village: the most that any scenario can make of its need."""
        wholes, most = Wholes.of(self.instance.villages), 1 + sum(self.spread)
        ends = (self._centres(hazard, wholes) for hazard in self.instance.outcomes)
        peaks = np.max([np.minimum(most * centres.max(axis=0), top) for centres, top in ends], 0)
        return np.asarray((peaks / wholes.counts)[wholes.index])

    def _draw(
        self, out: Ints, hazard: Hazard, each: int, stream: np.random.Generator, even: bool
    ) -> None:
        """Fills the first rows of `out`. The parts of a split place share one draw."""
        wholes = Wholes.of(self.instance.villages)
        centres, ceiling = self._centres(hazard, wholes)
        rows, columns = each * len(centres), 1 + len(ceiling)
        if not any(self.spread):
            out[:rows] = wholes.shared(centres)
            return
        if even:
            # The first columns are spread most evenly, so they go to the greatest needs.
            rank = np.argsort(np.argsort(-centres.sum(axis=0), kind="stable"))
            uniforms = even_uniforms(rows, columns, stream)[:, np.append(0, 1 + rank)]
        for row in range(rows):
            z = 2 * (uniforms[row] if even else stream.random(columns)) - 1
            centre = centres[row // each]
            # Near the ceiling the spread narrows on both sides, which keeps the mean.
            width = np.minimum(centre, (ceiling - centre) / sum(self.spread))
            drawn = centre + width * (self.spread[0] * z[0] + self.spread[1] * z[1:])
            out[row] = wholes.shared(np.rint(drawn.clip(0, ceiling)).astype(np.int64))

    def _centres(self, hazard: Hazard, wholes: Wholes) -> tuple[Ints, Ints]:
        """By season and whole place, the mean need; and by whole place, the most it can be."""
        population, centres = map(wholes.total, (self.instance.population, self.seasons.demand))
        capped = np.full(len(population), self.capped)
        if self.in_hazard is not None:
            inside = hazard.inside[wholes.first]
            centres[:, inside] = apportioned(self.in_hazard * population[inside])
            capped |= inside
        return centres, np.where(capped, population, UNLIMITED)

    def _season_odds(self) -> list[Fraction]:
        if self.seasons.probabilities is None:
            return [Fraction(1, len(self.seasons))] * len(self.seasons)
        return [meant_fraction(p) for p in self.seasons.probabilities]

    def _names(self, hazard: Hazard, each: int) -> list[str]:
        start = [hazard.name or NO_HAZARD] * bool(self.instance.hazards)
        ends = [[f"s{n + 1}"] for n in range(each)] if each > 1 else [[]]
        seasons = [[name] for name in self.seasons.names] if len(self.seasons) > 1 else [[]]
        return [", ".join([*start, *season, *end]) or "s1" for season in seasons for end in ends]


def apportioned(people: Floats) -> Ints:
    """Whole people with the same rounded sum: the largest fractions are rounded up."""
    whole = np.floor(people.round(6)).astype(np.int64)
    over = round(float(people.sum())) - int(whole.sum())
    whole[np.argsort(whole - people, kind="stable")[: max(over, 0)]] += 1
    return whole
