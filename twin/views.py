"""The former name of `twin.plots`. Programs that import `twin.views.gantt` keep working."""

import sys

from twin.plots import gantt

__all__ = ["gantt"]
__path__: list[str] = []
sys.modules[f"{__name__}.gantt"] = gantt
