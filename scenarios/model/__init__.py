"""Stage 4: rows and sections go in, and one checked `Scenario` comes out."""

from scenarios.model.scenario import Scenario

__all__ = ["Scenario"]
