"""What `help()` shows of the public names."""

import inspect
import re
from importlib import import_module

import twin

STAY_IMPORTABLE = (
    *("solvers.evolution.solvers", "solvers.indicators", "solvers.stop", "solvers.window"),
    *("solvers.worktime", "twin.analysis.check", "twin.analysis.files", "twin.views.gantt"),
    "twin.api.environment",
)


def public_objects():
    for module in (twin, *map(import_module, STAY_IMPORTABLE)):
        own = [n for n, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        for name in getattr(module, "__all__", own):
            if not name.startswith("_") and callable(getattr(module, name)):
                yield name, getattr(module, name)


def is_ours(function):
    """Not inherited from a library, nor generated, as a dataclass's `__init__` is."""
    written = function.__code__.co_filename.endswith(".py")
    return written and function.__module__.partition(".")[0] in ("twin", "scenarios", "solvers")


def documented_functions():
    """Each function with its name and docstring. A constructor's is that of its class."""
    for name, value in public_objects():
        if not inspect.isclass(value):
            yield name, value, inspect.getdoc(value)
            continue
        for member, function in inspect.getmembers(value):
            if inspect.isfunction(function) or inspect.ismethod(function):
                if member == "__init__" and is_ours(function):
                    yield name, function, value.__doc__
                elif not member.startswith("_") and is_ours(function):
                    yield f"{name}.{member}", function, inspect.getdoc(function)


def test_every_public_function_names_each_of_its_parameters():
    functions = list(documented_functions())
    assert {"compare", "Simulation", "Result.write", "span"} <= {name for name, *_ in functions}
    missing = {
        name: unnamed
        for name, function, doc in functions
        if (
            unnamed := [
                parameter
                for parameter in inspect.signature(function).parameters
                if parameter != "self" and not re.search(rf"`{parameter}\b", doc or "")
            ]
        )
        or not doc
    }
    assert missing == {}
