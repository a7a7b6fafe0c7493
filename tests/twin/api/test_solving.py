"""What `twin.solve` hands to a solver."""

from dataclasses import dataclass

import pytest

import twin
from tests.build import shop


@pytest.mark.parametrize(("workers", "expected"), [(None, 1), (3, 3)])
def test_solver_keeps_its_own_workers_unless_others_are_asked_for(workers, expected):
    @dataclass(frozen=True)
    class Mine:
        workers: int = 1

        def solve(self, window, rng, stop):
            return window.plan([("P", "M", self.workers)])

    result = twin.solve(shop({"P": [{"M": 2}]}), Mine(), workers=workers)
    assert result.kpis.makespan == expected + 2
