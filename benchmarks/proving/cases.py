"""What a case is, and how its parts are drawn from its seed."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd

from dunes_cli import Trajectory

SEED_SETS = ("develop", "publish")


class Seed(NamedTuple):
    suite: str
    number: int
    seeds: str = "develop"

    def rng(self, purpose):
        """A stream for each purpose, so that a change to one leaves the others as they were."""
        return np.random.default_rng([crc32(str(part).encode()) for part in (*self, purpose)])

    def ranked(self, purpose, names):
        """The names in random order. A new name does not change the order of the rest."""
        return sorted(names, key=lambda name: self.rng(f"{purpose} {name}").random())


class Departure(NamedTuple):
    """`apply(draft, size)` bends the data, by a size drawn log-uniformly from `low` to `high`."""

    apply: Callable
    low: float = 1
    high: float = 1
    slot: str | None = None  # two departures of one slot exclude each other


class Plan(NamedTuple):
    """What a case will be. It is quick to draw, and so serves to choose among cases."""

    seed: Seed
    kind: str
    family: str
    departures: dict[str, float]


@dataclass
class Case:
    """`recover(data, **flags)` should find `truth`. The links in `excused` count neither way.

    A link is (i, j, lag), with i < j where the lag is 0.
    """

    nodes: int
    length: int  # updates per node, or rows
    data: Any
    truth: set
    flags: dict = field(default_factory=dict)
    excused: set = field(default_factory=set)

    def fingerprint(self):
        digest = hashlib.sha256(
            repr((self.flags, sorted(self.truth), sorted(self.excused))).encode()
        )
        for part in self.data if isinstance(self.data, list) else [self.data]:
            if isinstance(part, Trajectory):
                part = part.values
            elif isinstance(part, pd.DataFrame):
                part = part.select_dtypes("number")
            digest.update(np.asarray(part, np.float32).tobytes())
        return digest.hexdigest()[:20]


def log_uniform(rng, low, high, shape=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), shape))


def drawn_departures(seed, catalogue):
    """None in a third of the cases, or else one or two. They come in the catalogue's order."""
    count = seed.rng("how many").choice(3, p=[1 / 3, 5 / 12, 1 / 4])
    slots = {}
    for name in seed.ranked("departure", catalogue) if count else ():
        if len(slots) < count:
            slots.setdefault(catalogue[name].slot or name, name)
    return {
        name: float(f"{log_uniform(seed.rng(f'size of {name}'), each.low, each.high):.3g}")
        for name, each in catalogue.items()
        if name in slots.values()
    }


def depart(draft, plan, catalogue):
    """Apply those of the plan's departures that are in this catalogue."""
    for name, size in plan.departures.items():
        if name in catalogue:
            catalogue[name].apply(draft, size)


def pairs_around(matrix, node):
    """The pairs of a node's neighbours. They truly depend on each other if it is not seen."""
    neighbours = [other for other in np.flatnonzero(matrix[node]).tolist() if other != node]
    return {(i, j, 0) for i, j in combinations(neighbours, 2)}
