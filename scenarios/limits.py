"""Sizes past which input is refused. All are far above real use."""

from typing import Final

ORDERS: Final = 1_000_000
MACHINES: Final = 5_000
RESOURCES: Final = 5_000
NEEDS: Final = 20
"""In one cell."""
STEPS: Final = 10_000
"""Of a drawn route."""
OPTIONS: Final = 100_000_000
"""Pairs of a step and a machine that are drawn for one run."""
FILE_BYTES: Final = 200_000_000
"""Of a file, and of a workbook once it is unpacked."""
ROWS: Final = 10_000_000
"""Of a table other than the orders and the machines."""
CELLS: Final = 25_000_000
"""Of a CSV file, or in the rectangle around a sheet's values. Empty ones count."""
STREAMS: Final = 1_000
VARIABILITY: Final = 10
EXTENDS: Final = 50
KEY_PARTS: Final = 32
"""Of a dotted key."""
POLICY_LENGTH: Final = 10_000
"""Characters of a policy's name with its options."""
VARIANTS: Final = 10_000
"""Combinations of the values that a comparison varies."""
REPLICATIONS: Final = 1_000_000
TICKS: Final = 2**60
"""Of a time, a length or a whole run. It leaves room below `NEVER` for long draws."""
RESCHEDULES: Final = 1_000_000
FAILURES: Final = 10_000_000
RESTARTS: Final = 1_000_000
"""Expected attempts at one step."""
NUMBER: Final = 1e15
"""Of a quantity, a weight or a step number."""
SHAPES: Final = 0.05, 1e6
"""The least and the greatest shape of a Weibull or gamma distribution."""
COOLDOWN: Final = 10_000
"""A stream's extra jobs in a cool-down, unless it has more jobs of its own."""
