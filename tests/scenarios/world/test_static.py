import pytest

from scenarios.errors import InputError
from scenarios.loading import Scenario, load
from scenarios.world.static import make_static
from tests.scenarios.shops import durations, shop, step, world


@pytest.mark.parametrize("name", ["rush-orders", "gearbox", "tiny"])
def test_the_jobs_are_those_of_the_seed_but_known_at_0(name):
    scenario = load(name, {"variability": 0.2, **({"arrivals.jobs": 9} if "rush" in name else {})})
    static = make_static(scenario, seed=7)
    before, after = world(scenario, seed=7), world(static, seed=99)
    assert after.jobs == tuple(
        job._replace(arrival=0, noise=(), stream=None) for job in before.jobs
    )
    assert (after.disruptions, after.progress, static.is_random) == ((), before.progress, False)
    for old, new in zip(before.machines, after.machines, strict=True):
        assert (new.mtbf, new.shifts, new.maintenance, new.setups) == (
            None,
            old.shifts,
            old.maintenance,
            old.setups,
        )


def test_a_mix_keeps_its_products_and_the_seeds_durations():
    routings = [step("P", 1, "M1", {"exponential": 2})]
    scenario = load(shop(routings=routings, arrivals={"jobs": 3, "mix": {"P": 1}}))
    before, after = world(scenario, seed=7), world(make_static(scenario, 7), seed=7)
    assert [(j.product, j.routes) for j in after.jobs] == [("P", j.routes) for j in before.jobs]


def test_a_drawn_route_does_not_join_a_product_of_its_name():
    data = shop(
        routings=[step("J1", 1, "M1", 2)], orders=[], arrivals={"initial": 1, "duration": 5}
    )
    assert world(make_static(load(data))).jobs[0].routes == world(data).jobs[0].routes


def test_copies_of_a_one_factory_shop():
    events = [{"at": 5, "kind": "maintenance", "machine": "M1", "duration": 1}]
    progress = [{"job": "A", "step": 1, "machine": "M1", "done": 1}]
    drawn = world(make_static(load(shop(events=events, progress=progress)), factories=3))
    assert (drawn.factories, list(drawn.jobs[0].routes)) == (("F1", "F2", "F3"), [0, 1, 2])
    assert [len(drawn.calendars[each.maintenance].dated) for each in drawn.machines] == [1, 1, 1]
    assert [(row.factory, row.machine) for row in drawn.progress] == [(0, 0)]


def test_copies_of_named_factories():
    drawn = world(make_static(load("tiny"), factories=2))
    assert drawn.factories == ("North", "South", "North 2", "South 2")
    first_steps = [list(durations(route)[0].values()) for route in drawn.jobs[0].routes.values()]
    assert first_steps == [[4 * 10**6], [5 * 10**6]] * 2


@pytest.mark.parametrize("name", ["gearbox", "machine-down"])
def test_a_static_scenario_is_a_valid_one(name):
    static = make_static(load(name, {"arrivals.jobs": 0}), factories=2)
    assert Scenario.from_data(static.to_data()) == static


@pytest.mark.parametrize("factories", [0, -1, 5001])
def test_a_bad_number_of_copies(factories):
    with pytest.raises(InputError, match="give 1 to 5,000"):
        make_static(load(shop()), factories=factories)
