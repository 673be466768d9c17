"""Read a law such as "gamma(mean=2, cv=0.5)", or a stream. The text is parsed and never run."""

import ast
import inspect
import warnings
from typing import Any

from perfectq import laws, streams
from perfectq.laws import Law, interface
from perfectq.streams import Stream
from perfectq.streams.base import usage

BY_NAME: dict[str, Any] = laws.BY_NAME | streams.BY_NAME
NAMES = sorted(name for name in laws.BY_NAME if name != "scipy")


def parse_law(text: str) -> Law | Stream:
    """Build the law or the stream that the text names."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.strip(), mode="eval")
        return _law(tree.body)
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        kind: Any = BY_NAME.get(law_named(text.partition("(")[0].strip()) or "")
        advice = _usage(kind) if kind else 'write it like "gamma(mean=2, cv=0.5)"'
        raise ValueError(f"cannot read {text!r:.80} as a law; {advice}") from None


def law_named(name: str) -> str | None:
    """The law or stream of this name in any letter case, with or without its underscore."""
    known = [*NAMES, *streams.BY_NAME]
    return {each.replace("_", ""): each for each in known}.get(name.lower().replace("_", ""))


def _usage(kind: Any) -> str:
    return usage(kind) if issubclass(kind, Stream) else interface.usage(kind)


def _law(node: ast.expr) -> Law | Stream:
    call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
    name = law_named(call.func.id) if isinstance(call.func, ast.Name) else None
    if name is None:
        raise ValueError(
            f"unknown law {_shown(call.func)}; the laws are {', '.join(NAMES)}. "
            f"Arrivals may also be {', '.join(streams.BY_NAME)}"
        )
    keywords = {keyword.arg or "**": _value(keyword.value) for keyword in call.keywords}
    if len(keywords) < len(call.keywords):
        raise ValueError(f"{name} is given the same parameter twice")
    kind: Any = BY_NAME[name]
    positional = [_value(argument) for argument in call.args]
    try:
        inspect.signature(kind).bind(*positional, **keywords)
    except TypeError as error:
        cause = f"{name} needs its parameters by name" if positional else error
        raise ValueError(f"{cause}: {_usage(kind)}") from None
    return kind(*positional, **keywords)


def _value(node: ast.expr) -> Any:
    """A number, a quotient such as 1/20, a law, or a list of these."""
    if isinstance(node, ast.List | ast.Tuple):
        return [_value(item) for item in node.elts]
    return _law(node) if isinstance(node, ast.Call) else _number(node)


def _number(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return value
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return -_number(operand) if isinstance(sign, ast.USub) else _number(operand)
        case ast.BinOp(left=left, op=ast.Div(), right=right) if divisor := _number(right):
            return _number(left) / divisor
    raise ValueError(f"a parameter must be a number such as 0.05 or 1/20, not {_shown(node)}")


def _shown(node: ast.expr) -> str:
    return f"{ast.unparse(node)!r:.60}"
