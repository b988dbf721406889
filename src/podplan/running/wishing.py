"""From wishes as a planner gives them to a plan that follows them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from podplan.engine.runtime.workers import Workers
from podplan.errors import InputError
from podplan.measures.crowds import uncrowded
from podplan.measures.districts import Districts
from podplan.messages.wording import counted, figure, listed, quoted
from podplan.model.arrays import Bools, Floats, Ints, sums_by
from podplan.model.clock import Clock
from podplan.model.detail import detail, mean_demand
from podplan.model.frontier import Row
from podplan.model.plan import Plan
from podplan.model.problem import Problem
from podplan.model.result import Result
from podplan.model.wholes import Wholes
from podplan.model.wishes import Limit, Wishes, WishOptions
from podplan.outputs.assumptions import is_priced
from podplan.outputs.choice import COSTS_DIFFER, Choice, Wished, without_open
from podplan.outputs.names import titles
from podplan.reading.site_choices import find_sites
from podplan.running.listing import plan_sites

# A coverage is a sum of floats, so one this close to the floor meets it.
_FLOOR_TOLERANCE = 1e-9
_CUT_SHORT = (
    "The time limit ended the search before its planned end, so the same command may give another "
    "plan. A longer --time-limit finds a better one."
)


@dataclass(frozen=True)
class Effort:
    seconds: float
    threads: int


class Wisher:
    """The wishes for one result. All that contradicts itself is refused on construction."""

    def __init__(self, result: Result, options: WishOptions, exclude: Sequence[str] = ()) -> None:
        self._result, self._options, instance = result, options, result.problem.instance
        self._excluded = find_sites(exclude, instance.sites, "--exclude")
        self.problem = without_open(result.problem, self._excluded)
        self._required = _required(self.problem, options.require, self._excluded)
        self._kept: Bools | None = None
        self._lost: list[str] = []
        if options.keep:
            self._kept, self._lost = plan_sites(options.keep, instance)
        # The money of the plan to keep, which stands in for a budget that is not given.
        self.kept_budget = self._kept_budget()
        self._districts = Districts.of(instance)
        if options.floor and not self._districts:
            raise InputError(
                "--floor needs districts, and this result has none. Solve with --group, which "
                "names the column that has them"
            )

    def _kept_budget(self) -> float | None:
        if not self._options.keep:
            return None
        costs = self._result.problem.instance.costs
        try:
            return float(json.loads((self._options.keep / "plan.json").read_bytes())["budget"])
        except (OSError, ValueError, LookupError, TypeError):
            return costs.money(costs.units[self._kept].sum())

    def fits(self, limit: Limit) -> bool:
        least = self._least()
        return least.units <= limit.units and least.sites <= limit.sites

    def limits(self, last: Limit, *, in_sites: bool) -> tuple[Limit, ...]:
        """Each phase's. The phases are site counts or sums of money, as the last one is."""
        self._require_fit(last)
        sizes, costs = self._options.phases, self.problem.instance.costs
        if in_sites and (broken := [size for size in sizes if size != int(size)]):
            raise InputError(f"--phases counts sites here, and {broken[0]:g} is no whole number")
        earlier = [self._phase(size, last, in_sites=in_sites) for size in sizes]
        steps = [limit.sites if in_sites else limit.units for limit in (*earlier, last)]
        typed = ", ".join(map(figure, sizes))
        prices = costs.units[~self.problem.instance.already_open]
        if (
            earlier
            and not in_sites
            and sizes[0] > 0
            and earlier[0].units < prices.min(initial=last.units)
        ):
            raise InputError(
                f"--phases {typed} are sums of money here, and the first buys no site. To count "
                "sites, ask for the plan with --site-count"
            )
        if any(np.diff(steps) <= 0):
            end = counted(last.sites, "site") if in_sites else figure(costs.money(last.units))
            raise InputError(f"--phases {typed} must rise, and stay below the plan's own {end}")
        return (*earlier, last)

    def limits_within(self, last: Limit, *, in_sites: bool) -> tuple[Limit, ...]:
        """As `limits`, with only those phases that come before `last`."""
        sizes = {*self._options.phases}
        earlier = [self._phase(size, last, in_sites=in_sites) for size in sorted(sizes)]
        return (*(limit for limit in earlier if limit < last), last)

    def made(self, choice: Choice, limits: tuple[Limit, ...]) -> bool:
        """Whether the plan came from just this request. A plan to keep may have changed since."""
        wished = choice.wished
        return bool(wished and not self._options.keep and wished.request == self._request(limits))

    def _request(self, limits: tuple[Limit, ...]) -> str:
        options, groups = self._options, [group.tolist() for group in self._required]
        excluded = np.flatnonzero(self._excluded).tolist()
        return json.dumps([options.walk_weight, options.floor, sorted(groups), excluded, limits])

    def _phase(self, size: float, last: Limit, *, in_sites: bool) -> Limit:
        if in_sites:
            return last._replace(sites=int(size))
        return last._replace(units=self.problem.instance.costs.within(size))

    def search(
        self,
        start: Choice,
        limits: tuple[Limit, ...],
        effort: Effort,
        clock: Clock,
        sites: Bools | None = None,
    ) -> Choice:
        """`start` is the best plan known for the last limit. With `sites`, just those are open."""
        from podplan.engine.wishes.annealing import search_plan

        problem, options, settings = self.problem, self._options, self._result.settings
        instance = problem.instance
        allowed = ~(self._excluded | instance.displaced_by(instance.already_open))
        required = self._required
        if sites is not None:
            self._require_among(sites)
            allowed, required = sites, tuple(np.flatnonzero(sites)[:, None])
        wishes = Wishes(
            limits=limits,
            allowed=allowed,
            per_km=options.walk_weight / (settings.get("radius_km") or 1),
            floor=options.floor,
            district=self._districts.of_village if self._districts and options.floor else None,
            required=required,
            kept=None if self._kept is None else self._kept & allowed & ~instance.already_open,
        )
        with Workers(effort.threads, clock) as workers:
            seed = settings.get("seed", 0)
            plans = search_plan(problem, wishes, start.row.plan, workers, effort.seconds, seed)
            cut_short = bool(workers.halt[0])
        plans = [self._handed_out(plan, last=plan is plans[-1]) for plan in plans]
        choice = self._choice(start, plans, limits)
        # With sites counted, this search takes dearer ones too.
        earlier = [note for note in start.notes if not note.startswith(COSTS_DIFFER)]
        notes = (*earlier, *self._notes(), *[_CUT_SHORT] * cut_short)
        return replace(choice, notes=tuple(dict.fromkeys(notes)))

    def _choice(self, start: Choice, plans: list[Plan], limits: tuple[Limit, ...]) -> Choice:
        frontier, costs = start.result.frontier, self.problem.instance.costs
        rows = []
        for plan, limit in zip(plans, limits, strict=True):
            # Where sites are counted and differ in cost, the money is what the plan spends.
            units = plan.units if limit.sites < len(costs.units) else limit.units
            bound = frontier.bound(units) if units <= frontier.problem.max_budget else 0.0
            rows.append(Row(plan, costs.money(plan.units), min(bound, plan.uncovered)))
        *phases, row = rows
        opened, coverage = row.plan.opened, self._coverage(row.plan)
        kept = opened if self._kept is None else self._kept
        short = np.flatnonzero(coverage < self._options.floor - _FLOOR_TOLERANCE)
        names = self._districts.names if self._districts else ()
        wished = Wished(
            wishes=self._in_words(),
            best=min(frontier.best(units).uncovered, row.uncovered),
            request=self._request(limits),
            phases=tuple(phases),
            excluded=tuple(np.flatnonzero(self._excluded).tolist()),
            added=tuple(np.flatnonzero(opened & ~kept).tolist()),
            dropped=tuple(np.flatnonzero(kept & ~opened).tolist()),
            below_floor=tuple(
                (names[d], float(coverage[d])) for d in short[coverage[short].argsort()]
            ),
        )
        budget = max(costs.money(units), row.cost) if units == row.plan.units else start.budget
        return Choice(start.result, row, self.problem, max(budget, row.cost), wished=wished)

    def _handed_out(self, plan: Plan, *, last: bool) -> Plan:
        """Without crowds, but for those that a district needs for the floor."""
        problem, options = self.problem, self._options
        if not (options.floor and last and self._districts):
            return uncrowded(problem, plan, refill=not options.walk_weight)
        wanted = np.minimum(self._coverage(plan), options.floor) - _FLOOR_TOLERANCE
        needy = np.zeros(len(wanted), bool)
        while True:
            thinned = uncrowded(problem, plan, refill=False, keep=needy[self._districts.of_village])
            short = self._coverage(thinned) < wanted
            if needy.all() or not short.any():
                return thinned
            needy |= short if (short & ~needy).any() else True

    def _coverage(self, plan: Plan) -> Floats:
        """By district, as `groups.csv` states it. Empty without a floor."""
        if not (self._options.floor and self._districts):
            return np.zeros(0)
        of_village, count = self._districts.of_village, len(self._districts.names)
        need = sums_by(of_village, mean_demand(self.problem.scenarios), count)
        left_out = sums_by(of_village, detail(self.problem, plan).left_out, count)
        return 1 - np.divide(left_out, need, out=np.zeros(count), where=need > 0)

    def _in_words(self) -> dict[str, Any]:
        options = self._options
        wishes = {
            "walk_weight": options.walk_weight,
            "floor": options.floor,
            "require": [name for group in self._required for name in self._names(group[:1])],
            "exclude": self._names(np.flatnonzero(self._excluded)),
            "keep": options.keep and str(options.keep),
            "phases": [*options.phases],
        }
        return {name: value for name, value in wishes.items() if value}

    def _names(self, sites: Ints) -> list[str]:
        wholes = Wholes.of(self.problem.instance.sites)
        names = titles(wholes.places)
        return [names[k] for k in np.unique(wholes.index[sites])]

    def _notes(self) -> list[str]:
        if not self._lost:
            return []
        return [
            f"{counted(len(self._lost), 'site')} of the plan to keep cannot be kept, as this "
            f"result has no such site: {listed(self._lost)}."
        ]

    def _least(self) -> Limit:
        """What the required sites take."""
        instance = self.problem.instance
        new = [group for group in self._required if not instance.already_open[group].any()]
        return Limit(sum(int(instance.costs.units[group].min()) for group in new), len(new))

    def _require_fit(self, limit: Limit) -> None:
        if self.fits(limit):
            return
        least, money = self._least(), self.problem.instance.costs.money
        if least.sites > limit.sites:
            raise InputError(
                f"--require names {counted(least.sites, 'new site')}, and --site-count allows "
                f"{limit.sites:,}"
            )
        each = "" if is_priced(self._result) else " (no cost was given, so a site has the default)"
        raise InputError(
            f"the sites of --require cost {figure(money(least.units))}{each}, and the plan may "
            f"cost {figure(money(limit.units))}"
        )

    def _require_among(self, sites: Bools) -> None:
        for group in self._required:
            if not sites[group].any():
                raise InputError(
                    f"--require {quoted(self._names(group)[0])}: this site is not among --sites, "
                    "or is taken out by --without"
                )
        if names := self._names(np.flatnonzero(sites & self._excluded)):
            raise InputError(f"--sites and --exclude both name {listed(names)}")


def _required(problem: Problem, texts: Sequence[str], excluded: Bools) -> tuple[Ints, ...]:
    """For each place, the sites of which one must open: any of its parts, in any size."""
    instance, groups = problem.instance, list[Bools]()
    named = {
        text: find_sites([text], instance.sites, "--require", shut_too=False) for text in texts
    }
    for text, sites in sorted(named.items(), key=lambda each: each[1].sum()):
        if not (sites & ~excluded).any():
            raise InputError(f"--require and --exclude both name {quoted(text)}")
        if any((group & sites).any() for group in groups):
            continue
        settled = [instance.already_open, *(group for group in groups if group.sum() == 1)]
        possible = sites & ~excluded & ~instance.displaced_by(np.any(settled, axis=0))
        if not possible.any():
            raise InputError(
                f"--require {quoted(text)}: another size of this place is open or required, and a "
                "place opens only one"
            )
        groups.append(possible)
    return tuple(map(np.flatnonzero, groups))
