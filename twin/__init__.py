"""A digital twin of job shops that span several factories.

Names are imported when they are first used, so that `import twin` is quick.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_HOMES = {
    "scenarios.errors": ("InputError",),
    "scenarios.model": ("Scenario",),
    "solvers.plan": ("Front", "Objectives", "Plan", "PlanError", "PlannedStep"),
    "solvers.protocols": ("Solver",),
    "solvers.rules.dispatcher": ("Dispatcher",),
    "solvers.rules.views": ("FactoryView", "JobView", "MachineView", "OperationView", "ShopView"),
    "solvers.stop": ("Stop",),
    "solvers.window": ("Window",),
    "twin.analysis.events": ("Event",),
    "twin.api.environment": ("DispatchEnv",),
    "twin.api.injections": ("Breakdown", "Cancel", "DueChange", "Order", "Repair"),
    "twin.api.result": ("Result",),
    "twin.api.running": ("run",),
    "twin.api.simulation": ("Simulation",),
    "twin.api.solving": ("solve",),
    "twin.api.sources": ("load",),
    "twin.control.failure": ("PolicyError",),
    "twin.experiments.comparing": ("compare",),
    "twin.experiments.comparison": ("Comparison",),
    "twin.experiments.forecasting": ("forecast",),
    "twin.experiments.outlook": ("Forecast",),
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULE_OF)


def shadowed() -> str | None:
    """One line that says so, if a user's own module hides one of our packages."""
    for package in ("scenarios", "solvers"):
        spec = find_spec(package)
        origin = Path(spec.origin) if spec and spec.origin else None
        if origin and origin != Path(__file__).parents[1] / package / "__init__.py":
            own = origin.parent if origin.stem == "__init__" else origin
            return f"Your {own} hides shoptwin's package `{package}`. Give it another name."
    return None


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'twin' has no attribute {name!r}")
    if warning := shadowed():
        raise ImportError(warning)
    globals()[name] = value = getattr(import_module(_MODULE_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
