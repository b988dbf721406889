"""Names for the array types in use, and sums by group."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def sums_by(group: Ints, values: Floats | Ints, groups: int = 0) -> Floats:
    """The sum of the values in each group, for at least so many groups."""
    return np.asarray(np.bincount(group, values, groups), dtype=np.float64)
