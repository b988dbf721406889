"""A problem as a researcher sees it: read-only tables and arrays, and the value of any plan."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from podplan.errors import InputError
from podplan.messages.keywords import naming_keywords
from podplan.messages.wording import listed, quoted
from podplan.model import problem as model
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.clock import Clock
from podplan.model.detail import weights
from podplan.model.hazards import Copies
from podplan.model.inputs import Inputs
from podplan.model.instance import UNLIMITED, Places
from podplan.model.options import SolveOptions
from podplan.model.plan import NOWHERE, Plan
from podplan.outputs.choice import coverage_of
from podplan.reading.site_choices import find_sites, one_size_each
from podplan.running.solving import problem_of


@dataclass(frozen=True, eq=False)
class Value:
    """What a plan is worth, from `Problem.evaluate`.

    `uncovered` is the people left out under the risk measure, and `losses` those of each scenario.
    `opened` is by site. `assignment` has each village's site by scenario, or −1 for none.
    """

    cost: float
    uncovered: float
    coverage: float
    losses: Ints
    opened: Bools
    assignment: Ints


class Problem:
    """Villages, sites, who reaches whom, and the scenarios of demand, from `podplan.read`.

    Nothing here can be changed: a table is a copy, and an array is read-only. Villages and sites
    are numbered from 0, in the order of their tables.

    >>> problem = podplan.read("villages.csv", radius_km=5, scenarios=100)
    >>> problem.demand.mean(axis=0)
    >>> problem.evaluate(["v003", "v017"]).uncovered
    >>> podplan.solve(problem, alpha=0.9).frontier
    """

    def __init__(self, inputs: Inputs, options: SolveOptions | None = None) -> None:
        self._inputs, self._options = inputs, options or SolveOptions()
        self._instance = inputs.instance
        self.notes: tuple[str, ...] = inputs.notes

    @property
    def villages(self) -> pd.DataFrame:
        """A row per village: `id`, `name`, its point and `group` where known, and `population`."""
        return self._table(self._instance.villages, population=self._instance.population)

    @property
    def sites(self) -> pd.DataFrame:
        """A row per site: as `villages`, with `cost`, `capacity` (inf for no limit) and `open`.

        Where places have sizes, the sites of one place have the same `place`.
        """
        instance = self._instance
        capacity = np.where(instance.capacity >= UNLIMITED, np.inf, instance.capacity)
        place = {} if instance.place is None else {"place": instance.place}
        own = {"cost": instance.cost, "capacity": capacity, "open": instance.already_open}
        return self._table(instance.sites, **own, **place)

    @property
    def reach(self) -> pd.DataFrame:
        """A row per pair in reach: the numbers of its `village` and `site`, and `km`.

        Where reach is a time, it has `minutes` too. With hazards, it is the reach without any.
        """
        reach, minutes = self._instance.reach, self._instance.minutes_per_km
        pairs = pd.DataFrame({"village": reach.village, "site": reach.site, "km": reach.km})
        return pairs.assign(minutes=reach.km * minutes) if minutes else pairs

    @property
    def demand(self) -> Ints:
        """People in need, by scenario and village."""
        return _read_only(self._inputs.scenarios.demand)

    @property
    def probabilities(self) -> Floats:
        """By scenario."""
        return _read_only(weights(self._inputs.scenarios))

    @naming_keywords
    def evaluate(
        self,
        opened: ArrayLike | Iterable[str],
        assignment: ArrayLike | str | None = None,
        *,
        risk: str | None = None,
        alpha: float | None = None,
    ) -> Value:
        """The value of your own plan, on this problem's scenarios.

        Args:
            opened: The sites to open: a mask by site, their numbers, or their ids or names as
                text. Those that are open already are added.
            assignment: Each village's site by number, or −1 for none: one row, or a row for each
                scenario. Or the name of a rule, by which podplan then sends them. By default that
                is `adaptive`.
            risk, alpha: As for `solve`.

        Returns:
            A `Value`, with `cost`, `uncovered`, `coverage`, `losses`, `opened` and `assignment`.

        Raises:
            InputError: If a village is sent to a site that is closed or out of its reach.
        """
        rule = assignment if isinstance(assignment, str) else None
        given: dict[str, Any] = {"assignment": rule, "risk": risk, "alpha": alpha}
        changes = {name: value for name, value in given.items() if value is not None}
        view = Problem(self._inputs, replace(self._options, **changes)) if changes else self
        problem, plan = view._model, view.checked(opened, None if rule else assignment)
        goes = Copies.of(problem.instance).assignment(problem.scenarios, plan.assignment)
        money, share = problem.instance.costs.money, coverage_of(problem, plan.uncovered)
        return Value(money(plan.units), plan.uncovered, share, plan.losses, plan.opened, goes)

    def checked(self, opened: Any, assignment: Any = None) -> Plan:
        """`evaluate` under the problem's own rule, as the plan that a frontier takes."""
        problem = self._model
        sites = self._mask(opened) | problem.instance.already_open
        if (twice := np.flatnonzero(sites & problem.instance.displaced_by(sites))).size:
            ids = [problem.instance.sites.ids[j] for j in twice]
            raise InputError(f"opened has several sizes of one place: {listed(ids)}")
        if assignment is not None:
            return Plan.build(problem, sites, self._lists(sites, assignment))
        if not (problem.rule.directed and problem.can_overflow(sites)):
            return Plan.nearest(problem, sites)
        from podplan.engine import warmup
        from podplan.engine.assignment.plans import assign

        if not vars(self).setdefault("_compiled", False):
            warmup.prepare(Clock(1), logging.getLogger("podplan").info)
            vars(self)["_compiled"] = True
        return assign(problem, sites)[0]

    @cached_property
    def _model(self) -> model.Problem:
        return problem_of(self._inputs, self._options)

    def _mask(self, opened: Any) -> Bools:
        sites, is_one = self._instance.sites, isinstance(opened, str) or np.isscalar(opened)
        given = np.asarray(
            [opened] if is_one else opened if hasattr(opened, "shape") else [*opened]
        )
        if given.dtype == bool:
            if given.shape != (len(sites),):
                raise InputError(f"opened must have a flag for each of the {len(sites):,} sites")
            return given
        if given.dtype.kind in "iu" or not given.size:
            if given.size and not 0 <= given.min() <= given.max() < len(sites):
                raise InputError(f"opened must hold numbers of sites, from 0 to {len(sites) - 1:,}")
            return np.isin(np.arange(len(sites)), given)
        if not all(isinstance(name, str) for name in given.tolist()):
            raise InputError("opened must be a mask by site, or the sites' numbers, ids or names")
        return one_size_each(self._instance, find_sites(given.tolist(), sites, "opened"))

    def _lists(self, opened: Bools, assignment: Any) -> Ints:
        problem, lists = self._model, np.atleast_2d(assignment)
        count, villages = self._inputs.scenarios.demand.shape
        if lists.dtype.kind not in "iu" or lists.shape not in ((1, villages), (count, villages)):
            raise InputError(
                f"assignment must hold a site's number, or -1, for each of the {villages:,} "
                f"villages, in one row or in a row for each of the {count:,} scenarios"
            )
        if not NOWHERE <= lists.min() <= lists.max() < len(opened):
            raise InputError(f"assignment must hold numbers from -1 to {len(opened) - 1:,}")
        lists = _for_copies(problem, lists.astype(np.int64))
        instance, (row, village) = problem.instance, np.nonzero(lists != NOWHERE)
        site = lists[row, village]
        for k in np.flatnonzero(~(opened[site] & instance.reach.find(village, site)[1]))[:1]:
            names = quoted(instance.villages.ids[village[k]]), quoted(instance.sites.ids[site[k]])
            why = "out of its reach" if opened[site[k]] else "not open"
            raise InputError(f"assignment sends {names[0]} to {names[1]}, which is {why}")
        if not problem.rule.adapts and (lists != lists[0]).any():
            raise InputError(f"under {problem.rule}, assignment must be the same in all scenarios")
        if not problem.rule.directed and (lists != Plan.nearest(problem, opened).listed).any():
            raise InputError(f"under {problem.rule}, each village goes to its nearest open site")
        return lists

    def _table(self, places: Places, **more: NDArray[Any]) -> pd.DataFrame:
        columns: dict[str, Any] = {"id": places.ids, "name": places.names}
        if places.points is not None:
            axes = ("lon", "lat") if self._instance.geographic else ("x_km", "y_km")
            columns |= dict(zip(axes, places.points.T, strict=True))
        if places.groups:
            columns["group"] = places.groups
        return pd.DataFrame(columns | more)

    def __repr__(self) -> str:
        (count, villages), sites = self.demand.shape, len(self._instance.sites)
        return f"<Problem: {villages} villages, {sites} sites, {count} scenarios>"


def _for_copies(problem: model.Problem, lists: Ints) -> Ints:
    """With hazards, each scenario's row is for the villages' copies in that scenario."""
    outcome = problem.scenarios.outcome
    if problem.instance.copies is None or outcome is None:
        return lists
    rows = problem.instance.copies[outcome]
    lists = np.broadcast_to(lists, rows.shape)
    wide = np.full(problem.scenarios.demand.shape, NOWHERE)
    # A copy keeps its site in the scenarios in which it has no demand, so that one list stays one.
    wide[:, rows.ravel()] = lists.ravel()
    np.put_along_axis(wide, rows, lists, axis=1)
    return wide


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
