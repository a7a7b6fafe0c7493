import pytest

from scenarios.errors import InputError
from scenarios.loading import builtins, load
from scenarios.starter import write_starter
from tests.scenarios.shops import DATED, shop, step, write
from twin.analysis.overview import describe


def test_counts_span_and_load():
    overview = describe(
        load(
            shop(
                **DATED,
                machines=[
                    {"machine": "M1", "calendar": "c"},
                    {"machine": "M2", "mtbf": 9, "mttr": 1},
                ],
                routings=[step("P", 1, "M1", 2), step("P", 2, "M2", 3)],
                orders=[{"job": "A", "product": "P", "quantity": 8, "arrival": 5, "due": 168}],
                calendars=[{"calendar": "c", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
                events=[{"at": 0, "kind": "maintenance", "machine": "M1", "duration": 24}],
            )
        )
    )
    assert [overview["counts"][key] for key in ("machines", "orders", "operations")] == [2, 1, 2]
    assert (overview["span"]["last_arrival"], overview["span"]["end_date"]) == (
        5,
        "2026-03-09T00:00",
    )
    # M1 has four shifts of 8 hours for its 16. M2 is up for 90 % of the week, for its 24.
    assert [m["load"] for m in overview["machines"]] == pytest.approx([16 / 32, 24 / (0.9 * 168)])
    assert (overview["bottleneck"]["machine"], overview["warnings"]) == ("M1", [])


def test_work_that_can_move_goes_to_the_idle_machine():
    routings = [step("P", 1, "M1", 10), step("Q", 1, "M1", 4), step("Q", 1, "M2", 4)]
    orders = [{"job": name, "product": name} for name in "PQ"]
    data = shop(machines=[{"machine": "M1"}, {"machine": "M2"}], routings=routings, orders=orders)
    machines = describe(load(data))["machines"]
    assert [(m["work"], m["load"]) for m in machines] == [
        (pytest.approx(10), None),
        (pytest.approx(4), None),
    ]


def test_the_papers_shop_has_about_its_94_reschedules_and_no_bottleneck():
    overview = describe(load("wang2025"))
    assert overview["reschedules"] == pytest.approx(94, rel=0.1)
    assert (overview["counts"]["operations"], overview["bottleneck"]) == (360 * 4.5, None)


def test_reschedules_follow_the_triggers():
    assert describe(load("wang2025", {"control.triggers": ["arrival"]}))["reschedules"] == 351
    assert describe(load(shop(orders=[])))["reschedules"] == 0


@pytest.mark.parametrize(("gap", "warning"), [(2.6, None), (2, "125%")])
def test_arrivals_against_capacity_times_availability(gap, warning):
    # Work of 2 arrives in each gap, and the machine is up for 80 % of the time.
    machines = [{"machine": "M1", "mtbf": 8, "mttr": 2}]
    arrivals = {"jobs": 100, "mean_gap": gap, "mix": {"P": 1}}
    warnings = describe(load(shop(machines=machines, orders=[], arrivals=arrivals)))["warnings"]
    assert [warning in text for text in warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("idle", "warning"), [([], "orders need 200%"), ("ABC", "M1 in F1 needs about 200%")]
)
def test_orders_that_cannot_fit_before_the_last_due_date(idle, warning):
    machines = [{"machine": name} for name in ["M1", *idle]]
    data = shop(machines=machines, orders=[{"job": "A", "product": "P", "due": 1}])
    assert warning in describe(load(data))["warnings"][0]


def test_the_built_ins():
    assert set(builtins()) >= {"wang2025", "tiny", "gearbox", "rush-orders", "machine-down"}
    overviews = {name: describe(load(name)) for name in builtins()}
    assert {name for name, seen in overviews.items() if seen["warnings"]} == {
        "machine-shop-crewed",
        "machine-shop",  # its one grinder has more work than time
        "overloaded",
        "rush-orders",
    }
    assert all(seen["description"] and not seen["notes"] for seen in overviews.values())
    assert not any(load(name).warnings for name in builtins())
    assert overviews["machine-shop"]["bottleneck_centre"]["work_centre"] == "Grinder"
    assert overviews["gearbox"]["bottleneck"]["machine"] == "Gear grinder"
    assert overviews["tiny"]["counts"]["orders"] == 6


def test_both_starters_hold_the_same_shop_and_every_table(tmp_path):
    assert len(write_starter(tmp_path / "csv/shop")) == 10
    assert write_starter(tmp_path / "xlsx/shop", xlsx=True) == [tmp_path / "xlsx/shop/shop.xlsx"]
    scenario = load(tmp_path / "xlsx/shop")
    assert scenario == load(tmp_path / "csv/shop")
    assert describe(scenario)["warnings"] == describe(scenario)["notes"] == []


@pytest.mark.parametrize("target", ["", "orders.csv", "orders.csv/below"])
def test_a_starter_overwrites_nothing(tmp_path, target):
    write(tmp_path, {"orders.csv": "mine"})
    with pytest.raises(InputError):
        write_starter(tmp_path / target)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        ("orders.csv", b"mine")
    ]


def work_by_centre(**changes):
    return {c["work_centre"]: c["work"] for c in describe(load(shop(**changes)))["work_centres"]}


@pytest.mark.parametrize(
    ("row", "saw", "mill"),
    [
        ({"step": 1}, 5 + 10 * 2, 3 + 8),
        ({"step": 2}, 0, 3 + 8),
        ({"step": 1, "pieces": 6}, 5 + 4 * 2, 3 + 8),
        ({"step": 1, "pieces": 6, "machine": "Saw"}, 4 * 2, 3 + 8),
        ({"step": 1, "until": 1}, 0, 3 + 8),
        ({"step": 2, "done": 2, "machine": "Mill"}, 0, 6),
        ({"step": 2, "done": 99, "machine": "Mill"}, 0, 0),
    ],
)
def test_only_the_work_that_is_left_counts(row, saw, mill):
    assert work_by_centre(
        machines=[{"machine": "Saw"}, {"machine": "Mill"}],
        routings=[
            step("P", 1, "Saw", 2) | {"setup": 5, "yield": 0.8, "wait": 7},
            step("P", 2, "Mill", 1) | {"setup": 3},
        ],
        orders=[{"job": "A", "product": "P", "quantity": 10}],
        progress=[{"job": "A"} | row],
    ) == pytest.approx({"Saw": saw, "Mill": mill})


def test_a_finished_step_overloads_nothing():
    data = shop(
        machines=[{"machine": "Saw"}, {"machine": "Mill"}],
        routings=[step("P", 1, "Saw", 20), step("P", 2, "Mill", 1)],
        orders=[{"job": "A", "product": "P", "due": 10}],
        progress=[{"job": "A", "step": 2}],
    )
    overview = describe(load(data))
    loads = [(centre["work_centre"], centre["load"]) for centre in overview["work_centres"]]
    assert (loads, overview["warnings"]) == ([("Mill", pytest.approx(0.1)), ("Saw", 0)], [])


def test_each_order_has_its_own_setup_batches_and_route():
    orders = [
        {"job": job, "product": "P", "quantity": n}
        for job, n in zip("ABC", (1, 11, 50), strict=True)
    ]
    routings = [
        step("P", 1, "M1", 4) | {"setup": 1, "batch": 10},
        step("P", 1, "M1", 3) | {"per": 100, "job": "C"},
    ]
    work = work_by_centre(
        machines=[{"machine": "M1", "efficiency": 0.5}], routings=routings, orders=orders
    )
    assert work == {"M1": pytest.approx(2 * 1 + ((1 + 2) * 4 + 1.5) / 0.5)}


@pytest.mark.parametrize(
    ("machine", "changeovers"),
    [({}, 2), ({"product": "S"}, 3), ({"product": "P"}, 2), ({"count": 2}, 1)],
)
def test_changeovers_count_once_for_each_product(machine, changeovers):
    assert work_by_centre(
        machines=[{"machine": "M1"} | machine],
        routings=[step(product, 1, "M1", 1) for product in "PQRS"],
        orders=[{"job": f"A{n}", "product": product} for n, product in enumerate("PQRP")],
        setups=[{"from": "*", "to": "*", "duration": 5}],
    ) == {"M1": pytest.approx(4 + 5 * changeovers)}


def test_the_bottleneck_is_the_centre_with_the_most_work_for_its_open_time():
    data = shop(
        **DATED,
        machines=[{"machine": "Lathe", "count": 3}, {"machine": "Paint", "calendar": "c"}],
        routings=[step("P", 1, "Lathe", 100), step("P", 2, "Paint", 18)],
        orders=[{"job": "A", "product": "P", "due": 168}],
        calendars=[{"calendar": "c", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
        events=[
            {"at": "2026-03-03", "kind": "holiday"},
            {"at": "2026-03-07 06:00", "kind": "overtime", "machine": "Paint", "duration": 4},
        ],
    )
    overview = describe(load(data))
    paint, lathes = overview["work_centres"]
    assert overview["bottleneck_centre"] == paint
    assert (paint["open"], paint["load"]) == pytest.approx((4 * 8 + 4, 0.5))
    assert (lathes["machines"], lathes["load"]) == (3, pytest.approx(100 / (3 * 144)))
