import numpy as np
import pytest


@pytest.fixture(autouse=True)
def wrapping_arithmetic():
    """Helpers run here as plain Python, where NumPy warns that the generator's state wraps."""
    with np.errstate(over="ignore"):
        yield
