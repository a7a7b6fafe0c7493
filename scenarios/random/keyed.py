"""Random numbers in blocks, each a function of its own key, so that no draw shifts another."""

from collections.abc import Iterable
from functools import lru_cache
from hashlib import blake2b
from types import EllipsisType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.random.streams import RandomStreams

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Topic = tuple[str | int | None, ...]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class KeyedRandom(NamedTuple):
    """Random numbers that depend only on the seed and a key, not on the order of drawing.

    It holds one key for each thing, such as a job, and draws for all of them at once.
    """

    keys: NDArray[np.uint64]

    @classmethod
    def named(cls, streams: RandomStreams, names: Iterable[str]) -> "KeyedRandom":
        hashes = np.fromiter(map(_hash, names), np.uint64)
        return cls(_scramble(hashes + np.uint64(streams.key("dice"))))

    @classmethod
    def sample(cls) -> "KeyedRandom":
        """A fixed sample, to estimate what has no handy formula."""
        return cls.named(RandomStreams(0), ["sample"]).parts(np.array([2000]))

    def about(self, *topic: str | int | None) -> "KeyedRandom":
        """The same things' keys for another topic, such as their durations."""
        return KeyedRandom(_scramble(self.keys + _topic(topic)))

    def each_about(
        self, topics: Iterable[Topic], which: Ints | EllipsisType = ...
    ) -> "KeyedRandom":
        """As `about`, with a topic for each key: the one at its place, or at `which`."""
        hashes = np.array([_topic(topic) for topic in topics], dtype=np.uint64)
        return KeyedRandom(_scramble(self.keys + hashes[which]))

    def repeated(self, count: int) -> "KeyedRandom":
        return KeyedRandom(np.repeat(self.keys, count))

    def parts(self, counts: Ints) -> "KeyedRandom":
        """A key for each part of each thing, such as each step of each job, in one flat block."""
        numbers = np.arange(1, counts.sum() + 1) - np.repeat(offsets(counts), counts)
        return KeyedRandom(
            _scramble(np.repeat(self.keys, counts) + numbers.astype(np.uint64) * _GOLDEN)
        )

    def uniform(self) -> Floats:
        """Strictly between 0 and 1."""
        return ((self.keys >> np.uint64(12)).astype(np.float64) + 0.5) / 2**52

    def normal(self) -> Floats:
        """By the method of Box and Muller."""
        angle = 2 * np.pi * self.about("angle").uniform()
        scores: Floats = np.sqrt(-2 * np.log(self.uniform())) * np.cos(angle)
        return scores


def offsets(counts: Ints) -> Ints:
    """Where each thing's parts begin in a flat block."""
    return np.cumsum(counts) - counts


@lru_cache(maxsize=2**14)  # the same jobs are drawn for seed after seed
def _hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=8).digest())


@lru_cache(maxsize=1024)
def _topic(topic: Topic) -> np.uint64:
    return np.uint64(_hash(ascii(topic)))


def _scramble(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014), in place."""
    keys ^= keys >> 30
    keys *= _MIXERS[0]
    keys ^= keys >> 27
    keys *= _MIXERS[1]
    keys ^= keys >> 31
    return keys
