"""A policy as a run holds it: a plug-in, its options and its label."""

import inspect
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, is_dataclass, replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Final, NoReturn

from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest_term
from solvers.protocols import TRIGGERS, Solver
from solvers.rules.dispatcher import Dispatcher, PriorityRule
from twin.control.policies.failure import blame

DECISIONS: Final = ("factory", "machine", "next")
ROUTING_OPTIONS: Final = {"reroute": True, "assign": "now"}
"""The options that every dispatcher and priority rule takes."""


@dataclass(frozen=True)
class Policy:
    label: str
    """As the user wrote it, or the object's name."""
    plugin: Solver | Dispatcher
    identity: str
    """Compared when a saved run is opened, to see that it gets the same policy."""
    by_name: bool = False
    """Whether `label` alone gives it back, with no path to code."""
    file: Path | None = None
    """The user's file that it came from."""

    @property
    def own_object(self) -> Any:
        """What the user wrote, which is where its optional methods are."""
        if not isinstance(self.plugin, PriorityRule):
            return self.plugin
        rule = getattr(self.plugin.priority, "func", self.plugin.priority)
        return getattr(rule, "__self__", rule)

    @property
    def repeatable(self) -> bool:
        return getattr(self.plugin, "time_limit", None) is None

    def prepare(self) -> None:
        """Let it do its slow one-off work, such as compiling."""
        try:
            getattr(self.own_object, "prepare", lambda: None)()
        except (Exception, SystemExit) as error:
            raise blame(self.label, "in prepare()", error) from error

    def copy(self) -> "Policy":
        """Each run and each fork works on its own copy."""
        try:
            return replace(self, plugin=deepcopy(self.plugin))
        except Exception as error:
            refuse(
                self.label,
                f"each run needs its own copy of it, and it cannot be copied ({error}). "
                "Open files and connections when they are first used, or define __deepcopy__",
            )


def build(target: object, label: str, options: Mapping[str, Any]) -> Solver | Dispatcher:
    """A plug-in from a priority function, a class, or an instance, with the user's options."""
    known = options_of(target)
    for name in options:
        if name not in known and not _takes_any_keyword(target):
            listing = f" It takes {', '.join(known)}." if known else " It takes none."
            refuse(label, f'no option "{name}".{suggest_term(name, known)}{listing}')
    for name, default in known.items():
        if default is inspect.Parameter.empty and name not in options:
            form = " A priority function is f(op, shop)." * _is_priority_function(target)
            refuse(label, f'the option "{name}" has no default: give it, as in ({name}=1).{form}')

    parameters = _parameters(target)
    routing = {k: v for k, v in options.items() if k in ROUTING_OPTIONS and k in known}
    own = {k: v for k, v in options.items() if k in parameters or k not in routing}
    plugin: object
    if _is_priority_function(target):
        assert callable(target)
        plugin = PriorityRule(partial(target, **own) if own else target)
    elif _is_factory(target):
        plugin = _construct(target, label, own)
    else:
        plugin = deepcopy(target) if routing else target
    if inspect.ismodule(plugin) or not isinstance(plugin, Solver | Dispatcher):
        if not _is_factory(target) or not _is_priority_function(plugin):
            refuse(
                label,
                "it is none of a priority function f(op, shop), a twin.Dispatcher, "
                "and a solver with solve(window, rng, stop)",
            )
        assert callable(plugin)
        plugin = PriorityRule(plugin)
    for name in routing.keys() - parameters.keys():
        setattr(plugin, name, routing[name])
    _check_settings(plugin, label)
    return plugin


def options_of(target: object) -> dict[str, Any]:
    """The options that a function or class takes, with their defaults."""
    options = {name: parameter.default for name, parameter in _parameters(target).items()}
    kind = getattr(target, "func", target)
    if (inspect.isclass(kind) and hasattr(kind, "solve")) or isinstance(target, Solver):
        return options
    return options | {
        k: getattr(kind, k, v) for k, v in ROUTING_OPTIONS.items() if k not in options
    }


def name_of(target: object) -> str:
    """A label for an object. A dataclass shows the options that differ from its defaults."""
    named = target.func if isinstance(target, partial) else target
    name: str = getattr(named, "__name__", type(named).__name__)
    options = target.keywords if isinstance(target, partial) else {}
    if is_dataclass(target) and not inspect.isclass(target):
        defaults = {key: p.default for key, p in _parameters(type(target)).items()}
        values = {key: getattr(target, key, None) for key in defaults}
        simple = {k: v for k, v in values.items() if isinstance(v, str | float | int)}
        options = {key: value for key, value in simple.items() if value != defaults[key]}
    listed = ", ".join(f"{key}={value!r}" for key, value in options.items())
    return f"{name}({listed})" if listed else name


def refuse(label: str, cause: str) -> NoReturn:
    shown = label if len(label) <= 200 else f"{label[:60]}..."
    raise InputError(Problem(f'policy "{shown}"', cause)) from None


def _is_factory(target: object) -> bool:
    return inspect.isclass(target.func if isinstance(target, partial) else target)


def _is_priority_function(target: object) -> bool:
    if not callable(target) or _is_factory(target) or isinstance(target, Solver | Dispatcher):
        return False
    try:
        inspect.signature(target).bind_partial(None, None)
    except TypeError:
        return False
    except ValueError:  # compiled, with no signature to look at
        pass
    return True


def _signature(target: Any) -> list[inspect.Parameter]:
    if not _is_factory(target) and not _is_priority_function(target):
        return []
    try:
        return list(inspect.signature(target).parameters.values())
    except ValueError:
        return []


def _parameters(target: object) -> dict[str, inspect.Parameter]:
    parameters = _signature(target)[0 if _is_factory(target) else 2 :]
    return {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def _takes_any_keyword(target: object) -> bool:
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in _signature(target))


def _construct(target: Any, label: str, options: Mapping[str, Any]) -> object:
    try:
        return target(**options)
    except (Exception, SystemExit) as error:
        if options and isinstance(error, ValueError | TypeError):
            refuse(label, str(error))
        raise blame(label, "while it was being set up", error) from error


def _check_overrides(dispatcher: Dispatcher, label: str) -> None:
    """With its only decision misspelt, a dispatcher would run as `atc` under the user's name."""
    kind = type(dispatcher)
    if all(getattr(kind, name) is getattr(Dispatcher, name) for name in DECISIONS):
        for name in set(dir(kind)) - set(dir(Dispatcher)):
            if (hint := suggest_term(name, DECISIONS)) and callable(getattr(kind, name)):
                refuse(label, f'it has "{name}", but none of {", ".join(DECISIONS)}.{hint}')


def _check_settings(plugin: Solver | Dispatcher, label: str) -> None:
    choices: dict[str, tuple[object, ...]] = {
        "scope": ("available", "all"),
        "expect_overruns": (False, True),
    }
    if not isinstance(plugin, Solver):
        choices = {"reroute": (True, False), "assign": ("now", "reschedule")}
        _check_overrides(plugin, label)
    for name, allowed in choices.items():
        if (value := getattr(plugin, name, allowed[0])) not in allowed:
            if callable(value):
                refuse(label, f'"{name}" is one of its settings. Give that method another name')
            words = " or ".join(str(choice).lower() for choice in allowed)
            hint = suggest_term(str(value), (str(choice).lower() for choice in allowed))
            refuse(label, f"{name} is {value!r}, and must be {words}.{hint}")
    triggers = getattr(plugin, "triggers", ())
    if not isinstance(triggers, tuple | list | set | frozenset):
        refuse(label, f'triggers is {triggers!r}, and must be a list such as ["period", "arrival"]')
    for trigger in triggers:
        if trigger not in TRIGGERS:
            hint = suggest_term(str(trigger), TRIGGERS)
            refuse(label, f'no trigger "{trigger}".{hint} There are {", ".join(TRIGGERS)}.')
    for name, kind in (("evaluations", Integral), ("time_limit", Real)):
        limit: Any = getattr(plugin, name, None) if isinstance(plugin, Solver) else None
        if limit is not None and not (isinstance(limit, kind) and float(limit) > 0):
            refuse(label, f"{name} is {limit!r}. It limits each call, and must be above 0")
