"""Random numbers for kernels: Knuth's 64-bit linear congruential generator (MMIX)."""

import numpy as np
from numpy.typing import NDArray

from podplan.engine.runtime.jit import inlined

# The generator's state, in an array of one so that a kernel can change it.
Rng = NDArray[np.uint64]


def new_rng(*seed: int) -> Rng:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """In [0, 1), from the high bits, as the low ones repeat soon."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(rng[0] >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Rng, count: int) -> int:
    """One of 0 … count − 1."""
    return int(uniform(rng) * count)
