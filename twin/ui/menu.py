"""What a page may choose from. It can name neither code nor a file on the server."""

from collections.abc import Sequence
from dataclasses import dataclass

from scenarios import loading
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from twin.api.simulation import Simulation
from twin.control.catalogue import policy_names
from twin.control.loading import load_policy
from twin.control.policy import Policy


@dataclass(frozen=True)
class Menu:
    first: Simulation
    """What a new tab opens on."""
    own: Sequence[Policy] = ()
    """The policies given on the command line."""
    workers: int | None = 1
    """For forecasts and comparisons. None: every core."""

    def policy_names(self) -> list[str]:
        return list(dict.fromkeys([*(policy.label for policy in self.own), *policy_names()]))

    def policy(self, name: str, options: str = "") -> Policy:
        """The place of a problem is the field at fault."""
        own = next((policy for policy in self.own if policy.label == name), None)
        if own and not options:
            return own
        if own and not own.by_name:
            cause = "give the options of your own policy on the command line"
            raise InputError(Problem("options", cause))
        field = "policy"
        try:
            policy = load_policy(name, names_only=True)
            if options:
                field = "options"
                policy = load_policy(f"{name.partition('(')[0]}({options})", names_only=True)
        except InputError as error:
            raise InputError(*(Problem(field, each.cause) for each in error.problems)) from None
        return policy


def built_in(name: str) -> Scenario:
    if name not in loading.builtins():
        raise InputError(Problem("scenario", "choose one from the list, or open your own files"))
    return loading.load(name)
