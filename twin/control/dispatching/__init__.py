"""Control under a dispatcher. Start with `assigning.py`."""
