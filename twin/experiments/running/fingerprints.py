"""Digests that tell whether a study is still the one that was begun."""

import dis
from collections.abc import Iterator, Mapping
from hashlib import sha256
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, Final

from twin.experiments.running.sources import is_users

_CHANGES_BY_ITSELF: Final = {"__module__", "__firstlineno__", "__slotnames__", "_abc_impl"}


def fingerprint(content: object) -> str:
    """The same for equal data and code in any process, which a pickle is not."""
    digest = sha256()
    for word in _words(content, {}):
        digest.update(word.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()[:20]


def _words(item: Any, within: dict[int, object]) -> Iterator[str]:
    if item is None or isinstance(item, str | bytes | int | float):
        yield repr(item)
    elif id(item) in within:
        yield f"again {getattr(item, '__name__', '')}"
    elif isinstance(item, set | frozenset):
        yield from sorted("\0".join(_words(member, within)) for member in item)
    else:
        within[id(item)] = item
        yield f"({type(item).__name__}"
        for part in _parts(item):
            yield from _words(part, within)
        yield ")"
        if not isinstance(item, type | FunctionType | ModuleType):  # code is listed only once
            del within[id(item)]


def _parts(item: Any) -> list[Any]:
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, Mapping):
        return [part for pair in item.items() for part in pair]
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, ModuleType):
        public = {k: v for k, v in vars(item).items() if not k.startswith("__")}
        return [item.__name__, is_users(item.__name__) and public]
    if isinstance(item, type | FunctionType):
        return [item.__qualname__, _definition(item) if is_users(item.__module__) else None]
    if isinstance(item, property):
        return [item.fget]
    if wrapped := getattr(item, "__dict__", {}).get("__wrapped__"):
        return [wrapped]
    if isinstance(item, staticmethod | classmethod):
        return [item.__func__]
    try:
        reduced = item.__reduce_ex__(4)
    except Exception:  # a lock, an open file: nothing in it that decides a result can be read
        return []
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _definition(item: type | FunctionType) -> list[Any]:
    if isinstance(item, type):
        own = {k: v for k, v in sorted(vars(item).items()) if k not in _CHANGES_BY_ITSELF}
        return [item.__bases__, own]
    used = {name: item.__globals__.get(name) for name in _globals(item.__code__)}
    cells = [_content(cell) for cell in item.__closure__ or ()]
    return [item.__code__, item.__defaults__, item.__kwdefaults__, cells, used]


def _content(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # a variable of the enclosing function that was never set
        return None


def _globals(code: CodeType) -> Iterator[str]:
    yield from (op.argval for op in dis.get_instructions(code) if op.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals(constant)
