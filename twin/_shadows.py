"""Notices a `solvers.py` or `scenarios.py` that Python would import in place of ours."""

from importlib.util import find_spec
from pathlib import Path


def shadowed() -> str | None:
    """One line that says so."""
    for package in ("scenarios", "solvers"):
        spec = find_spec(package)
        origin = Path(spec.origin) if spec and spec.origin else None
        ours = Path(__file__).parents[1] / package / "__init__.py"
        if origin and origin.resolve() != ours.resolve():  # links give one folder several names
            own = origin.parent if origin.stem == "__init__" else origin
            return f"Your {own} hides shoptwin's package `{package}`. Give it another name."
    return None
