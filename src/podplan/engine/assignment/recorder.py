"""From a search's states to plans: assigned in every scenario, without detours, and checked."""

import numpy as np

from podplan.engine.assignment.allocation import (
    Allocation,
    commit,
    flip,
    nearest_open,
    open_sites_of,
    overflow_at,
    send,
)
from podplan.engine.assignment.ejection_chains import kick
from podplan.engine.assignment.journal import Journal, has_room, shorten_walks, write
from podplan.engine.assignment.network import Network
from podplan.engine.assignment.parameters import RECORDING
from podplan.engine.assignment.rules import reassign
from podplan.engine.runtime.basics import Indexes
from podplan.engine.runtime.containers import IndexSet, add, clear, members, pop, size
from podplan.engine.runtime.jit import halted, inlined, kernel
from podplan.engine.runtime.rng import Rng, new_rng
from podplan.model.arrays import Bools, Ints
from podplan.model.changes import Changes
from podplan.model.plan import NOWHERE, Plan, losses_of
from podplan.model.problem import Problem


class Recorder:
    """Holds one allocation for all scenarios, which it moves from each plan to the next."""

    def __init__(self, problem: Problem, network: Network | None = None) -> None:
        self._problem, self._network = problem, network or Network.of(problem)
        count = len(problem.scenarios)
        self._alloc = Allocation.empty(self._network, np.arange(count), np.full(count, 1 / count))
        self._journal = Journal.starting_at(self._alloc)
        self._sites, self._rng = IndexSet.empty(len(self._alloc.opened)), new_rng(0)
        self._last: Changes | None = None
        self._unchecked: Plan | None = None
        self._line_length = 0

    @property
    def work(self) -> int:
        return int(self._alloc.tally.work)

    def without_detours(self, plan: Plan) -> Plan:
        """The same sites, with nobody walking further than needed and no scenario worse off."""
        plan = self.unchecked(plan.opened, lists_of(plan, self._network))
        self.check()
        return plan

    def unchecked(self, opened: Bools, lists: Indexes) -> Plan:
        """As `without_detours`, but in the time of one list. Call `check` after the last."""
        load(self._alloc, opened, lists)
        _shorten_and_write(self._journal, self._alloc)
        return self._plans()[0]

    def start_at(self, opened: Bools, lists: Indexes) -> None:
        """The state that a search's journal starts from."""
        load(self._alloc, opened, lists)
        self._journal, self._last = Journal.starting_at(self._alloc), None

    def follow(
        self, source: Journal, wanted: Bools, scenarios: Ints, kicks: int, halt: Ints
    ) -> list[Plan]:
        """The wanted states of a search that followed these scenarios only.

        In the others, each overflow that a change leaves gets so many `kicks`.
        """
        alloc, plans, done = self._alloc, list[Plan](), 0
        rows = scenarios if alloc.adapts else np.zeros(1, np.int64)
        others = np.setdiff1d(np.arange(len(alloc.goes)), rows)
        tools = rows, others, self._sites, kicks, self._rng, halt
        while done < len(wanted):
            end = len(wanted)
            # A new chain of changes begins with a whole state, and the journal holds only its
            # last state whole. So the replay stops there.
            if self._last is None and wanted[done:].any():
                end = done + int(wanted[done:].argmax()) + 1
            done = _replay(self._journal, alloc, source, wanted[:end], done, *tools)
            plans += self._plans()
            if halt[0] and done < end:
                break
        self.check()
        return plans

    def _plans(self) -> list[Plan]:
        journal, plans = self._journal, []
        count, flip_start, cell_start = journal.used.states, 0, 0
        facts = (journal.flip_ends, journal.cell_ends, journal.sites, journal.costs)
        for state, row in enumerate(zip(*(a[:count].tolist() for a in facts), strict=True)):
            flip_end, cell_end, sites, cost = row
            if self._last is None:
                self._last, self._line_length = Changes.root(journal.opened, journal.goes), 0
            else:
                flips, cells = (
                    journal.flips[flip_start:flip_end],
                    journal.cells[:, cell_start:cell_end],
                )
                self._last = self._last.then(flips, *cells)
            losses = np.maximum(journal.losses[state].astype(np.int64), self._problem.shortfall)
            plans.append(Plan(self._last, sites, cost, losses, self._problem.risk.value(losses)))
            flip_start, cell_start, self._unchecked = flip_end, cell_end, plans[-1]
        self._line_length += journal.used.cells + 50 * count
        if self._line_length > RECORDING.line_length * journal.goes.size:
            self._last = None
        journal.turn_page()
        return plans

    def check(self) -> None:
        """The accounts are running sums, so an error in any plan would still be in the last."""
        journal, plan, self._unchecked = self._journal, self._unchecked, None
        if plan and (losses_of(self._problem, journal.opened, journal.goes) != plan.losses).any():
            raise AssertionError("a plan does not deliver what the engine counted for it")


def lists_of(plan: Plan, network: Network) -> Indexes:
    """A plan's lists: one for each scenario if the rule adapts, and otherwise one."""
    lists = plan.changes.lists()
    if not network.adapts:
        return lists[:1]
    return np.array(np.broadcast_to(lists, network.graph.demand.shape), order="C")


@kernel
def load(alloc: Allocation, opened: Bools, lists: Indexes) -> None:
    """Change to these sites and lists. A village that cannot have its site gets its nearest."""
    for j in range(len(opened)):
        if opened[j] != alloc.opened[j]:
            flip(alloc, j)
    for k in range(len(alloc.goes)):
        commit(alloc)
        for i in range(lists.shape[1]):
            site = lists[k, i]
            if not (alloc.directed and _is_open_to(alloc, i, site)):
                site = nearest_open(alloc, i)
            if site != alloc.goes[k, i]:
                send(alloc, k, i, site)
    commit(alloc)
    alloc.tally.work += 5 * alloc.goes.size


@inlined
def _is_open_to(alloc: Allocation, village: int, site: int) -> bool:
    found = False
    for other in open_sites_of(alloc, village):
        found |= other == site
    return found


@kernel
def _shorten_and_write(journal: Journal, alloc: Allocation) -> None:
    for k in range(len(alloc.goes)):
        _shorten_fully(journal, alloc, k)
    write(journal, alloc)


@inlined
def _shorten_fully(journal: Journal, alloc: Allocation, k: int) -> None:
    done = shorten_walks(journal, alloc, k)
    commit(alloc)
    while not done:
        for j in range(len(alloc.opened)):
            add(alloc.queue, j)
        done = shorten_walks(journal, alloc, k)
        commit(alloc)


@kernel
def _replay(
    journal: Journal,
    alloc: Allocation,
    source: Journal,
    wanted: Bools,
    first: int,
    rows: Ints,
    others: Ints,
    sites: IndexSet,
    kicks: int,
    rng: Rng,
    halt: Ints,
) -> int:
    """The source's list k is our `rows[k]`. Returns the first state that was not gone through."""
    late = 0
    for state in range(first, len(wanted)):
        if not has_room(journal) or late > RECORDING.work_after_halt:
            return state
        before = alloc.tally.work
        for j in source.flips[
            source.flip_ends[state - 1] if state else 0 : source.flip_ends[state]
        ]:
            flip(alloc, max(j, ~j))
        for at in range(source.cell_ends[state - 1] if state else 0, source.cell_ends[state]):
            i, k = source.cells[0, at] // len(rows), rows[source.cells[0, at] % len(rows)]
            send(alloc, k, i, ((alloc.goes[k, i] + 1) ^ source.cells[1, at]) - 1)
        commit(alloc)
        if wanted[state]:
            for k in others:
                _catch_up(journal, alloc, k, sites, kicks, rng)
            write(journal, alloc)
        late += (alloc.tally.work - before) * halted(halt)
    return len(wanted)


@inlined
def _catch_up(
    journal: Journal, alloc: Allocation, k: int, sites: IndexSet, kicks: int, rng: Rng
) -> None:
    """Bring a list that the search did not follow up to the sites that are open now."""
    for j in members(alloc.flipped):
        if alloc.opened[j] != journal.opened[j]:
            add(sites, j)
    reassign(alloc, k, members(sites))
    clear(sites)
    for i in members(alloc.moved):
        if alloc.goes[k, i] != NOWHERE and overflow_at(alloc, k, alloc.goes[k, i]) > 0:
            add(sites, alloc.goes[k, i])
    while size(sites):
        j = pop(sites)
        for _ in range(kicks):
            commit(alloc)
            kick(alloc, k, j, rng)
    commit(alloc)
    _shorten_fully(journal, alloc, k)
