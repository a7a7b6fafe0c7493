"""The shop floor: its state, its event log and the SimPy processes that move it."""
