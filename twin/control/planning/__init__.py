"""Control under a solver. Start with `rescheduling.py`."""
