"""Keeps a task from a cluster's worker that has another Python or shoptwin.

Every version must keep these names, since the task finds them on the worker.
"""

import pickle
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import cloudpickle

from twin.version import VERSION


class OtherVersionError(Exception):
    """Its text is the worker's `versions()`."""


def versions() -> str:
    return f"shoptwin {VERSION} on Python {sys.version_info.major}.{sys.version_info.minor}"


def guarded(task: Callable[[], Any]) -> Callable[[], Any]:
    """`task`, which on another version raises `OtherVersionError` or `ModuleNotFoundError`.

    Dask sees only names of the standard library, as a worker dies of a message that it cannot open.
    """
    checked = pickle.dumps(partial(call_under, versions(), cloudpickle.dumps(task)))
    return partial(eval, "loads(checked)()", {"loads": pickle.loads, "checked": checked})


def call_under(wanted: str, pickled: bytes) -> Any:
    """Call the pickled task. Only then is it opened, as another Python's code can crash."""
    if versions() != wanted:
        raise OtherVersionError(versions())
    return pickle.loads(pickled)()
