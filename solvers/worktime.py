"""The former home of these names, which plug-ins may still import from here."""

from solvers.core.calendar import ALWAYS_OPEN, Hours, build_hours, span
from solvers.core.changeover import changeover

__all__ = ["ALWAYS_OPEN", "Hours", "build_hours", "changeover", "span"]
