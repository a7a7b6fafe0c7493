"""One random stream for each source, derived from the seed and a stable key."""

import json
from hashlib import blake2b
from math import exp, log, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np


class RandomStreams(NamedTuple):
    seed: int
    epoch: int = 0
    """How often the future has been drawn again, so that a reused seed replays nothing."""

    def generator(self, *key: str | int) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(self._digest(key, 16)))

    def key(self, *key: str | int) -> int:
        """64 random bits of this key, from which a block of numbers can be derived."""
        return self._digest(key, 8)

    def uniform(self, *key: str | int) -> float:
        """The one number of this key, strictly between 0 and 1. It leaves no state to keep."""
        return ((self._digest(key, 8) >> 12) + 0.5) / 2**52

    def exponential(self, mean: int, *key: str | int) -> int:
        """A length of at least one tick."""
        return max(1, round(-mean * log(self.uniform(*key))))

    def noise(self, variability: float, *key: str | int, above: float = 0.0) -> float:
        """A lognormal factor of mean 1, given that it is known to exceed `above`."""
        spread = sqrt(log(1 + variability**2))
        mirrored = NormalDist(spread**2 / 2, spread)  # of -log(factor): exact far into the tail
        share = mirrored.cdf(-log(above)) if above > 0 else 1.0
        return max(above, exp(-mirrored.inv_cdf(max(share * self.uniform(*key), 1e-300))))

    def _digest(self, key: tuple[str | int, ...], size: int) -> int:
        text = json.dumps([self.seed, self.epoch, *key])
        return int.from_bytes(blake2b(text.encode(), digest_size=size).digest())
