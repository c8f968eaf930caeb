"""Checks of single arguments. Messages name the parameter."""

from collections.abc import Iterable
from math import inf
from numbers import Integral, Real
from typing import Any

from dunes_cli.core.errors import InputError


def whole_number(name: str, value: Any, least: int) -> int:
    """`value` as an int. A float such as 1e6 will do."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"`{name}` is {value!r}. It must be a whole number, {least} or more.")
    return int(value)


def number_between(name: str, value: Any, low: float, high: float, closed: bool = False) -> float:
    """`value` as a float above `low`, and below `high` or, if `closed`, equal to it."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    if not real or not (low < value < high or (closed and value == high)):
        ceiling = "finite" if high == inf else f"{'at most' if closed else 'below'} {high:g}"
        raise InputError(f"`{name}` is {value!r}. It must be above {low:g} and {ceiling}.")
    return float(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in list(choices):
        raise InputError(f"`{name}` is {value!r}. It must be one of {', '.join(choices)}.")
    return str(value)
