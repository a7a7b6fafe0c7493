"""Random numbers inside kernels: SplitMix64, with its state passed explicitly."""

from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.compiling import helper, inline
from solvers.core.problem import Ints, signed

Random: TypeAlias = NDArray[np.uint64]

_STEP: Final = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX: Final = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX: Final = np.uint64(0x94D049BB133111EB)


def seed_from(rng: np.random.Generator) -> Random:
    return rng.integers(2**64, size=1, dtype=np.uint64)


@inline
def bits(random: Random) -> int:
    """32 random bits."""
    mixed = random[0] + _STEP
    random[0] = mixed
    mixed = (mixed ^ (mixed >> np.uint64(30))) * _FIRST_MIX
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND_MIX
    return signed((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(32))


@inline
def uniform(random: Random) -> float:
    return (bits(random) + 0.5) / 2.0**32


@inline
def below(random: Random, count: int) -> int:
    return (bits(random) * count) >> 32


@inline
def other_than(random: Random, count: int, taken: int) -> int:
    """Another number below `count`, if there is one."""
    drawn = taken + 1 + below(random, count - 1)
    return drawn - count if drawn >= count else drawn


@inline
def happens(random: Random, probability: float) -> bool:
    return bits(random) < probability * 2.0**32


@inline
def draw(random: Random, values: Ints, count: int) -> int:
    """One of the first `count` values, which is swapped to the end of them."""
    place = below(random, count)
    values[place], values[count - 1] = values[count - 1], values[place]
    return int(values[count - 1])


@helper
def least(random: Random, scores: Ints, count: int) -> int:
    """The place of the lowest of the first `count` scores, with ties drawn at random."""
    best, ties = 0, 1
    for place in range(1, count):
        if scores[place] < scores[best]:
            best, ties = place, 1
        elif scores[place] == scores[best]:
            ties += 1
            if below(random, ties) == 0:
                best = place
    return best
