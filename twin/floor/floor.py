"""Starts the floor's processes on a shop in any state, and runs them an instant at a time."""

from collections.abc import Callable
from typing import cast

from scenarios.clock import NEVER
from scenarios.world.types import ALWAYS_OPEN
from twin.floor import orders
from twin.floor.breakdowns import Breakdowns
from twin.floor.ending import judge
from twin.floor.environment import BEFORE_STARTS, FROM_STARTS, SLOTS, Environment, Signal
from twin.floor.factory import Chooser, Factory
from twin.floor.failures import wears
from twin.floor.foreman import Foreman
from twin.floor.log import NONE
from twin.floor.machine import MachineProcess, WearingMachine
from twin.floor.people import Attendance
from twin.floor.shifts import follow_calendar
from twin.floor.state import Shop, Status


class Floor:
    """After an exception, or a change to the shop from outside, start another on the same shop."""

    def __init__(self, shop: Shop, chooser: Chooser) -> None:
        self.shop, shop.asking = shop, NONE  # new processes ask afresh
        self.env = env = Environment(shop.now)
        self.decision_due = Signal(env)
        """Sent at each tick at which anything happens, when only the starts are left."""
        specs = shop.world.machines
        machines = [
            (WearingMachine if wears(shop, index) else MachineProcess)(env, shop, index)
            for index in range(len(specs))
        ]
        by_factory: list[dict[int, MachineProcess]] = [{} for _ in shop.world.factories]
        for machine, spec in zip(machines, specs, strict=True):
            by_factory[spec.factory][machine.index] = machine
            Breakdowns(machine)
            if spec.calendar != ALWAYS_OPEN:
                env.start(follow_calendar(machine))
        for resource in range(len(shop.resources)):
            Attendance(env, shop, resource, machines)
        self._foreman = None
        if shop.resources:
            self._foreman = Foreman(env, shop, dict(enumerate(machines)), chooser)
        factories = [self._foreman or Factory(env, shop, own, chooser) for own in by_factory]
        self._factory_of = [factories[spec.factory] for spec in specs]
        changing = env.start(orders.order_changes(env, shop, machines))
        for rank, stream in enumerate(shop.coming):
            env.start(orders.arrivals(env, shop, stream, rank, changing))
        for _, job in shop.releases:
            env.start(orders.release(env, shop, job))
        self._waits = orders.Waits(env, shop)

    def carry_out_decisions(self) -> None:
        """Have the factories start what can be started, and time the waits that have begun."""
        shop = self.shop
        for machine in shop.machines_to_check:
            self._factory_of[machine].work_to_hand_out.send()
        if self._foreman:  # whoever comes or goes may concern any machine
            self._foreman.work_to_hand_out.send()
        if shop.waits:
            self._waits.notice_new()

    def advance(self, until: int, enough: Callable[[], bool] | None = None) -> None:
        """Run whole instants up to and including the tick `until`, or until one is `enough`.

        It also returns within an instant, when a process is `asking` for a choice from outside.
        """
        shop, step, decide, paused = self.shop, self.env.step, self.decision_due.send, Status.PAUSED
        peek = cast(Callable[[], int], self.env.peek)  # or infinity, when nothing is left
        while shop.asking == NONE and peek() < shop.now * SLOTS:
            step()  # brings new processes to their first wait
        time, limit = peek(), min(until + 1, NEVER) * SLOTS
        cooldown = shop.scenario.cooldown
        while shop.status is paused and (shop.unsettled or time < limit):
            if not shop.unsettled:
                shop.now, shop.unsettled = time // SLOTS, True
            starts = shop.now * SLOTS + BEFORE_STARTS
            if shop.asking == NONE:
                while time < starts:
                    step()
                    time = peek()
                decide()
            shop.asking, time, end = NONE, starts, starts + FROM_STARTS
            while time < end:
                step()
                if shop.asking != NONE:
                    return
                time = peek()
            shop.unsettled = False
            if shop.gone or not shop.live or shop.departed or cooldown:
                judge(shop)
            if shop.status is not paused:
                self.env.close()
            if enough is not None and enough():
                return
        if shop.status is paused:
            self._idle_until(until)

    def _idle_until(self, tick: int) -> None:
        shop = self.shop
        if tick < NEVER:
            shop.now = tick
        else:  # nothing at all is left to happen, and abandoned timeouts may have moved the clock
            shop.status, shop.now = Status.STALLED, shop.log[-1][0]
