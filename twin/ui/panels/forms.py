"""The forms whose choices depend on the scenario. Each begins on what is in force."""

from itertools import islice
from typing import Final

from dash import html
from dash.development.base_component import Component

from scenarios import loading
from scenarios.loading import Scenario
from twin.plots import theme
from twin.plots.plant import Plant
from twin.ui.actions.entries import unused_name
from twin.ui.moment import Moment
from twin.ui.panels.widgets import form, muted, select_field, submit, text_field
from twin.ui.room import Room

MOST_SUGGESTIONS: Final = 2000


def setup(room: Room) -> Component:
    sim = room.origin.sim
    own = {f"own:{scenario.name}": f"{scenario.name} (yours)" for scenario in room.scenarios}
    chosen = f"own:{sim.scenario.name}" if sim.scenario in room.scenarios else sim.scenario.name
    scenarios = own | {name: name for name in loading.builtins()}
    its_own = sim.policy == sim.scenario.control.policy
    fields = [
        select_field("setup", "scenario", "Scenario", scenarios, chosen),
        *_policy_fields("setup", room, "" if its_own else sim.policy, {"": "As in the scenario"}),
        text_field("setup", "seed", "Seed", str(sim.seed)),
    ]
    return form("setup", fields, [submit("Start new run", "start", "")])


def policy(room: Room) -> Component:
    fields = _policy_fields("switch", room, room.moment.sim.policy, {})
    return form("switch", fields, [submit("Switch policy from now on", "policy", "")])


def _policy_fields(name: str, room: Room, current: str, first: dict[str, str]) -> list[Component]:
    names, options = room.menu.policy_names(), ""
    if current and current not in names:
        current, _, options = current.removesuffix(")").partition("(")
        current = next((n for n in names if n.casefold() == current.strip().casefold()), current)
    return [
        select_field(
            name, "policy", "Policy", first | {n: n for n in (*names, current) if n}, current
        ),
        text_field(
            name, "options", "Policy options", options, hint="key=value, or a rule’s formula"
        ),
    ]


def disturbances(room: Room) -> list[Component]:
    moment = room.moment
    scenario, plant = moment.sim.scenario, moment.plant
    clock = scenario.clock
    soon = "+8 h" if clock.unit else "+8"
    times = f'A time is a number, or "{soon}" for so long from now.'
    if clock.start:
        example = f"{clock.start:%Y-%m-%d %H:%M}"
        times = f'Write a time as "{example}", "tomorrow 06:00", or "{soon}" from now.'
    machines = {
        str(index): plant.name(place) + " (whole work centre)" * (index >= len(plant.places))
        for index, place in enumerate(plant.targets)
    }
    lasting = f"How long{' (as 8 h, 1 day)' if clock.unit else ''}"
    machine_fields = [
        select_field("machine", "machine", "Machine", machines),
        text_field("machine", "at", "When", hint="now"),
        text_field("machine", "duration", lasting, hint="until repaired"),
    ]
    return [
        muted(f"{times} The policy learns of a change only when it happens."),
        html.H3("Break or repair a machine"),
        form(
            "machine",
            machine_fields,
            [submit("Break it", "break"), submit("Repair it", "repair", "")],
        ),
        *(_absence(plant, lasting) if plant.resources else ()),
    ]


def rush(room: Room) -> list[Component]:
    scenario = room.moment.sim.scenario
    choices = products(scenario)
    if any(s.mix or s.duration is not None for s in scenario.all_streams.values()):
        choices[""] = "A random one"
    fields = [
        text_field("rush", "job", "Name", unused_name(room.moment)),
        select_field("rush", "product", "Product", choices),
        text_field("rush", "quantity", "Quantity", "1"),
        text_field("rush", "at", "Arrives", hint="now"),
        text_field("rush", "due", "Due", hint="no due date"),
        text_field("rush", "weight", "Weight", theme.number(scenario.control.urgent_weight)),
        text_field("rush", "after", "After", hint="orders, with commas", choices="open-orders"),
    ]
    return [html.H3("Add a rush order"), form("rush", fields, [submit("Add the order", "order")])]


def order(_: Room) -> list[Component]:
    fields = [
        text_field("order", "job", "Order", hint="type or pick", choices="open-orders"),
        text_field("order", "due", "New due date", hint='a time, or "none"'),
    ]
    buttons = [submit("Change its due date", "due"), submit("Cancel the order", "cancel", "")]
    return [html.H3("Change an order"), form("order", fields, buttons)]


def _absence(plant: Plant, lasting: str) -> list[Component]:
    """Filled in for the usual question: what if somebody is away tomorrow?"""
    who = {
        str(index): plant.label(*each) + " (all with this skill)" * (index >= len(plant.resources))
        for index, each in enumerate(plant.absentees)
    }
    dated = bool(plant.clock.start)
    fields = [
        select_field("absence", "resource", "Who", who),
        text_field("absence", "at", "From", "tomorrow" * dated, hint="now"),
        text_field("absence", "duration", lasting, "1 day" * dated, hint="for good"),
    ]
    return [
        html.H3("Take a person or a tool away"),
        form("absence", fields, [submit("Add the absence", "absence")]),
    ]


def products(scenario: Scenario) -> dict[str, str]:
    return {row.product: row.product for row in scenario.routings if row.product and not row.job}


def open_orders(moment: Moment) -> tuple[str, ...]:
    """Those in the shop, then listed ones that are yet to come."""
    shop = moment.run.shop
    coming = (shop.world.jobs[job].name for job in reversed(shop.coming[""]))
    here = [job.name for job in moment.state.jobs]
    return (*here, *islice(coming, MOST_SUGGESTIONS))[:MOST_SUGGESTIONS]
