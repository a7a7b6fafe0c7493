"""A machine's process: it times its work, its failures and its shifts."""

from scenarios.clock import NEVER
from solvers.core.calendar import is_open, next_edge
from twin.floor import jobs
from twin.floor.conductor import Actor, Conductor, Phase, Process
from twin.floor.failures import fail
from twin.floor.log import FINISH, NONE, Kind


class MachineProcess(Actor):
    def __init__(self, conductor: Conductor, index: int) -> None:
        super().__init__(conductor)
        self.index = index
        self.spec = self.shop.world.machines[index]
        self.state = self.shop.machines[index]
        self._watching = NONE

    def live(self) -> Process:
        if self.state.since != NONE:
            self.set_alarm(Phase.COMPLETIONS, self.state.since + self.state.left)
        self.holds_back()
        self._watch(self.shop.now if self.shop.unsettled else self._next_change())
        while True:
            phase = yield self.turn()
            if phase == Phase.COMPLETIONS:
                self._complete()
            elif phase == Phase.OPENINGS:
                self._come_back()
            else:
                self._go_out()
                self._watch(self._next_change())

    def holds_back(self) -> bool:
        """Whether its next planned step may not start yet. If so, it looks again in time."""
        sequence = self.state.sequence
        held = bool(sequence) and sequence[-1].not_before > self.shop.now
        if held:
            self.set_alarm(Phase.OPENINGS, sequence[-1].not_before)
        return held

    def go(self) -> None:
        """Begin or resume what it holds, and time it."""
        jobs.begin_segment(self.shop, self.index)
        self.set_alarm(Phase.COMPLETIONS, self.shop.now + self.state.left)

    def _complete(self) -> None:
        shop, state = self.shop, self.state
        if state.since == NONE or state.since + state.left > shop.now:
            return
        job, state.since = state.job, NONE
        step = shop.live[job].step
        operation = shop.operation(job)
        state.product, state.family = shop.world.jobs[job].product, operation.family
        if state.queue or state.sequence or state.setting_up:
            shop.machines_to_check.add(self.index)
        if state.setting_up:
            state.setting_up = state.begun = False
            state.left = jobs.actual_work(shop, self.index)
            shop.record(Kind.SET_UP, job, step, self.index)
            if state.left:
                return
            shop.record(Kind.START, job, step, self.index)  # the step is all setup
        state.job, state.left = NONE, 0
        shop.log.append((shop.now, FINISH, job, step, self.index, NONE))
        jobs.end_work(shop, job, operation)
        jobs.reach_step(shop, job)

    def _come_back(self) -> None:
        shop, state, now = self.shop, self.state, self.shop.now
        if self._take("repair") and state.down_since != NONE:
            state.listed_until = state.random_until = now
        if state.down_since != NONE and max(state.listed_until, state.random_until) <= now:
            state.down_since = NONE
            shop.down.remove(self.index)
            shop.gone.discard(self.index)
            shop.record(Kind.REPAIR, machine=self.index)
        if state.off_shift and self._is_open(self.spec.shifts):
            state.off_shift = False
            shop.record(Kind.OPEN, machine=self.index)
        if state.in_maintenance and self._is_open(self.spec.maintenance):
            state.in_maintenance = False
            shop.record(Kind.MAINTAINED, machine=self.index)
        shop.machines_to_check.add(self.index)

    def _go_out(self) -> None:
        shop, state, now = self.shop, self.state, self.shop.now
        for length in self._take("breakdown"):
            state.listed_until = min(NEVER, max(state.listed_until, now + length))
        if state.listed_until == NEVER:
            shop.gone.add(self.index)
        if state.next_failure <= now:
            fail(shop, self.index)
        if state.down_since == NONE and max(state.listed_until, state.random_until) > now:
            self._break_down()
        if not state.off_shift and not self._is_open(self.spec.shifts):
            state.off_shift = True
            shop.record(Kind.CLOSE, machine=self.index)
        if not state.in_maintenance and not self._is_open(self.spec.maintenance):
            state.in_maintenance = True
            shop.record(Kind.MAINTENANCE, machine=self.index)
        if state.since != NONE and not state.usable:
            jobs.stop_segment(shop, self.index, Kind.PAUSE)

    def _break_down(self) -> None:
        shop, state = self.shop, self.state
        state.down_since = shop.now
        shop.down.add(self.index)
        shop.record(Kind.BREAKDOWN, machine=self.index)
        if state.job != NONE and shop.restart:
            jobs.lose_step(shop, self.index)
        elif state.job != NONE:
            jobs.stop_segment(shop, self.index, Kind.INTERRUPT)

    def _take(self, kind: str) -> list[int]:
        """Remove the listed events of a kind that are due, and give their values."""
        agenda, due = self.state.agenda, []
        while agenda and agenda[-1].at <= self.shop.now:
            due.append(agenda.pop())
        agenda.extend(event for event in reversed(due) if event.kind != kind)
        return [event.value for event in due if event.kind == kind]

    def _is_open(self, calendar: int) -> bool:
        return is_open(self.shop.hours, calendar, self.shop.now)

    def _next_change(self) -> int:
        """The next tick at which it may fail, be repaired, close or open."""
        state, now = self.state, self.shop.now
        calendars = self.spec.shifts, self.spec.maintenance
        ticks = [state.next_failure, *(next_edge(self.shop.hours, c, now) for c in calendars)]
        if state.agenda:
            ticks.append(state.agenda[-1].at)
        if state.down_since != NONE:
            ticks.append(max(state.listed_until, state.random_until))
        return min(ticks)

    def _watch(self, tick: int) -> None:
        if tick != self._watching:
            self._watching = tick
            self.set_alarm(Phase.OPENINGS, tick)
            self.set_alarm(Phase.CLOSINGS, tick)
