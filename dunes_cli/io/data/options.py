"""What a user may say about how data are to be read. Each option overrules a guess."""

import csv
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import date
from fnmatch import fnmatchcase
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from dunes_cli.core.arguments import whole_number
from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.data.transforms import TRANSFORMS
from dunes_cli.core.errors import InputError

Values: TypeAlias = str | float | Iterable[str | float] | None
Levels: TypeAlias = str | Sequence[str] | Sequence[Sequence[str]] | None
Time: TypeAlias = str | float | date | None

NONE = "none"  # as the run column or a missing value, it stops the guess
# These act on the nodes and their values, and so on data in any form.
_FOR_ANY_DATA = ("missing", "only", "drop", "given", "burn_in", "transform", "since", "until")
_COMMA = re.compile(r",(?![^\[]*\])")  # but not the one in x[1,2]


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
    given: tuple[str, ...] = ()
    transpose: bool = False
    levels: tuple[tuple[str, ...], ...] = ()  # the words of each scale, from the lowest
    since: str | None = None
    until: str | None = None
    group_column: str | None = None  # whose values are the groups to compare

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
            if name in ("sheet", "since", "until"):
                values[name] = str(value)
            elif name in ("order", "index"):
                values[name] = _path(name, value)
            elif name in ("missing", "only", "drop", "given"):
                values[name] = _texts(name, value)
            elif name == "levels":
                values[name] = _scales(value)
            elif name == "transform":
                values[name] = ",".join(_texts(name, value)).replace(" ", "")
        values["burn_in"] = whole_number("burn_in", values.get("burn_in", 0), least=0)
        options = cls(**values)
        if unknown := [kind for kind in options.transforms if kind not in TRANSFORMS]:
            raise InputError(
                f"`transform` is {unknown[0]!r}. It must be log, rank, diff or clr, or several of "
                'them in order, as in `transform="log,diff"`.'
            )
        if options.sweeps and {"diff", "clr"} & {*options.transforms}:
            raise InputError(
                "Of the transforms, only log and rank keep the updates of `sweeps=True`."
            )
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
    def transforms(self) -> list[str]:
        return [] if self.transform is None else self.transform.split(",")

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

    def covariates(self, names: Sequence[object]) -> Bools:
        """Which names `given` fits. The indicators of a column are called column=word."""
        stems = [str(name).partition("=")[0] for name in names] if self.given else names
        return matches(self.given, names) | matches(self.given, stems)

    def insisted(self, names: Sequence[object]) -> Bools:
        """Which names are nodes whatever they look like: `only` spells them, or `given` fits."""
        spelled = {*single_patterns(self.only, names)}
        is_spelled: Bools = np.array([str(name) in spelled for name in names], bool)
        return self.covariates(names) | is_spelled


def single_patterns(patterns: Iterable[str], names: Sequence[object]) -> list[str]:
    """The patterns, with A,B taken apart unless it fits a name as it is."""
    return [
        part
        for pattern in patterns
        for part in (
            [pattern] if _fits(pattern, names).any() else map(str.strip, _COMMA.split(pattern))
        )
    ]


def matches(patterns: Iterable[str], names: Sequence[object]) -> Bools:
    """Which names a pattern spells, or fits as a glob."""
    found = np.zeros(len(names), bool)
    for pattern in single_patterns(patterns, names):
        found |= _fits(pattern, names)
    return found


def _fits(pattern: str, names: Sequence[object]) -> Bools:
    """Samplers write x[1], so `x[*]` takes its brackets as they are, and `x[1]` is no glob."""
    for glob in (pattern.replace("[", "[[]"), pattern):
        if (fits := np.array([fnmatchcase(str(name), glob) for name in names], bool)).any():
            break
    return fits


def _scales(value: Any) -> tuple[tuple[str, ...], ...]:
    """A scale is "a,b,c" or a list of words, and a list of scales is several."""
    items = [*value] if isinstance(value, list | tuple) else [value]
    if items and all(isinstance(item, str) and "," not in item for item in items):
        items = [items]
    lists = [next(csv.reader([item])) if isinstance(item, str) else item for item in items]
    scales = tuple(tuple(w.strip().lower() for w in _texts("levels", words)) for words in lists)
    if any(not all(scale) or len({*scale}) < max(2, len(scale)) for scale in scales):
        raise InputError('`levels` lists different words, lowest first: "never,sometimes,often".')
    return scales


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
