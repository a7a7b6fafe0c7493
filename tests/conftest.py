import gc
import signal

# A shell makes its background jobs ignore Ctrl-C, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

# With pandas, Numba and Plotly loaded, frequent collections take a tenth of the tests' time.
gc.set_threshold(50_000, 20, 100)
