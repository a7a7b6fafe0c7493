"""Reads an expression, such as `2*pt + winq`, into a program. The text is never run as Python."""

import ast
import re
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from enum import IntEnum, auto
from functools import lru_cache
from math import exp, inf, log, nan
from operator import add, mul, neg, sub
from typing import Final, NamedTuple, NoReturn

MOST_NODES: Final = 2_000
MOST_CHARACTERS: Final = 50_000


class Code(IntEnum):
    """What an instruction does: read a name, which is its own in lower case, or calculate."""

    NOW = auto()
    PT = auto()
    SETUP = auto()
    NPT = auto()
    WINQ = auto()
    WORK_LEFT = auto()
    TIME_LEFT = auto()
    STEPS_LEFT = auto()
    TOTAL_WORK = auto()
    DUE = auto()
    SLACK = auto()
    WEIGHT = auto()
    ARRIVAL = auto()
    RELEASE = auto()
    QUEUED = auto()
    QUEUE_LENGTH = auto()
    BACKLOG = auto()

    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    NEGATE = auto()
    LESS = auto()
    AT_MOST = auto()
    EQUAL = auto()
    UNEQUAL = auto()
    IF = auto()
    MIN = auto()
    MAX = auto()
    ABS = auto()
    EXP = auto()
    LOG = auto()


class Instruction(NamedTuple):
    code: Code
    inputs: tuple[int, ...]
    """The registers that it reads."""


class Program(NamedTuple):
    """Register n holds the value of `steps[n]`: a number, or an instruction's result.

    A part that the expression repeats has one register. The last one holds the result.
    """

    steps: tuple[float | Instruction, ...]


class ExpressionError(ValueError):
    """The text is no expression. The message gives the place and the cause."""


def _exp(x: float) -> float:
    try:
        return exp(x)
    except OverflowError:
        return inf


CALCULATIONS: Final[dict[Code, Callable[..., float]]] = {
    Code.ADD: add,
    Code.SUBTRACT: sub,
    Code.MULTIPLY: mul,
    Code.DIVIDE: lambda a, b: a / b if b else 1.0,
    Code.NEGATE: neg,
    Code.LESS: lambda a, b: float(a < b),
    Code.AT_MOST: lambda a, b: float(a <= b),
    Code.EQUAL: lambda a, b: float(a == b),
    Code.UNEQUAL: lambda a, b: float(a != b),
    Code.IF: lambda condition, a, b: a if condition else b,
    Code.MIN: lambda a, b: a if a <= b or a != a else b,
    Code.MAX: lambda a, b: a if a >= b or a != a else b,
    Code.ABS: abs,
    Code.EXP: _exp,
    Code.LOG: lambda x: log(x) if x > 0 else -inf if x == 0 else nan,
}
"""None of them raises. `min` and `max` of a value that is not a number are not numbers."""
NAMES: Final = {code.name.lower(): code for code in Code if code not in CALCULATIONS}

_FUNCTIONS: Final = {code.name.lower(): code for code in Code if code >= Code.MIN}
_OPERATORS: Final[dict[type, Code]] = {
    ast.Add: Code.ADD,
    ast.Sub: Code.SUBTRACT,
    ast.Mult: Code.MULTIPLY,
    ast.Div: Code.DIVIDE,
    ast.Lt: Code.LESS,
    ast.Gt: Code.LESS,
    ast.LtE: Code.AT_MOST,
    ast.GtE: Code.AT_MOST,
    ast.Eq: Code.EQUAL,
    ast.NotEq: Code.UNEQUAL,
}
_FOREIGN: Final = re.compile(r"[^\w\s.+\-*/<>=!(),]|\*\*|//|<<|>>", re.ASCII)
_NO_SIGN: Final = re.compile(r"(?<![\w.])\d+(?:\.\d*)?(?!e[+-]?\d)[a-z(]", re.IGNORECASE)
_ALLOWED: Final = (
    "An expression may use numbers, names, + - * /, comparisons, a if c else b, "
    f"and {', '.join(_FUNCTIONS)}"
)


@lru_cache(maxsize=256)
def parse(text: str) -> Program:
    """Raises `ExpressionError`."""
    return _Parser(text).program()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.indent = len(text) - len(text.lstrip())
        self.registers: dict[float | Instruction, int] = {}

    def program(self) -> Program:
        """Works through a list, since a long sum is deeper than Python may recurse."""
        nodes, parts = [self.tree()], []
        for node in nodes:
            parts.append(list(self.parts_of(node)))
            nodes += parts[-1]
            if len(nodes) > MOST_NODES:
                self.refuse(node, f"the expression has more than {MOST_NODES:,} nodes")
        held: dict[ast.expr, int] = {}
        for node, own in zip(reversed(nodes), reversed(parts), strict=True):
            held[node] = self.register_of(node, [held[part] for part in own])
        return Program(tuple(self.registers))

    def tree(self) -> ast.expr:
        if len(self.text) > MOST_CHARACTERS:
            self.refuse(MOST_CHARACTERS, f"it has more than {MOST_CHARACTERS:,} characters")
        if found := _FOREIGN.search(self.text):
            self.refuse(found.start(), f"{found[0]!a} is not allowed. {_ALLOWED}")
        if found := _NO_SIGN.search(self.text):
            self.refuse(found.start(), "write * between a number and what it multiplies")
        if not (line := re.sub(r"\s", " ", self.text).strip()):
            raise ExpressionError("the expression is empty. Write one such as 2*pt + winq")
        try:
            return ast.parse(line, mode="eval").body
        except SyntaxError as error:
            cause = error.msg.partition(";")[0].partition(". ")[0]
            self.refuse(self.indent + (error.offset or len(line) + 1) - 1, cause)
        except (RecursionError, MemoryError):
            cause = f"it is nested too deeply. An expression has at most {MOST_NODES:,} nodes"
            self.refuse(self.indent, cause)

    def parts_of(self, node: ast.expr) -> Iterator[ast.expr]:
        """Refuses all that is not on this list."""
        match node:
            case ast.Constant(value) if type(value) in (int, float):
                if not abs(value) < 1e308:  # type: ignore[arg-type]
                    self.refuse(node, "this number is too large")
            case ast.Name(name):
                if name not in NAMES:
                    self.refuse(node, _unknown("name", name, NAMES))
            case ast.UnaryOp(ast.USub() | ast.UAdd(), operand):
                yield operand
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                yield from (left, right)
            case ast.Compare(left, signs, rest) if all(type(s) in _OPERATORS for s in signs):
                yield from (left, *rest)
            case ast.IfExp(condition, then, otherwise):
                yield from (condition, then, otherwise)
            case ast.Call(ast.Name(name), arguments, []):
                if name not in _FUNCTIONS:
                    self.refuse(node, _unknown("function", name, _FUNCTIONS))
                if (several := name in ("min", "max")) != (len(arguments) > 1) or not arguments:
                    wanted = "two values or more" if several else "one value"
                    self.refuse(node, f"{name} takes {wanted}")
                yield from arguments
            case ast.BoolOp():
                self.refuse(node, 'write min(a, b) for "a and b", and max(a, b) for "a or b"')
            case _:
                self.refuse(node, f"this is not allowed. {_ALLOWED}")

    def register_of(self, node: ast.expr, inputs: list[int]) -> int:
        match node:
            case ast.Constant(int(value) | float(value)):
                return self.registers.setdefault(float(value), len(self.registers))
            case ast.Name(name):
                return self.emit(NAMES[name])
            case ast.UnaryOp(ast.UAdd()):
                return inputs[0]
            case ast.UnaryOp():
                return self.emit(Code.NEGATE, *inputs)
            case ast.BinOp(_, operator, _):
                return self.emit(_OPERATORS[type(operator)], *inputs)
            case ast.Compare(_, signs, _):
                pairs = zip(signs, inputs, inputs[1:], strict=False)
                return self.fold(Code.MULTIPLY, [self.compare(*pair) for pair in pairs])
            case ast.Call(ast.Name("min" | "max" as name)):
                return self.fold(_FUNCTIONS[name], inputs)
            case ast.Call(ast.Name(name)):
                return self.emit(_FUNCTIONS[name], *inputs)
        return self.emit(Code.IF, *inputs)

    def compare(self, sign: ast.cmpop, left: int, right: int) -> int:
        inputs = (right, left) if isinstance(sign, ast.Gt | ast.GtE) else (left, right)
        return self.emit(_OPERATORS[type(sign)], *inputs)

    def fold(self, code: Code, inputs: list[int]) -> int:
        result = inputs[0]
        for register in inputs[1:]:
            result = self.emit(code, result, register)
        return result

    def emit(self, code: Code, *inputs: int) -> int:
        return self.registers.setdefault(Instruction(code, inputs), len(self.registers))

    def refuse(self, place: ast.expr | int, cause: str) -> NoReturn:
        at = place if isinstance(place, int) else self.indent + place.col_offset
        rest = self.text[at : at + 20] + "..." * (len(self.text) > at + 20)
        where = f"at character {at + 1:,} ({rest!a})" if rest.strip() else "at its end"
        raise ExpressionError(f"{where}: {cause}") from None


def _unknown(kind: str, name: str, known: dict[str, Code]) -> str:
    close = get_close_matches(name[:40].lower(), known, 1)
    hint = f'Did you mean "{close[0]}"?' if close else f"There are {', '.join(known)}."
    return f'no {kind} "{name[:40]}". {hint}'
