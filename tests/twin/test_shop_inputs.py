"""Groups, families, due times and own columns, as injections, commands and studies meet them."""

import json

import pytest
from typer.testing import CliRunner

import twin
from tests.scenarios.shops import DATED, csv_shop, shop, step
from twin.cli.app import app
from twin.experiments.running.start import Start

LATHES = shop(machines=[{"machine": "L", "count": 2}], routings=[step("P", 1, "L", 2)])


def test_a_group_breaks_down_and_is_repaired():
    sim = twin.Simulation(LATHES, "atc")
    sim.inject(twin.Breakdown("L", at=0))
    sim.inject(twin.Repair("L", at=5))
    result = sim.run()
    assert (result.kpis.makespan, result.check()) == (7, [])


def test_an_injected_order_has_a_family():
    setups = [{"from": "*", "to": "Dark", "duration": 3}]
    routings = [step("P", 1, "M1", 2), step("Q", 1, "M1", 2) | {"family": "Dark"}]
    sim = twin.Simulation(shop(routings=routings, setups=setups), "atc")
    sim.inject(twin.Order("B", "P", arrival=1, family="Dark"))
    result = sim.run()
    assert (result.kpis.makespan, result.check()) == (2 + 3 + 2, [])


@pytest.mark.parametrize(("due_time", "due"), [("17:00", 41), (None, 24)])
def test_injected_dates_take_the_due_time(due_time, due):
    sim = twin.Simulation(shop(**DATED, due_time=due_time), "atc")
    sim.inject(twin.Order("B", "P", due="2026-03-03"))
    sim.inject(twin.DueChange("A", "2026-03-03", at=1))
    assert list(sim.run().jobs["due"]) == [due, due]
    assert ["due_time" in each for each in sim.scenario.warnings] == [True] * (not due_time)


def test_what_is_only_shown_is_in_no_fingerprint():
    described = shop(
        routings=[step("P", 1, "M1", 2) | {"description": "Cut"}],
        orders=[{"job": "A", "product": "P", "Customer": "Acme"}],
    )
    assert Start.of(described, "atc").fingerprints() == Start.of(shop(), "atc").fingerprints()


def test_a_warning_goes_to_standard_error_and_into_the_json(tmp_path):
    csv_shop(tmp_path, orders="job,product,due\nA,P,2026-03-13")
    told = CliRunner().invoke(app, ["check", str(tmp_path), "--json"])
    [warning] = json.loads(told.stdout)["warnings"]
    assert "due_time" in warning
    assert told.stderr == f"Warning: {warning}\n"
