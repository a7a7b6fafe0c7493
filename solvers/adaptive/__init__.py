"""Our own planner."""
