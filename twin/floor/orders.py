"""The processes that bring jobs in and change them."""

from heapq import heappop

from scenarios.clock import NEVER
from scenarios.world.types import Disruption
from twin.floor import jobs
from twin.floor.conductor import Actor, Conductor, Phase, Process
from twin.floor.log import NONE, Kind


class OrderDesk(Actor):
    """Changes due dates, cancels jobs, and releases those that arrived early."""

    def live(self) -> Process:
        shop, watching = self.shop, NONE
        while True:
            change = shop.changes[-1].at if shop.changes else NEVER
            release = shop.releases[0][0] if shop.releases else NEVER
            if min(change, release) != watching:
                self.set_alarm(Phase.ORDERS, watching := min(change, release))
            yield self.turn()
            while shop.changes and shop.changes[-1].at <= shop.now:
                self._apply(shop.changes.pop())
            while shop.releases and shop.releases[0][0] <= shop.now:
                if (job := heappop(shop.releases)[1]) in shop.live:
                    shop.record(Kind.RELEASE, job)
                    jobs.release(shop, job)

    def _apply(self, change: Disruption) -> None:
        """A change to a job that has already left does nothing."""
        shop, job = self.shop, change.target
        order = shop.world.jobs[job]
        coming = shop.coming[order.stream or ""]
        if job not in shop.live and (order.arrival <= shop.now or job not in coming):
            return
        if change.kind == "due":
            if job in shop.live:
                shop.live[job].due = change.value
            else:
                shop.early_dues[job] = change.value
            shop.record(Kind.DUE, job, value=change.value)
        elif job in shop.live:
            jobs.cancel(shop, job)
        else:
            coming.remove(job)
            shop.record(Kind.CANCEL, job)


class Waits(Actor):
    """Ends the waits after steps, outside steps included. Any number can be under way."""

    def live(self) -> Process:
        shop = self.shop
        while True:
            yield self.turn()
            while shop.waits and shop.waits[0][0] <= shop.now:
                jobs.end_wait(shop, job := heappop(shop.waits)[1])
                jobs.reach_step(shop, job)


class ArrivalStream(Actor):
    def __init__(self, conductor: Conductor, name: str) -> None:
        super().__init__(conductor)
        self.coming = self.shop.coming[name]
        self.desk: OrderDesk

    def live(self) -> Process:
        shop, orders = self.shop, self.shop.world.jobs
        while True:
            if self.coming:
                self.set_alarm(Phase.ORDERS, orders[self.coming[-1]].arrival)
            yield self.turn()
            while self.coming and orders[self.coming[-1]].arrival <= shop.now:
                jobs.admit(shop, job := self.coming.pop())
                if orders[job].release > shop.now:
                    self.desk.set_alarm(Phase.ORDERS, orders[job].release)
