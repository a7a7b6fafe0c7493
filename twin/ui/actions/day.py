"""A planner's own actions: pins, the freeze, a date to promise, newer bookings, and advice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from solvers.protocols import Solver
from twin.api.injections import Order
from twin.api.simulation import inherit_changes
from twin.experiments.running.batch import Watch
from twin.planner.carrying import simulation_from, with_changes
from twin.planner.planning import plan_in_force
from twin.planner.promising import promise
from twin.plots import theme
from twin.ui.actions import futures, moving
from twin.ui.actions.entries import Entry, Values, unused_name
from twin.ui.actions.uploads import read_bookings
from twin.ui.moment import Line, Moment
from twin.ui.room import BRANCH, Advised, Notice, Promised, Room
from twin.ui.task import Task
from twin.ui.view import View

if TYPE_CHECKING:
    from twin.experiments.advice.advising import Advice

FIELD = "/"
"""Among uploaded files, the names of a form's fields begin with this. No file's name can."""


def set_freeze(room: Room, values: Values) -> None:
    room.refuse_if_failed(room.line_name)
    entry = Entry(values, room.moment)
    length = entry.length("length") or 0
    entry.check()
    sim = room.moment.sim.fork()
    sim.freeze(length)
    moving.change(room, "Setting the freeze", sim)


def ask_date(room: Room, values: Values) -> None:
    room.refuse_if_failed(room.line_name)
    moment = room.moment
    entry, sim = Entry(values, moment), moment.sim
    product = entry.text("product", needed="choose a product")
    quantity, due = entry.number("quantity", 1), entry.due()
    entry.check()
    # What is wrong with the order is told at its field only if it is found before the task.
    sim.fork().inject(Order(unused_name(room.moment), product, due=due, quantity=quantity))

    def work(task: Task) -> None:
        answer = promise(sim, product, quantity, due=due, seed=sim.seed)
        with task.handing_over():
            room.promised, room.news.reveal = Promised(moment, answer), "promised"
            room.browsing.pop("rushed", None)

    room.start("Finding a date", work)


def take_bookings(room: Room, values: Values) -> None:
    """Move the present on, as one move that `back` undoes."""
    origin, move = room.moment, room.line.mover()
    clock, history = origin.plant.clock, [*room.line.before, origin]
    if not clock.start:
        raise InputError(Problem("", "Bookings have dates, so the scenario needs a start."))
    if BRANCH in room.lines:
        raise InputError(Problem("", "Keep or discard the branch first, under What if."))
    entry = Entry({"now": values.get(f"{FIELD}now", "")}, origin)
    if (now := entry.time("now")) is not None and now < 0:
        entry.refuse("now", f"that is before the start, {entry.words(0)}")
    entry.check()
    files = {name: text for name, text in values.items() if not name.startswith(FIELD)}

    def work(task: Task) -> None:
        shop = read_bookings(
            files, with_changes(origin.sim), None if now is None else clock.date(now)
        )
        task.report(None, "planning again")
        previous = plan_in_force(_last_before(history, shop).sim)
        sim = simulation_from(previous, shop, origin.run.policy, origin.sim.seed)
        told = f"Bookings move the present on to {theme.moment(0, shop.clock)}."
        inherit_changes(sim, origin.sim, told)
        moment = Moment.of(sim, previous)
        lines = plan_in_force(sim, previous=previous).sentences()
        lines += [*(f"Warning: {warning}" for warning in shop.warnings), *shop.notes]
        with task.handing_over():
            move(moment)
            room.show(room.line_name)
            room.view, room.advice = View(room.view.width), None
            room.notice, room.news.reveal = Notice(told[:-1], lines), "notice"

    room.news.halt = True
    room.start("Reading the bookings", work)


def _last_before(history: Sequence[Moment], shop: Scenario) -> Moment:
    """The user may have played on beyond the new present, and the floor never had those plans."""

    def is_known(moment: Moment) -> bool:
        date, start = moment.plant.clock.date(moment.sim.now), shop.clock.start
        return bool(date and start and date <= start and moment.sim.status != "failed")

    if known := next(filter(is_known, reversed(history)), None):
        return known
    first = history[0]  # of a saved run
    return Moment.of(simulation_from(None, first.sim.scenario, first.run.policy, first.sim.seed))


def ask_advice(room: Room, values: Values) -> None:
    replications, workers, _ = futures.question(room, values, rounds=10)
    moment = room.moment
    rule = None if isinstance(moment.run.policy.plugin, Solver) else moment.run.policy

    def find(_: Task, watch: Watch) -> "Advice":
        from twin.experiments.advice.advising import advise

        shop = with_changes(moment.sim)
        return advise(shop, rule, replications, moment.sim.seed, workers=workers, watch=watch)

    def show(advice: "Advice") -> None:
        room.advice, room.news.reveal = Advised(moment, advice), "advice"

    futures.study(room, "Trying remedies", find, show, least=1)


def try_remedy(room: Room, values: Values) -> None:
    """A remedy changes the shop itself, so its branch is run from the start up to now."""
    if room.advice is None:
        raise InputError(Problem("", "There is no advice. Ask for it under What if."))
    asked, advice = room.advice
    entry = Entry(values, asked)
    index = entry.whole("value", 0, len(advice.remedies) - 1)
    entry.check()
    remedy = advice.remedies[index]

    def work(task: Task) -> None:
        shop = replace(remedy.scenario, name=asked.sim.scenario.name)
        sim = simulation_from(asked.previous, shop, asked.run.policy, asked.sim.seed)
        sim.run(until=asked.sim.now)
        inherit_changes(sim, asked.sim, f"{remedy.description}, from the start.")
        moment = Moment.of(sim, asked.previous)
        with task.handing_over():
            room.lines.setdefault(BRANCH, Line(room.moment)).mover()(moment)
            room.show(BRANCH)
            room.tab, room.news.reveal = "what-if", "schedule"

    room.start("Setting up the branch", work)
