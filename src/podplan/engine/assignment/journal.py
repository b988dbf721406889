"""A journal of the states of an allocation that are worth keeping, each as its changes to the last.

Writing a state takes time in line with those changes, however large the region is. The changes
have the form of `model.changes`.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.assignment.allocation import Allocation
from podplan.engine.assignment.detours import remove_detours
from podplan.engine.assignment.parameters import RECORDING
from podplan.engine.runtime.basics import Indexes, copy
from podplan.engine.runtime.containers import Scalars, add, members, pop, scalars, size
from podplan.engine.runtime.jit import inlined, inner
from podplan.model.arrays import Bools, Floats, Ints
from podplan.model.plan import NOWHERE


class Journal(NamedTuple):
    # The state that was written last.
    opened: Bools
    goes: Indexes
    # The sites that open (j) or close (~j). In `cells`, one row has the entries of the lists that
    # change, and the other has the XOR of each one's old and new value.
    flips: Indexes
    cells: Indexes
    # By state: where its flips and cells end, its cost, its open sites and its losses.
    flip_ends: Ints
    cell_ends: Ints
    costs: Ints
    sites: Ints
    losses: Floats
    # The number of `states`, `flips` and `cells` written.
    used: Scalars

    @classmethod
    def starting_at(cls, alloc: Allocation) -> "Journal":
        flip_ends, cell_ends, costs, sites = np.empty((4, RECORDING.states), np.int64)
        return cls(
            opened=alloc.opened.copy(),
            goes=alloc.goes.copy(),
            flips=np.empty(4 * len(alloc.opened) + RECORDING.spare_entries, np.int32),
            cells=np.empty((2, 4 * alloc.goes.size + RECORDING.spare_entries), np.int32),
            flip_ends=flip_ends,
            cell_ends=cell_ends,
            costs=costs,
            sites=sites,
            losses=np.empty((RECORDING.states, len(alloc.losses))),
            used=scalars(states=0, flips=0, cells=0),
        )

    def turn_page(self) -> None:
        """Make room, once the states have been read. The next still follows from the last."""
        self.used.states = self.used.flips = self.used.cells = 0


@inlined
def has_room(journal: Journal) -> bool:
    """For one more state, however much it changes."""
    used = journal.used
    return bool(
        used.states < len(journal.costs)
        and used.flips + len(journal.opened) <= len(journal.flips)
        and used.cells + journal.goes.size <= journal.cells.shape[1]
    )


@inlined
def half_full(journal: Journal) -> bool:
    used = journal.used
    return bool(
        2 * used.states > len(journal.costs)
        or 2 * used.flips > len(journal.flips)
        or 2 * used.cells > journal.cells.shape[1]
    )


@inner
def shorten_walks(journal: Journal, alloc: Allocation, k: int) -> bool:
    """Remove the detours in list k, given that the last state had none. False if cut short."""
    if not alloc.directed or alloc.tally.hasty:
        return True
    for j in members(alloc.flipped):
        if alloc.opened[j] and not journal.opened[j]:
            add(alloc.queue, j)
    alloc.tally.work += 2 * size(alloc.moved)
    for i in members(alloc.moved):
        if alloc.goes[k, i] != journal.goes[k, i]:
            for site in (alloc.goes[k, i], journal.goes[k, i]):
                if site != NOWHERE:
                    add(alloc.queue, site)
    return remove_detours(alloc, k)


@inner
def write(journal: Journal, alloc: Allocation) -> None:
    """The caller has seen that there is room."""
    used, lists = journal.used, len(alloc.goes)
    while size(alloc.flipped):
        j = pop(alloc.flipped)
        if journal.opened[j] != alloc.opened[j]:
            journal.opened[j] = alloc.opened[j]
            journal.flips[used.flips] = j if alloc.opened[j] else ~j
            used.flips += 1
    alloc.tally.work += 50 + 3 * lists * size(alloc.moved)
    while size(alloc.moved):
        i = pop(alloc.moved)
        for k in range(lists):
            xor = (journal.goes[k, i] + 1) ^ (alloc.goes[k, i] + 1)
            if xor:
                journal.goes[k, i] = alloc.goes[k, i]
                journal.cells[0, used.cells], journal.cells[1, used.cells] = i * lists + k, xor
                used.cells += 1
    state = used.states
    journal.flip_ends[state], journal.cell_ends[state] = used.flips, used.cells
    journal.costs[state], journal.sites[state] = alloc.tally.cost, alloc.tally.sites
    copy(journal.losses[state], alloc.losses)
    used.states += 1
