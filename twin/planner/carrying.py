"""Carries what was decided in one run over into a new one: its changes, and its plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Final

from scenarios import loading
from scenarios.loading import Scenario
from solvers.choice import weights_of
from solvers.protocols import Solver
from twin.api.searching import Limited
from twin.api.simulation import Simulation, run_of
from twin.api.waiting import onlooker
from twin.planner.planning import FromPrevious
from twin.planner.start import PreviousSource, load_previous

Entry = Mapping[str, Any]

_EVENTS: Final = ("breakdown", "absence", "due", "cancel")


def with_changes(simulation: Simulation) -> Scenario:
    """Its scenario, with its weights, and with what was injected as rows of the tables.

    A table can name only listed orders, so changes to generated ones are left out.
    """
    scenario, injected = simulation.scenario, simulation.result().summary["injected"]
    orders = [
        {"arrival": entry["at"]} | _cells(entry, "at", "kind")
        for entry in injected
        if entry["kind"] == "order"
    ]
    listed = {None, *(row.job for row in scenario.orders), *(row["job"] for row in orders)}
    entries = [entry for entry in injected if entry.get("job") in listed]
    changes: dict[str, Any] = {"add.orders": orders, "add.events": list(_events(entries))}
    changes = {key: rows for key, rows in changes.items() if rows}
    if any(entry["kind"] in ("pin", "unpin") for entry in entries):
        changes["pins"] = _pins(scenario, entries)
    if simulation.preferences != weights_of(scenario.control.preferences):
        changes["control.preferences"] = simulation.preferences._asdict()
    return loading.load(scenario, changes)


def simulation_from(
    previous: PreviousSource, scenario: Scenario, policy: object, seed: int
) -> Simulation:
    """A run at time 0, whose first plan keeps to `previous` as that of `plan` would."""
    simulation = Simulation(scenario, policy, seed)
    run, before = run_of(simulation), load_previous(previous, scenario, 0)
    own = run.policy
    if before and isinstance(solver := own.plugin, Solver):
        own.prepare()
        limits = getattr(solver, "evaluations", None), getattr(solver, "time_limit", None)
        search = Limited(solver, *limits, lambda: onlooker().cancelled())
        first = FromPrevious(search, before.plan, scenario.control.freeze, frozenset())
        run.policy = replace(own, plugin=first)
    simulation.run(until=0)
    run.policy = own
    return simulation.fork()  # its processes still have the other solver


def _events(entries: Sequence[Entry]) -> Iterator[dict[str, Any]]:
    """A repair is no row of its own: it gives the breakdown its length."""
    repairs = [entry for entry in entries if entry["kind"] == "repair"]
    for entry in (entry for entry in entries if entry["kind"] in _EVENTS):
        row = _cells(entry)
        if entry["kind"] == "breakdown":
            lengths = [
                repair["at"] - entry["at"]
                for repair in repairs
                if all(repair[key] == entry[key] for key in ("machine", "factory"))
                if repair["at"] >= entry["at"]
            ]
            if lengths:
                row["duration"] = min(*lengths, row.get("duration", lengths[0]))
        if row.get("duration") != 0:
            yield row


def _pins(scenario: Scenario, entries: Sequence[Entry]) -> list[Entry]:
    pins: list[Entry] = list(scenario.table_data("pins"))
    for entry in (entry for entry in entries if entry["kind"] in ("pin", "unpin")):
        job, step = entry["job"], entry["step"]
        pins = [pin for pin in pins if pin["job"] != job or step not in (None, pin["step"])]
        if entry["kind"] == "pin":
            pins.append(_cells(entry, "at", "kind"))
    return pins


def _cells(entry: Entry, *without: str) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value is not None and key not in without}
