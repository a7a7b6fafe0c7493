"""What a page may choose from. It can name neither code nor a file on the server."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from scenarios import loading
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from solvers.rules.rule import Rule
from twin.api.simulation import Simulation
from twin.control.policies.catalogue import policy_names
from twin.control.policies.loading import load_policy
from twin.control.policies.policy import Policy

_WHOLE_RULE: Final = re.compile(r"rule\s*\(.*\)", re.I | re.DOTALL)
_KEYED: Final = re.compile(r"\w+\s*=(?!=)")
_QUOTES: Final = "\"'"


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
                policy = load_policy(_label(policy, options), names_only=True)
        except InputError as error:
            raise InputError(*(Problem(field, each.cause) for each in error.problems)) from None
        return policy


def _label(policy: Policy, options: str) -> str:
    """The options may be a whole `rule(...)`, as the manual writes one, or just its priority."""
    name = policy.label.partition("(")[0]
    if _WHOLE_RULE.fullmatch(options):
        return options
    if isinstance(policy.plugin, Rule) and not _KEYED.match(options):
        options = f"priority={json.dumps(options.strip(_QUOTES), ensure_ascii=False)}"
    return f"{name}({options})"


def built_in(name: str) -> Scenario:
    if name not in loading.builtins():
        raise InputError(Problem("scenario", "choose one from the list, or open your own files"))
    return loading.load(name)
