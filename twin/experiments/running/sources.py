"""Tells a user's own code from installed code, which every worker has."""

import ast
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Final, NamedTuple

OURS: Final = ("twin", "scenarios", "solvers")
_STANDARD: Final = f"{Path(ast.__file__).parent}{os.sep}"
"""As modules' `__file__` has it. `sysconfig` may give a link to it, or another letter case."""


class SourceFile(NamedTuple):
    path: str
    text: bytes


def is_users(module: str | None) -> bool:
    """Whether a module is a script, a notebook, or a Python file that is not installed."""
    if module == "__main__":
        return True
    if module is None or module.partition(".")[0] in OURS:
        return False
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py") or file.startswith(_STANDARD):
        return False
    return "site-packages" not in file and "dist-packages" not in file


def source_files(module: str) -> dict[str, SourceFile]:
    """A user's module and those of the user's that it imports, however indirectly, by name."""
    found: dict[str, SourceFile] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in found or name == "__main__" or not is_users(name):
            continue
        path = str(sys.modules[name].__file__)
        with suppress(OSError, SyntaxError, ImportError):
            found[name] = SourceFile(path, Path(path).read_bytes())
            waiting.append(name.rpartition(".")[0])
            waiting.extend(_imports(found[name].text, sys.modules[name].__package__))
    return found


def _imports(text: bytes, package: str | None) -> Iterator[str]:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
