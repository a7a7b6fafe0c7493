"""Turns what a user gives as a policy into a plug-in."""

import ast
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from importlib import import_module, invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any, Final

from scenarios import limits
from scenarios.values.hints import suggest_term
from solvers.rules.expressions import ExpressionError, parse
from twin.control.policies import catalogue
from twin.control.policies.failure import blame
from twin.control.policies.policy import Policy, build, name_of, refuse

_OPTIONS: Final = r"\s*(?:\((?P<options>.*)\))?"
_NAME: Final = re.compile(r"(?P<name>[\w+.\- ]*[\w+.\-])" + _OPTIONS, re.DOTALL)
_CODE: Final = re.compile(r"(?P<source>.+?):(?P<name>[^\W\d][\w.]*)" + _OPTIONS, re.DOTALL)
_WORDS: Final = {"true": True, "false": False, "none": None, "null": None, "inf": float("inf")}
_EXPRESSION_HINT: Final = (
    'An expression needs the policy rule, and goes in quotes: rule(priority="2*pt + winq")'
)
_LOADING: Final = "while it was being loaded"


def load_policy(policy: object, *, names_only: bool = False) -> Policy:
    """From a name, `file.py:name` or `module:name`, each with options if wanted, or an object.

    Text from a scenario, a saved run or a web page is loaded with `names_only`: it runs no code.
    """
    if isinstance(policy, Policy):
        return policy
    if not isinstance(policy, str):
        label = name_of(policy)
        return Policy(label, build(policy, label, {}), label.partition("(")[0])

    label = policy.strip()
    if len(label) > limits.POLICY_LENGTH:
        refuse(f"{label[:40]}...", f"it is past the limit of {limits.POLICY_LENGTH:,} characters")
    if (match := _NAME.fullmatch(label)) and not match["name"].endswith(".py"):
        name = re.sub(r"\s*\+\s*", "+", match["name"])
        options = _read_options(label, match["options"])
        identity = f"{name.casefold()}{sorted(options.items())}"
        return Policy(label, build(_named(label, name), label, options), identity, by_name=True)
    _refuse_bare_expression(label)
    if names_only:
        refuse(label, "only the name of an installed policy can be given here, not a path to code")
    if not (match := _CODE.fullmatch(label)):
        refuse(label, 'write a name such as "digwo(evaluations=5000)", or "my_rules.py:edd"')

    options = _read_options(label, match["options"])
    file = Path(match["source"]).expanduser() if match["source"].lower().endswith(".py") else None
    target: object = _run_file(label, file) if file else _import(label, match["source"])
    for part in match["name"].split("."):
        if not hasattr(target, part):
            public = [name for name in dir(target) if not name.startswith("_")]
            refuse(label, f'{match["source"]} has no "{part}".{suggest_term(part, public)}')
        target = getattr(target, part)
    identity = name_of(target).partition("(")[0]
    return Policy(label, build(target, label, options), identity, file=file and file.resolve())


def _refuse_bare_expression(label: str) -> None:
    try:
        parse(label)
    except ExpressionError:
        return
    refuse(label, f'this is an expression. As a policy, write rule(priority="{label}")')


def _named(label: str, name: str) -> object:
    loader = catalogue.find(name)
    if loader is None:
        _refuse_bare_expression(label)
        hint = suggest_term(name, catalogue.policy_names())
        refuse(label, f"there is no policy of this name.{hint} `twin list` shows them all.")
    try:
        return loader()
    except (Exception, SystemExit) as error:
        raise blame(label, _LOADING, error) from error


def _read_options(label: str, text: str | None) -> dict[str, Any]:
    """Values are Python or TOML literals; any other word is text."""

    def value(node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return _WORDS.get(node.id.lower(), node.id)
        if isinstance(node, ast.List | ast.Tuple):
            return tuple(map(value, node.elts))
        return ast.literal_eval(node)

    try:
        call = ast.parse(f"f({text or ''})", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            options = {item.arg: value(item.value) for item in call.keywords if item.arg}
            repr(options)  # which fails on a number of thousands of digits
            if len(options) == len(call.keywords):
                return options
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    cause = "write each option once, as key=value, with commas between them"
    return refuse(label, f"{cause}. {_EXPRESSION_HINT}")


def _run_file(label: str, file: Path) -> ModuleType:
    """The file is read afresh each time, so that an edit always counts."""
    try:
        source = file.read_bytes()
    except OSError as error:
        near = suggest_term(file.name, (other.name for other in file.parent.glob("*.py")))
        refuse(label, f"cannot read {file}: {error.strerror}.{near}")
    path = file.resolve()
    module = ModuleType(f"twin_plugin_{sha256(bytes(path) + source).hexdigest()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look it up there
    try:
        with _importing_from(path.parent):
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise blame(label, _LOADING, error) from error
    return module


def _import(label: str, name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        refuse(label, f'"{name}" is neither a .py file nor the name of a module')
    try:
        with _importing_from(Path.cwd()):
            return import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            refuse(label, f'there is no module "{name}". For a file, write "{name}.py:..."')
        raise blame(label, _LOADING, error) from error


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """The folder goes last, so that nothing in it shadows an installed package."""
    sys.path.append(str(folder))
    invalidate_caches()
    try:
        yield
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(str(folder))]
