"""The sites that the Lagrangian relaxation suggests to the local search."""

from typing import NamedTuple

from podplan.model.arrays import Bools


class Hint(NamedTuple):
    """The sites that the relaxation opens at one budget."""

    opened: Bools
    # The sites that are nearly worth their price.
    promising: Bools
