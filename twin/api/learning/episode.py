"""A run that pauses whenever the agent has to choose."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from scenarios.clock import NEVER
from scenarios.loading import Scenario
from solvers.rules.dispatcher import Dispatcher
from twin.api.metadata import RunMetadata
from twin.api.result import Result
from twin.api.runner import new_run
from twin.control import engine
from twin.control.dispatching.agent import Agent, Question
from twin.control.policies.failure import PolicyError
from twin.control.policies.policy import Policy
from twin.floor.log import NONE
from twin.floor.state import Status


@dataclass(frozen=True)
class Setting:
    """What all the episodes of an environment share."""

    scenario: Scenario
    routing: Policy
    decisions: tuple[str, ...]
    skip_forced: bool


class Episode:
    def __init__(self, setting: Setting, seed: int) -> None:
        self._setting, self._seed = setting, seed
        own = setting.routing.copy()
        assert isinstance(own.plugin, Dispatcher)
        policy = Policy(f"an agent with the routing of {own.label}", own.plugin, own.identity)
        self.run = new_run(setting.scenario, policy, seed, seed)
        self._metadata = RunMetadata(seed, seed)
        self._agent = Agent(own.plugin, setting.decisions, setting.skip_forced)
        self._answers: list[int] = []
        policy.prepare()
        self.controller = engine.start_dispatching(self.run, self._agent)

    def __reduce__(self) -> tuple[Any, ...]:
        """Processes cannot be copied in the middle of a decision, so a copy runs up to it again."""
        return _replayed, (self._setting, self._seed, self._answers)

    @property
    def question(self) -> Question | None:
        """None once the run is over."""
        return self._agent.question

    def answer(self, place: int) -> None:
        self._answers.append(place)
        self._agent.answer = place
        self.go_on()

    def go_on(self) -> None:
        """To the next question. If the routing fails, the episode is over."""
        try:
            self.controller.floor.advance(NEVER)
        except PolicyError as error:
            self.run.shop.status, self.run.shop.asking = Status.FAILED, NONE
            self._metadata = replace(self._metadata, error=str(error))
            error.result = self.result()
            raise

    def result(self) -> Result:
        run = self.run
        if self.question and self.question.decision != "next":
            # A projection must look at every job: some may just have left a broken machine.
            run = replace(run, memory=replace(run.memory, forced="policy"))
        return Result(run, self._metadata)


def _replayed(setting: Setting, seed: int, answers: list[int]) -> Episode:
    episode = Episode(setting, seed)
    with suppress(PolicyError):  # the original has told of it
        episode.go_on()
        for place in answers:
            episode.answer(place)
    return episode
