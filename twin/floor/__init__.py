"""The shop floor: its state, its event log and the SimPy processes that move it.

Read `machine.py` first. `factory.py` gives machines their jobs, `breakdowns.py` and `shifts.py`
stop them, and `orders.py` brings jobs in. `floor.py` starts all these processes and runs them on
the clock of `environment.py`. They change `state.py`'s data, mostly through `jobs.py`.
With people or tools, `foreman.py` takes the factories' place, with `people.py` and `resources.py`.
"""
