"""Waits drawn from known distributions. Bounds are about four standard errors."""

import numpy as np
import pandas as pd
import pytest

from scenarios.fitting.families import amount
from scenarios.fitting.machines import Machine, queues
from scenarios.fitting.shifts import Week
from scenarios.fitting.waits import Move, Waits
from scenarios.random.distributions import Gamma, Lognormal, Weibull
from scenarios.random.keyed import KeyedRandom

FIXED = Move(product=0, slot=1, pool=0, origin=0, new=True, length=2)
LOOSE = FIXED._replace(slot=-1)
SIZE = 4000


@pytest.fixture
def random():
    return np.random.default_rng(0)


def fitted(move, hours, watched=np.inf, **columns):
    """Each wait is seen for no longer than it is `watched`."""
    seen = {"least": np.minimum(hours, watched), "most": np.where(hours <= watched, hours, np.nan)}
    return Waits(pd.DataFrame(move._asdict() | seen | {"age": 0.0, "queue": 0.0} | columns))


@pytest.mark.parametrize("move", [FIXED, LOOSE])
def test_waits_that_have_not_ended_count(random, move):
    hours, watched = random.exponential(10, SIZE), random.uniform(0, 40, SIZE)
    assert hours[hours <= watched].mean() < 8
    assert fitted(move, hours, watched).before(move).mean == pytest.approx(10, 0.1)


def test_the_rest_of_a_wait_depends_on_how_long_it_has_lasted(random):
    waits = fitted(FIXED, random.uniform(0, 100, SIZE))
    assert waits.before(FIXED, 60, 60).mean == pytest.approx(20, abs=1.5)
    # It may have ended 40 hours ago, and have queued since: half of such waits are over.
    assert waits.before(FIXED, 60, 20).mean == pytest.approx(10, abs=1.5)


def test_orders_that_never_go_on_leave_a_steady_wait_as_it_is():
    waits = fitted(FIXED, np.array([20.0] * 10 + [np.inf] * 2), 500)
    assert waits.before(FIXED)[:2] == pytest.approx((20, 0), abs=1e-6)
    assert waits.before(FIXED, 500, 500).mean == pytest.approx(0, abs=1e-3)


def test_rare_products_share_the_wait_after_a_machine(random):
    origin = np.arange(SIZE) % 2
    hours = random.exponential(np.where(origin, 50, 5))
    waits = fitted(FIXED, hours, origin=origin, product=np.arange(SIZE) // 2)
    found = [waits.before(FIXED._replace(origin=at)) for at in (0, 1)]
    assert [wait.mean for wait in found] == pytest.approx([5, 50], 0.1)
    assert all(wait.pooled for wait in found)


def test_waits_of_a_quarter_ago_count_for_half():
    hours = np.repeat([10.0, 40.0], 50)
    waits = fitted(FIXED, hours, age=np.repeat([0, 13 * 7 * 24], 50))
    assert waits.before(FIXED).mean == pytest.approx((10 + 40 / 2) / 1.5)


def test_the_queue_that_the_floor_would_make_is_no_wait():
    """Three orders come to a machine at 1, 2 and 9 o'clock, with 4 hours of work each."""
    steps = pd.DataFrame({"job": [0, 0, 1, 1, 2, 2], "machine": [0, 1] * 3, "run": [1, 4] * 3})
    steps = steps.assign(start=[0.0, 10, 1, 20, 8, 30], ready=[1.0, 14, 2, 24, 9, 34], setup=0)
    machines = dict.fromkeys([0, 1], Machine("", None, 3, Week(), ""))
    assert queues(steps, machines).tolist() == [0, 0, 0, 3, 0, 0]
    assert fitted(LOOSE, np.full(9, 10.0), queue=3.0).before(LOOSE).mean == pytest.approx(7)


@pytest.mark.parametrize(
    ("family", "kind", "numbers"),
    [("lognormal", Lognormal, (10, 8)), ("gamma", Gamma, (0.3, 30)), ("weibull", Weibull, (5, 9))],
)
def test_a_wait_is_written_in_its_own_family(family, kind, numbers):
    hours = kind(*numbers).draw(KeyedRandom(np.arange(SIZE, dtype=np.uint64)).about("wait"))
    wait = fitted(FIXED, hours).before(FIXED)
    assert amount(*wait[:3]) == {family: pytest.approx(numbers, 0.15)}
