"""Which options the agent sees when there are more than it has places for."""

from dataclasses import replace

from solvers.errors import BrokenRuleError
from solvers.rules.dispatcher import Dispatcher
from solvers.rules.views import ShopView
from twin.control.dispatching.agent import Question
from twin.control.policies.failure import blame
from twin.control.policies.policy import Policy


def shown_places(question: Question, size: int, rule: Policy | None, shop: ShopView) -> list[int]:
    """The `size` that `rule` would take first, or else the first ones. They keep their order."""
    places = list(range(len(question.options)))
    if rule is None or len(places) <= size:
        return places[:size]
    shown: list[int] = []
    while len(shown) < size:
        rest = replace(question, options=tuple(question.options[place] for place in places))
        shown.append(places.pop(place_taken(rest, rule, shop)))
    return sorted(shown)


def place_taken(question: Question, rule: Policy, shop: ShopView) -> int:
    """The place of the option that `rule` takes. Raises `PolicyError` if it fails."""
    assert isinstance(rule.plugin, Dispatcher)
    try:
        choice = question.put_to(rule.plugin, shop)
        if choice not in question.options:
            raise BrokenRuleError(f"it returned {choice!r:.80}, which was not offered")
    except (Exception, SystemExit) as error:
        raise blame(rule.label, f"at time {shop.now:.12g}", error) from error
    return question.options.index(choice)
