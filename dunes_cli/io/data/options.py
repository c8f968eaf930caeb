"""What a user may say about how data are to be read. Each option overrules a guess."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from itertools import compress
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from dunes_cli.core.arguments import whole_number
from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import NOT_CHOSEN, Account

Values: TypeAlias = str | float | Iterable[str | float] | None

NONE = "none"  # as the run column or a missing value, it stops the guess
# These act on the nodes and their values, and so on data in any form.
_FOR_ANY_DATA = ("missing", "only", "drop", "burn_in", "transform")


@dataclass(frozen=True)
class ReadingOptions:
    """The reading keywords of `read_trajectory` and `recover`. `among` takes them as given."""

    label_column: str | None = None
    state_column: str | None = None
    time_column: str | None = None
    sweeps: bool = False
    order: str = "auto"
    samples: bool = False
    run_column: str | None = None
    missing: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    burn_in: int = 0
    transform: str | None = None
    keep_order: bool = False
    index: str | None = None
    sheet: str | None = None

    @classmethod
    def among(cls, given: Mapping[str, Any]) -> "ReadingOptions":
        """The reading options among the keywords of a call, checked.

        None is the default, a path may be any path, and one value may stand for a list.
        """
        names = {field.name for field in fields(cls)}
        values = {name: given[name] for name in names if given.get(name) is not None}
        for name, value in values.items():
            if name.endswith("_column") and not isinstance(value, str):
                raise InputError('A column is named by text. For a position, write "0".')
            if name == "sheet":
                values[name] = str(value)
            elif name in ("order", "index"):
                values[name] = _path(name, value)
            elif name in ("missing", "only", "drop"):
                values[name] = _texts(name, value)
        values["burn_in"] = whole_number("burn_in", values.get("burn_in", 0), least=0)
        if "transform" in values:
            values["transform"] = str(values["transform"])
        options = cls(**values)
        if options.transform not in (None, "log", "rank"):
            raise InputError(f"`transform` is {options.transform!r}. It must be log or rank.")
        if options.samples and (options.sweeps or options.order != "auto"):
            raise InputError("Give `samples=True`, or `sweeps=True` and its `order`, but not both.")
        return options

    @property
    def about_layout(self) -> dict[str, Any]:
        """The options that were given, and that say how a table is laid out."""
        return {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name not in _FOR_ANY_DATA and getattr(self, field.name) != field.default
        }

    @property
    def files(self) -> list[str]:
        """The options that may name an input."""
        return [self.order, *filter(None, [self.index])]

    @property
    def missing_words(self) -> list[str]:
        return [word.strip().lower() for word in self.missing]

    def is_missing(self, values: Floats) -> Bools:
        """Which values `missing` lists, as they are typed or as float32 would store them."""
        numbers = []
        for word in self.missing:
            with suppress(ValueError), np.errstate(over="ignore"):
                number = float(word.replace(",", ".").replace("−", "-"))
                numbers += [number, float(np.float32(number))]
        return np.isin(values, numbers)

    def choose(self, names: Sequence[object], account: Account) -> Bools:
        """Which nodes `only` and `drop` leave in, which must be some. The rest are noted."""
        known = [*names, *account.left_out]  # a name that is gone must not turn into a glob
        wanted = matches(self.only, known) if self.only else np.ones(len(known), bool)
        wanted = (wanted & ~matches(self.drop, known))[: len(names)]
        if not wanted.any():
            raise InputError(f"`only` and `drop` leave no node. It has {name_some(names)}.")
        account.leave_out([*compress(names, ~wanted)], NOT_CHOSEN)
        return wanted


def matches(patterns: Iterable[str], names: Sequence[object]) -> Bools:
    """Which names a pattern spells, or fits as a glob.

    Samplers write x[1], so `x[*]` takes its brackets as they are, and `x[1]` is no glob for x1.
    """
    found = np.zeros(len(names), bool)
    for pattern in patterns:
        for glob in (pattern.replace("[", "[[]"), pattern):
            fits = np.array([fnmatchcase(str(name), glob) for name in names], bool)
            if fits.any():
                found |= fits
                break
    return found


def _path(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        hint = ' For a list of names, write "a,c,b".' if name == "order" else ""
        raise InputError(f"`{name}` is text or a path.{hint}")
    return str(os.fspath(value))


def _texts(name: str, value: Any) -> tuple[str, ...]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, str | Real) for item in items):
        raise InputError(f"`{name}` is text, a number, or a list of them.")
    return tuple(map(str, items))
