"""Sends a user's policy to workers that cannot see its files."""

import marshal
import pickle
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from io import BytesIO
from pathlib import Path, PureWindowsPath
from types import CodeType, ModuleType
from typing import Any, Final

import cloudpickle

from twin.experiments.running.sources import SourceFile, is_users

_LOCK: Final = threading.RLock()


@dataclass(frozen=True)
class Payload:
    """An object with the user's code in it by value, so that each opening starts afresh.

    The sources come along for what can only travel by name, such as a cached function.
    """

    pickled: bytes
    sources: Mapping[str, SourceFile]

    @classmethod
    def of(cls, content: object, sources: Mapping[str, SourceFile]) -> "Payload":
        try:
            with _LOCK, _users_code_by_value():
                return cls(_pickled(content), sources)
        except Exception:  # a module holds a lock or the like: the worker runs its source instead
            return cls(_pickled(content), sources)

    def open(self) -> Any:
        with _LOCK:
            _SHIPPED.offer(self.sources)
            return pickle.loads(self.pickled)


class _Portable(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, Path):  # `pickle` would tie it to this kind of system
            return Path, (value.as_posix(),)
        if isinstance(value, CodeType):  # cloudpickle would drop the file name from tracebacks
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def _pickled(content: object) -> bytes:
    _Portable(file := BytesIO()).dump(content)
    return file.getvalue()


@contextmanager
def _users_code_by_value() -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value() | {"__main__"}
    modules = [
        module
        for name, module in list(sys.modules.items())
        if is_users(name) and name not in already and module.__name__ == name
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Shipped(MetaPathFinder, Loader):
    """Imports from the sources that payloads have brought."""

    def __init__(self) -> None:
        self.sources: dict[str, SourceFile] = {}

    def offer(self, sources: Mapping[str, SourceFile]) -> None:
        # A cluster's worker outlives a study, and the next may bring edited files of these names.
        if any(self.sources.get(name, new) != new for name, new in sources.items()):
            for name in sources:
                if getattr(sys.modules.get(name), "__loader__", None) is self:
                    del sys.modules[name]
        self.sources.update({n: file for n, file in sources.items() if n not in sys.modules})
        if self.sources and self not in sys.meta_path:
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        file = PureWindowsPath(self.sources[name].path)  # which splits at either slash
        return ModuleSpec(name, self, is_package=file.name == "__init__.py")

    def exec_module(self, module: ModuleType) -> None:
        module.__file__, text = self.sources[module.__name__]
        exec(compile(text, module.__file__, "exec", dont_inherit=True), vars(module))


_SHIPPED: Final = _Shipped()
