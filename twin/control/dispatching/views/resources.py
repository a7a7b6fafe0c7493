"""The view of a person or a tool."""

from typing import Literal

from scenarios.world.types import WHOLE
from twin.control.dispatching.views.keys import Keyed
from twin.floor.state import Shop


class ResourceView(Keyed):
    __slots__ = ("_index", "_shop", "_spec", "_state")

    def __init__(self, shop: Shop, index: int) -> None:
        self._shop, self._index = shop, index
        self._spec, self._state = shop.world.resources[index], shop.resources[index]

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def kind(self) -> Literal["person", "tool"]:
        return self._spec.kind

    @property
    def skills(self) -> tuple[str, ...]:
        return self._spec.skills

    @property
    def factory(self) -> str | None:
        factory = self._spec.factory
        return None if factory is None else self._shop.world.factories[factory]

    @property
    def present(self) -> bool:
        return self._state.present

    @property
    def free(self) -> float:
        return (WHOLE - self._state.used) / WHOLE if self._state.present else 0.0

    def _key(self) -> object:
        return self._index

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"
