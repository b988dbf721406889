"""Which part of a plan is solved anew: some open sites that lie together, and their rivals."""

import numpy as np

from podplan.mip.covering.cover import Cover
from podplan.mip.covering.prices import Prices
from podplan.mip.parameters import COVERING
from podplan.model.arrays import Bools


class Neighbourhoods:
    def __init__(self, priced: Prices, seed: int) -> None:
        self._priced, self._rng = priced, np.random.default_rng(seed)
        self._size = float(COVERING.first_freed)

    def next(self, cover: Cover, opened: Bools) -> tuple[Cover, Bools]:
        """The part to solve, and the open columns that stay as they are."""
        self._size = min(self._size, float(opened.sum()))
        freed = self._freed(cover, opened)
        rows = cover.missed(opened & ~freed)
        bared = rows & ~cover.missed(opened)
        part = cover.within(freed | (cover.by_site.T @ bared > 0), rows)
        inside = np.isin(cover.sites, part.sites)
        ranked = np.argsort(self._priced.reduced[inside], kind="stable")
        ranked = ranked[part.undominated()[ranked]]
        core = freed[inside]
        core[ranked[: COVERING.neighbourhood_core * int(self._size)]] = True
        return part.within(core), opened & ~freed

    def took(self, seconds: float) -> None:
        quick = seconds < COVERING.neighbourhood_seconds
        self._size = max(2, self._size * (COVERING.growth if quick else COVERING.shrinkage))

    def _freed(self, cover: Cover, opened: Bools) -> Bools:
        """From a random open site on, each time the one most tied to those taken.

        Two open sites are tied by the sites that share villages with both.
        """
        columns = np.flatnonzero(opened)
        touched = cover.by_site.T @ cover.by_site[:, columns]
        ties, freed = (touched.T @ touched).tocsr(), np.zeros_like(opened)
        pull = 1e-3 * self._rng.random(len(columns))
        for _ in range(int(self._size)):
            taken = int(np.where(freed[columns], -1, pull).argmax())
            freed[columns[taken]] = True
            # The root and the random factor keep the strongest ties from always winning.
            pull += ties[[taken]].toarray()[0] ** 0.25 * self._rng.random(len(columns))
        return freed
