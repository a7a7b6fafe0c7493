import gc
import os
import signal

import pytest

# With pandas, Numba and Plotly loaded, frequent collections take a tenth of the tests' time.
gc.set_threshold(50_000, 20, 100)
os.environ["TWIN_QUICK_NOTEBOOKS"] = "1"


@pytest.fixture(autouse=True)
def default_ctrl_c():
    """Some tests press it. Background jobs ignore it, and importing Dash takes it over."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
