"""A digital twin of job shops that span several factories.

The public names are listed in `__init__.pyi`. Each is imported when it is first used, so that
`import twin` is quick.
"""

import ast as _ast
from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from pathlib import Path as _Path

from twin import _shadows

_MODULE_OF = {
    alias.name: line.module
    for line in _ast.parse(_Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, _ast.ImportFrom)
    for alias in line.names
}

__all__ = sorted(_MODULE_OF.keys() - {"DispatchEnv"})  # that one needs an extra


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'twin' has no attribute {name!r}")
    if warning := _shadows.shadowed():
        raise ImportError(warning)
    globals()[name] = value = getattr(_import_module(str(_MODULE_OF[name])), name)
    return value


def __dir__() -> list[str]:
    """`help` fetches every name that is listed, and would fail on one that lacks its extra."""
    return sorted(_MODULE_OF if _find_spec("gymnasium") else __all__)
