"""Equality and hashing of views, so that a policy can use them as keys."""

from abc import abstractmethod
from typing import Self


class Keyed:
    """Views of one thing are equal, whichever call or fork they come from."""

    __slots__ = ()

    @abstractmethod
    def _key(self) -> object: ...

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __deepcopy__(self, memo: object) -> Self:
        """A policy that keeps one as a key must not drag a copy of the shop into each fork."""
        return self


class Place(Keyed):
    """A machine or a factory."""

    __slots__ = ("_index",)

    _index: int

    def _key(self) -> object:
        return self._index


def index_of(place: object) -> int:
    if not isinstance(place, Place):
        raise TypeError(f"expected one of the shop's machines or factories, not {place!r}")
    return place._index
