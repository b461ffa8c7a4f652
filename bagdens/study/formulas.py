"""Reads a formula such as ``0.7*norm(0, 1) + 0.3*norm(3, 0.5)``.

The text is parsed and its tree is walked. Nothing in it is ever evaluated.
"""

import ast
import difflib
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from inspect import Parameter, Signature
from typing import Any

import numpy as np
import scipy

from bagdens.study.components import Component
from bagdens.study.densities import ALL_TARGETS

# Lets thirds be written to six decimals, and no typing slip pass for rounding.
_WEIGHT_TOLERANCE = 1e-5

_CONSTANTS = {"inf": math.inf, "pi": math.pi}
_ARITHMETIC: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_FORM = 'write a formula as "weibull_min(1.5)" or "0.7*norm(0, 1) + 0.3*norm(3, 0.5)"'


def parse(text: str) -> tuple[Component, ...]:
    """Return the terms of the mixture that a formula describes."""
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f"cannot read the density {text!r}; {_FORM}") from None
    try:
        terms = _terms(tree)
    except RecursionError:
        raise ValueError(f"the density {text[:40]!r}... has too many terms") from None
    except ValueError as error:
        if isinstance(tree, ast.Name):
            raise
        raise ValueError(f"in the density {text!r}: {error}") from None
    total = math.fsum(term.weight for term in terms)
    if not abs(total - 1) <= _WEIGHT_TOLERANCE:
        raise ValueError(f"the weights of {text!r} add up to {total:.6g}, not to 1")
    return tuple(replace(term, weight=term.weight / total) for term in terms)


def component(family: str, args: Sequence[Any], named: Mapping[str, Any]) -> Component:
    """Return one of SciPy's continuous distributions, with its parameters checked."""
    law = _family(family)
    names = [*(law.shapes or "").replace(",", " ").split(), "loc", "scale"]
    kind, defaults = Parameter.POSITIONAL_OR_KEYWORD, {"loc": 0, "scale": 1}
    signature = Signature(
        [Parameter(n, kind, default=defaults.get(n, Parameter.empty)) for n in names]
    )
    try:
        given = signature.bind(*args, **named).arguments
    except TypeError as error:
        raise ValueError(f"{family}{signature}: {error}") from None
    if any(map(np.ndim, given.values())):
        raise ValueError(f"each parameter of {family}{signature} must be one number")
    parameters = tuple(float((defaults | given)[name]) for name in names)
    with np.errstate(all="ignore"):
        allowed = not np.isnan(law.support(*parameters)).any()
    if not (allowed and np.isfinite(parameters[-2:]).all()):
        shown = ", ".join(f"{name}={value:g}" for name, value in given.items())
        raise ValueError(f"{family} does not allow the parameters {shown}")
    return Component(1.0, family, parameters)


def _family(name: str) -> Any:
    laws = vars(scipy.stats)
    if isinstance(laws.get(name), scipy.stats.rv_discrete):
        raise ValueError(f"{name} is a discrete distribution, so it has no density")
    if name == "vonmises":
        raise ValueError("vonmises is a density on the circle; use vonmises_line")
    known = [key for key in laws if isinstance(laws[key], scipy.stats.rv_continuous)]
    if name in known:
        return laws[name]
    if name in ALL_TARGETS:
        raise ValueError(f"{name} takes no parameters{_nearest(name, known)}")
    raise ValueError(
        f"unknown density {name!r}{_nearest(name, [*ALL_TARGETS, *known])}; the "
        f"densities are {', '.join(ALL_TARGETS)}; for one of SciPy's, {_FORM}"
    )


def _nearest(name: str, known: list[str]) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def _terms(node: ast.expr) -> list[Component]:
    match node:
        case ast.BinOp(left, ast.Add(), right):
            return _terms(left) + _terms(right)
        case ast.BinOp(left, ast.Mult(), right):
            weight, law = (left, right) if _is_number(left) else (right, left)
            return _weighted(law, _number(weight))
        case ast.BinOp(left, ast.Div(), right):
            return _weighted(left, _number(ast.BinOp(ast.Constant(1), node.op, right)))
        case ast.BinOp(_, ast.Sub(), _) | ast.UnaryOp(ast.USub(), _):
            raise ValueError("weights must be positive, so a term cannot be subtracted")
        case ast.Name(name) if name in ALL_TARGETS:
            return list(ALL_TARGETS[name].components)
        case ast.Name(name):
            return [component(name, [], {})]
        case ast.Call(function, args, keywords):
            name = ast.unparse(function).removeprefix("scipy.").removeprefix("stats.")
            if name.isidentifier() and all(word.arg for word in keywords):
                _family(name)
                named = {str(word.arg): _number(word.value) for word in keywords}
                return [component(name, [_number(arg) for arg in args], named)]
    raise ValueError(f"{ast.unparse(node)} is not a distribution; {_FORM}")


def _weighted(node: ast.expr, weight: float) -> list[Component]:
    if not weight > 0:
        raise ValueError(f"weights must be positive, not {weight:g}")
    return [replace(term, weight=weight * term.weight) for term in _terms(node)]


def _is_number(node: ast.expr) -> bool:
    names = (part.id for part in ast.walk(node) if isinstance(part, ast.Name))
    return all(name in _CONSTANTS for name in names)


def _number(node: ast.expr) -> float:
    try:
        match node:
            case ast.Constant(int() | float() as value) if not isinstance(value, bool):
                return float(value)
            case ast.Name(name) if name in _CONSTANTS:
                return _CONSTANTS[name]
            case ast.UnaryOp(sign, operand) if type(sign) in _ARITHMETIC:
                return _ARITHMETIC[type(sign)](_number(operand))
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                return _ARITHMETIC[type(sign)](_number(left), _number(right))
    except (ArithmeticError, ValueError):
        pass
    raise ValueError(f"{ast.unparse(node)} is not a number")
