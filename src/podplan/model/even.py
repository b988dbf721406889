"""Uniform draws that are spread evenly: randomised quasi-Monte Carlo.

Every draw is uniform, and every column has about one draw in each of n equal strata.

- The first columns, which matter most, are an Owen-scrambled Sobol sequence, turned into a Latin
  hypercube by rank so that any n is even, not only a power of two.
- The others are a Latin hypercube in blocks: the rows are sorted by the first column and cut into
  blocks, and a column takes one draw from each part of its range within each block.

Sobol alone would do for total demand, but among n points one pair of its columns in n / 2 moves
almost in step, and a solver finds such pairs and relies on them.
"""

import math

import numpy as np

from podplan.model.arrays import Floats, Ints

# More Sobol columns even out more of the large places together, and bring pairs that are in step.
_SOBOL_COLUMNS = 16


def even_uniforms(rows: int, columns: int, stream: np.random.Generator) -> Floats:
    """Only `stream.random` is used, so a seed's draws do not change with a library's shuffles."""
    leading = min(columns, _SOBOL_COLUMNS)
    draws = np.empty((rows, columns))
    ranks = _ranks(_scrambled_sobol(rows, leading, stream), axis=0)
    draws[:, :leading] = (ranks + stream.random(ranks.shape)) / rows
    # A last block that is not full falls on the low draws, which seldom decide a plan.
    draws[np.argsort(-ranks[:, 0]), leading:] = _in_blocks(rows, columns - leading, stream)
    return draws


def _scrambled_sobol(rows: int, columns: int, stream: np.random.Generator) -> Ints:
    """Each point's leading bits. A bit is flipped at random, by the bits that come before it."""
    from scipy.stats import qmc

    bits = (rows - 1).bit_length()
    points = qmc.Sobol(columns, scramble=False).random_base2(bits)[:rows]
    cells = (points * 2**bits).astype(np.int64)
    scrambled: Ints = cells.copy()
    for level in range(bits):
        flips = (stream.random((2**level, columns)) < 0.5).astype(np.int64)
        scrambled ^= np.take_along_axis(flips, cells >> (bits - level), 0) << (bits - level - 1)
    return scrambled


def _in_blocks(rows: int, columns: int, stream: np.random.Generator) -> Floats:
    size = max(1, round(math.sqrt(rows / 2)))
    shape = blocks, _, _ = -(-rows // size), size, columns
    # The blocks share out each part of the range; then each block puts its parts in an order.
    within = (_ranks(stream.random(shape), axis=0) + stream.random(shape)) / blocks
    part = _ranks(stream.random(shape), axis=1)
    draws = (part + np.take_along_axis(within, part, axis=1)) / size
    return np.asarray(draws.reshape(blocks * size, columns)[:rows])


def _ranks(values: Floats | Ints, axis: int) -> Ints:
    return np.argsort(np.argsort(values, axis, kind="stable"), axis)
