"""The one account of how a file was read: its form, its columns' roles, and what was left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import compress
from operator import and_
from typing import Any, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import annotated
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.io.data.options import ReadingOptions, matches

NOT_CHOSEN = "as asked"
MOST_NAMES = 40  # of one kind, in the provenance


@dataclass
class Sampling:
    """What a file says about how its whole states came about."""

    are_sweeps: bool = False
    may_be_sweeps: bool = False  # it does not say whether they are sweeps or samples
    from_sampler: bool = False
    is_coda: bool = False
    skipped_sweeps: int | None = None

    def __and__(self, other: "Sampling") -> "Sampling":
        counts = [one.skipped_sweeps for one in (self, other) if one.skipped_sweeps is not None]
        return Sampling(
            self.are_sweeps,
            self.may_be_sweeps and other.may_be_sweeps,
            self.from_sampler or other.from_sampler,
            self.is_coda or other.is_coda,
            sum(counts) if counts else None,
        )


@dataclass
class Account:
    """The `options` that were asked for, plain `facts` of what was done, and any `caveats`.

    `left_out` gives the reason for each column or node that plays no part. `groups` has the value
    of the group column for each run. The facts are only ever reported, and steer nothing.
    """

    options: ReadingOptions = field(default_factory=ReadingOptions)
    facts: dict[str, str | int | None] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    inherited: dict[str, Any] = field(default_factory=dict)  # the provenance in our own file
    sampling: Sampling = field(default_factory=Sampling)
    is_read: bool = True  # and not handed over as a Trajectory or Samples
    groups: list[str] = field(default_factory=list)

    @classmethod
    def of_several(cls, accounts: Sequence["Account"], names: Sequence[str]) -> "Account":
        """Counts add up. Each kind of warning is given once, for the first file that has it."""
        whole = cls(accounts[0].options, {"files": len(accounts)})
        whole.sampling = reduce(and_, (account.sampling for account in accounts))
        for key in dict.fromkeys(key for account in accounts for key in account.facts):
            given = [a.facts[key] for a in accounts if a.facts.get(key) is not None]
            counts = [value for value in given if isinstance(value, int)]
            texts = name_some(list(dict.fromkeys(given))) or None
            whole.facts[key] = sum(counts) if counts else given[0] if key == "form" else texts
        warned: dict[str, dict[str, str]] = {}
        for account, name in zip(accounts, names, strict=True):
            whole.left_out.update(account.left_out)
            whole.groups += account.groups
            for caveat in account.caveats:
                warned.setdefault(caveat.code, {}).setdefault(name, caveat.message)
        for code, messages in warned.items():
            (name, message), *others = messages.items()
            more = f" (and {len(others):,} more)" if others else ""
            whole.warn(code, f"{name}{more}: {message.removeprefix(f'{name}: ')}")
        return whole

    def warn(self, code: str, message: str) -> None:
        self.caveats.append(Caveat(code, message))

    def count(self, code: str, number: int, what: str, advice: str) -> None:
        """Record a count, and warn unless it is zero."""
        self.facts[code] = int(number)
        if number:
            self.warn(code, f"{what}: {number:,}. {advice}")

    def leave_out(self, names: Sequence[object], why: str) -> None:
        self.left_out.update(dict.fromkeys(map(str, names), why))

    def choose(self, names: Sequence[object]) -> Bools:
        """Which nodes `only` and `drop` leave in, which must be some. The rest are noted."""
        options, known = self.options, [*names, *self.left_out]  # lest these turn into globs
        wanted = matches(options.only, known) if options.only else np.ones(len(known), bool)
        wanted = (wanted | options.covariates(known)) & ~matches(options.drop, known)
        if not (wanted := wanted[: len(names)]).any():
            raise InputError(f"`only` and `drop` leave no node. It has {name_some(names)}.")
        self.leave_out([*compress(names, ~wanted)], NOT_CHOSEN)
        return wanted

    def attached_to(self, data: Data) -> Data:
        """The data, with the account as their provenance and warnings."""
        provenance = self._provenance()
        if isinstance(data, Samples):
            provenance, warnings = {**data.provenance, **provenance}, tuple(self.caveats)
            return replace(data, provenance=provenance, warnings=data.warnings + warnings)
        return annotated(data, provenance, self.caveats) if provenance or self.caveats else data

    def _provenance(self) -> dict[str, Any]:
        reasons: dict[str, list[str]] = {}
        for name, why in self.left_out.items():
            reasons.setdefault(why, []).append(name or "an unnamed column")
        listed = [f"{name_some(names, MOST_NAMES)} ({why})" for why, names in reasons.items()]
        facts = {**self.facts, "left_out": "; ".join(listed)} if listed else self.facts
        return {**self.inherited, "reading": facts} if facts else self.inherited


class Reading(NamedTuple):
    """What one source holds. Sweeps are still a row each, as `Samples`, and their form says so."""

    data: Data
    account: Account
