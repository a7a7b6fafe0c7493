"""Where the runs of a study begin: a scenario under a policy, or a simulation under way."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.loading import Scenario
from solvers.rules.dispatcher import Dispatcher, PriorityRule
from twin.api.compiled.figures import Figures
from twin.api.compiled.limits import NotCompiledError, lack_of
from twin.api.result import Result
from twin.api.simulation import Simulation, policy_for, run_of
from twin.api.sources import Source, is_saved_run, load
from twin.control.policies.failure import PolicyError
from twin.control.policies.policy import Policy, refuse
from twin.experiments.running.fingerprints import fingerprint
from twin.experiments.running.shipping import Payload
from twin.experiments.running.sources import OURS, source_files
from twin.experiments.running.state_digest import fixed_shape
from twin.floor.state import Shop

Origin = Source | Simulation


@dataclass(frozen=True)
class Start:
    origin: Scenario | Simulation
    policy: Policy
    instance: int | None = None
    """If given, this seeds the shop, and a run's own seed goes to the policy alone."""
    compiled: bool = False
    """Whether `figures` tries the compiled floor."""

    @classmethod
    def of(cls, origin: Origin, policy: object = None) -> "Start":
        """A simulation is copied, so that its owner can go on with it."""
        if isinstance(origin, Simulation):
            origin = origin.fork(policy=policy)
        elif isinstance(origin, str | PathLike) and is_saved_run(origin):
            origin = Simulation.open(origin, policy)
        if isinstance(origin, Simulation):
            return cls(origin, run_of(origin).policy)
        scenario = load(origin)
        return cls(scenario, policy_for(scenario, policy))

    @property
    def scenario(self) -> Scenario:
        return self.origin if isinstance(self.origin, Scenario) else self.origin.scenario

    @property
    def shop(self) -> Shop | None:
        """The state from which each future is drawn, if there is one."""
        return None if isinstance(self.origin, Scenario) else run_of(self.origin).shop

    @property
    def is_fixed(self) -> bool:
        """Whether every seed gives the same run. A planner's search is random in any shop."""
        return not self.scenario.is_random and isinstance(self.policy.plugin, Dispatcher)

    def run(self, seed: int) -> Result:
        if isinstance(self.origin, Simulation):
            return self.origin.fork(seed=seed).run()
        return Simulation(self.origin, self.policy, self._shop_seed(seed), policy_seed=seed).run()

    @property
    def can_be_compiled(self) -> bool:
        return lack_of(self.scenario, self.policy.plugin, self.shop) is None

    def figures(self, seed: int) -> Result | Figures:
        """As `run`, for those who need only the KPIs and the completions."""
        if self.compiled and isinstance(plugin := self.policy.plugin, Dispatcher):
            from twin.api.compiled.floor import CompiledFloor

            with suppress(NotCompiledError):
                if isinstance(self.origin, Simulation):
                    floor = CompiledFloor.in_new_future(run_of(self.origin), seed)
                else:
                    floor = CompiledFloor.at_start(self.origin, self._shop_seed(seed))
                if figures := floor.run(plugin):
                    return figures
        return self.run(seed)

    def _shop_seed(self, seed: int) -> int:
        return seed if self.instance is None else self.instance

    def prepare(self) -> None:
        """Compile here, so that the workers find the cache filled. The runs tell of a failure."""
        if self.compiled:
            from twin.api.compiled.floor import prepare

            prepare()
        with suppress(PolicyError):
            self.policy.copy().prepare()

    @cached_property
    def payload(self) -> Payload:
        try:
            return Payload.of(replace(self), source_files(self._module))
        except Exception as error:
            refuse(self.policy.label, f"it cannot be sent to workers ({error}). Use one worker")

    def task(
        self, measure: Callable[["Start", int], Any], seed: int, here: bool
    ) -> Callable[[], Any]:
        """One run as a call. `here` says that it will be made in this process.

        A file's policy is unpacked afresh even then, so that no run sees what another left in the
        file's globals. Not so a notebook's: unpacking would rebind the user's own classes.
        """
        if here and self.policy.file is None:
            return partial(measure, self, seed)
        return partial(_unpacked, self.payload, measure, seed)

    def fingerprints(self) -> dict[str, str]:
        """A digest of each thing that decides the results, under the words for it."""
        found = {"the scenario or one of its tables": fingerprint(_inputs(self.scenario))}
        if isinstance(self.origin, Simulation):
            run = run_of(self.origin)
            found["the state of the run"] = fingerprint(
                (fixed_shape(run.shop), run.memory.preferences)
            )
        files = source_files(self._module)
        if self.policy.file or self.policy.by_name:
            code: object = sorted(file.text for file in files.values()) or self._installed_text()
        else:
            code = self.policy.plugin
        return found | {f'the code of the policy "{self.policy.label}"': fingerprint(code)}

    @property
    def _module(self) -> str:
        """The module in which the policy was written."""
        if file := self.policy.file:  # the latest reading of it: its policy may be an import
            for name, module in reversed(list(sys.modules.items())):
                if name.startswith("twin_plugin_") and module.__file__ == str(file):
                    return name
        plugin = self.policy.plugin
        written = plugin.priority if isinstance(plugin, PriorityRule) else plugin
        return str((written.func if isinstance(written, partial) else written).__module__)

    def _installed_text(self) -> bytes:
        file = getattr(sys.modules.get(self._module), "__file__", None)
        if file and self._module.partition(".")[0] not in OURS:
            with suppress(OSError):
                return Path(file).read_bytes()
        return b""


def share_futures(starts: Sequence[Start]) -> None:
    """Give branches the same future for a seed, even if some have drawn a new one before."""
    shops = [start.shop for start in starts if start.shop is not None]
    epoch = max((shop.random.epoch for shop in shops), default=0)
    for shop in shops:
        shop.random = shop.random._replace(epoch=epoch)


def _inputs(scenario: Scenario) -> dict[str, Any]:
    """A scenario's data, less the columns that are only shown."""
    data = scenario.to_data()
    for table, column in ("orders", "own"), ("routings", "description"):
        for row in data.get(table, ()):
            row.pop(column, None)
    return data


def _unpacked(payload: Payload, measure: Callable[[Start, int], Any], seed: int) -> Any:
    return measure(payload.open(), seed)
