"""Says when a new order can be ready."""

from dataclasses import dataclass, field, replace
from itertools import chain, count
from math import ceil, inf
from typing import Any, Final

from scenarios.clock import Clock
from scenarios.errors import InputError, Problem
from scenarios.world.static import as_it_stands
from solvers.plan import Plan, PlannedStep
from solvers.window import Window
from twin.analysis.explain.wording import Explanation, listing, moment, number, percent
from twin.analysis.explain.wording import count as counted
from twin.api.arguments import whole
from twin.api.injections import Order, Time
from twin.api.searching import Limits
from twin.api.simulation import Simulation, run_of
from twin.api.sources import Source
from twin.control.planning.fence import frozen_steps
from twin.planner import trials
from twin.planner.day.steps import date_of
from twin.planner.planning import plan_from, plan_in_force
from twin.planner.quoting import Quote, quote, without
from twin.planner.start import PreviousSource, Start, load_previous, start_of

FUTURE_STEPS: Final = 8000
"""By default the futures hold about so many steps in all, and there are 10 to 100 of them."""
FIRST_SEARCH: Final = 3000
REPAIR: Final = 300
"""Evaluations: for a plan where there is none, and to bring an outdated one up to date."""
_TIMES: Final = ("due", "safe", "rush", "p50", "p90")


@dataclass(frozen=True)
class Promise(Explanation):
    """When `quantity` of `product` can be ready. Times are in the scenario's unit.

    `safe` is the earliest end found that adds to no order's lateness. `rush` is its end if only
    running, pinned and frozen steps go first, which adds the `delays` to other jobs' lateness.
    Where the shop is random, `p50` and `p90` are quantiles of its end under the safe plan, in so
    many `replications`, and `on_time` is the share of them that keep the date `due`.
    """

    product: str
    quantity: float
    due: float | None
    safe: float
    rush: float
    delays: dict[str, float]
    steps: tuple[PlannedStep, ...] = field(repr=False)
    """Its own, in the safe plan."""
    clock: Clock = field(repr=False)
    notes: tuple[str, ...] = ()
    replications: int = 0
    p50: float | None = None
    p90: float | None = None
    on_time: float | None = None
    late_anyway: tuple[str, ...] = ()
    """Those of `made_late` that are late with no rush too."""
    slipping: tuple[str, ...] = ()
    """The jobs that `delays` leaves out, since varying durations alone delay them as much."""

    @property
    def made_late(self) -> list[str]:
        """The jobs that rushing makes late or later, the worst hit first."""
        return list(self.delays)

    def to_data(self) -> dict[str, Any]:
        """What `twin promise --json` prints."""
        names = ["product", "quantity", "due", "safe", "rush", "made_late", "delays"]
        names += ["late_anyway", "slipping"]
        names += ["replications", "p50", "p90"] * bool(self.replications)
        names += ["on_time"] * (self.on_time is not None)
        data = {name: getattr(self, name) for name in names}
        for name in (name for name in _TIMES if name in data):
            date = date_of(data[name], self.clock)
            data[name] = None if data[name] == inf else data[name]
            data |= {f"{name}_date": date and date.isoformat()} if self.clock.start else {}
        return data | {"unit": self.clock.unit, "notes": list(self.notes)}

    def sentences(self) -> list[str]:
        """The answer, then what rushing would do, and the odds."""
        what = f"{number(self.quantity)} of {self.product}"
        told = [f"{what} can be ready by {self._at(self.safe)}, adding to no order's lateness."]
        if self.rush < self.safe:
            harm = f"{listing(self.made_late, 5)} late or later"
            told.append(f"Rushed, it is ready by {self._at(self.rush)}, but makes {harm}.")
            told += self._harm()
        else:
            told.append("Rushing it would gain nothing.")
        if self.due is not None:
            kept = "is kept" if self.safe <= self.due else "needs the rush"
            kept = "cannot be kept, even by rushing" if self.rush > self.due else kept
            told.append(f"The due date of {self._at(self.due)} {kept}.")
        if self.replications:
            odds = f"by {self._at(self.p50)} in half, and by {self._at(self.p90)} in nine of ten"
            odds += "" if self.on_time is None else f"; it is on time in {percent(self.on_time)}"
            told.append(
                f"Of {counted(self.replications, 'future')} with no rush, it is ready {odds}."
            )
        return told

    def _harm(self) -> list[str]:
        """What the first few names do not tell."""
        told = []
        if self.late_anyway and len(self.delays) > 1:
            newly = [job for job in self.delays if job not in self.late_anyway]
            which = f"{len(newly):,} of those would otherwise be on time: {listing(newly, 5)}."
            told.append(which if newly else "All of those are late with no rush too.")
        if self.slipping:
            others = counted(len(self.slipping), "more order")
            told.append(f"{others} may slip, but no further than by chance with no rush.")
        return told

    def _at(self, time: float | None) -> str:
        return f"{'' if self.clock.start else 'time '}{moment(time, self.clock)}"


def promise(
    scenario: Source | Simulation,
    product: str,
    quantity: float = 1,
    *,
    due: Time | None = None,
    previous: PreviousSource = None,
    replications: int | None = None,
    policy: object = None,
    seed: int = 1,
    time_limit: float | None = None,
    evaluations: int | None = None,
) -> Promise:
    """When a new order for `quantity` of `product`, wanted by `due`, can be ready.

    `scenario` may also be a paused simulation or a saved run, which is left as it is. The order is
    fitted into the plan `previous`, or the one in force. Only if there is none that holds all open
    work, `plan` makes one briefly, with `policy`, `seed`, `time_limit` and `evaluations`. A random
    shop is run in so many `replications`: by default 10 to 100, as its size allows, and none with
    0. Raises `InputError` for an order that cannot be made.
    """
    futures = None if replications is None else whole("replications", replications, 0)
    limits = Limits(time_limit, evaluations, 1)
    start = start_of(scenario, previous, seed)
    simulation = (
        start.paused.fork()
        if start.paused
        else Simulation(as_it_stands(start.given, seed, random=True), "atc", seed)
    )
    run, clock = run_of(simulation), start.scenario.clock
    taken = {job.name for job in run.shop.world.jobs}
    name = next(n for n in chain(["Enquiry"], map("Enquiry {}".format, count(2))) if n not in taken)
    simulation.inject(Order(name, product, due=due, quantity=quantity))
    order, quotes = run.shop.world.jobs[-1], list[Quote]()

    def planner(window: Window) -> list[PlannedStep]:
        if not any(j.name == name and len(j.steps) == len(order.steps) for j in window.jobs):
            cause = f"{order.product} cannot be made: it needs what is down or absent for good"
            raise InputError(Problem("product", cause))
        last = replace(window, previous=start.previous.plan) if start.previous else window
        frozen = frozen_steps(last, start.scenario.control.freeze, start.down)
        current = _current_plan(start, without(window, name), policy, seed, limits)
        work = current.operations if current else ()
        quotes.append(quote(window, name, work, frozen, start.given.variability))
        return quotes[0].plan

    work = trials.adopt(run, clock.ticks(simulation.now), planner)
    safe, rush, delays, steps, late, slipping = quotes[0]
    wanted = None if clock.time(order.due) == inf else clock.time(order.due)
    own = tuple(step._replace(not_before=None) for step in steps if step.job == name)
    notes = (*start.notes, *run.scenario.warnings[len(start.scenario.warnings) :])
    answer = Promise(order.product, order.quantity, wanted, safe, rush, delays, own, clock, notes)
    answer = replace(
        answer, late_anyway=tuple(job for job in delays if job in late), slipping=slipping
    )
    if futures == 0 or not start.given.is_random:
        return answer
    futures = futures or min(100, max(10, FUTURE_STEPS // len(steps)))
    ends = sorted(map(clock.time, trials.completions(run, work, len(taken), seed, futures)))
    # One more future ends before the k-th of n with the chance k / (n + 1).
    p50, p90 = (ends[min(futures, ceil((futures + 1) * share)) - 1] for share in (0.5, 0.9))
    on_time = None if wanted is None else sum(end <= wanted for end in ends) / futures
    return replace(answer, replications=futures, p50=p50, p90=p90, on_time=on_time)


def _current_plan(
    start: Start, window: Window, policy: object, seed: int, limits: Limits
) -> Plan | None:
    """The plan that the new order is fitted into. The `window` has the other jobs."""
    if not window.jobs:
        return None
    now, known = window.now, start.previous
    if known is None and start.paused:
        known = load_previous(plan_in_force(start.paused), start.scenario, now)
    if known:
        last = max((op.start for op in known.plan.operations), default=now)
        usable = frozen_steps(replace(window, previous=known.plan), abs(last - now) + 1, start.down)
        if len(usable) == window.operations:
            return known.plan
    if limits.time_limit is None and limits.evaluations is None:
        limits = replace(limits, evaluations=REPAIR if known else FIRST_SEARCH)
    fresh = load_previous(plan_from(start, policy, seed, limits), start.scenario, now)
    cause = "The previous plan does not hold all open work" if known else "No plan was given"
    start.notes.append(f"{cause}, so the order is fitted into one from a short search.")
    return fresh and fresh.plan
