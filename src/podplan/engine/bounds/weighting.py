"""The scenarios' weights in a bound, by projected gradient steps.

For any 0 ≤ w ≤ caps with Σ w ≤ 1, and any 0 ≤ θ ≤ 1, a plan's value is at least

    Σ_s w_s (θ_s · loss_s + (1 − θ_s) · shortfall_s),

where the shortfall is what the stock leaves out in any case. With no stock, θ stays 1.
"""

from typing import NamedTuple

import numpy as np

from podplan.engine.tails import tail_weights
from podplan.model.arrays import Floats, Ints


class Weighting(NamedTuple):
    """By scenario. `tail` is w, and `on_loss` is θ."""

    caps: Floats
    demand: Ints
    shortfall: Ints
    tail: Floats
    on_loss: Floats

    @classmethod
    def of(cls, caps: Floats, demand: Ints, shortfall: Ints, losses: Ints) -> "Weighting":
        """The weighting under which a plan with these losses has its true value."""
        on_loss = ((losses > shortfall) | (shortfall == 0)).astype(float)
        return cls(caps, demand, shortfall, tail_weights(losses, caps), on_loss)

    @property
    def weights(self) -> Floats:
        return self.tail * self.on_loss

    @property
    def unserved(self) -> float:
        """The value if nobody is served."""
        return float(self.weights @ self.demand + (self.tail - self.weights) @ self.shortfall)

    @property
    def can_move(self) -> bool:
        return bool(self.shortfall.any() or (self.caps.sum() > 1 + 1e-9 and len(self.caps) > 1))

    def moved(self, served: Floats, scale: float) -> "Weighting":
        """Towards the scenarios that lose most. A lead of `scale` people shifts a full weight."""
        losses = self.demand - served
        on_loss = np.clip(self.on_loss + (losses - self.shortfall) / scale, 0, 1)
        shift = np.maximum(losses, self.shortfall) / scale * self.caps.max()
        tail = _nearest_weights(self.tail + shift, self.caps)
        return self._replace(tail=tail, on_loss=np.where(self.shortfall > 0, on_loss, 1))


def _nearest_weights(wanted: Floats, caps: Floats) -> Floats:
    """With 0 ≤ w ≤ caps and Σ w = 1, or a hair less: as losses are never negative, that is safe."""
    low, high = wanted.min() - 1, wanted.max()
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if np.clip(wanted - middle, 0, caps).sum() > 1 else (low, middle)
    return np.asarray(np.clip(wanted - high, 0, caps))
