"""Which nodes can be analysed, and which are set aside."""

from dataclasses import dataclass

import numpy as np

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.core.data.census import Census, Scan
from dunes_cli.core.errors import Caveat, InputError, TooLittleDataError, name_some
from dunes_cli.core.nodes import Nodes

FEWEST_CHANGES = 10
# Loose enough for a copy that was rounded to a few digits.
_COPY_TOLERANCE = 1e-2
# Samples of a nearly singular model agree to 1e-7 without being copies.
_COPY_TOLERANCE_OF_SAMPLES = 1e-10


@dataclass(frozen=True)
class Triage:
    """The nodes that are set aside, by reason."""

    constant: Bools
    scarce: Bools  # they change, but too seldom to be regressed on others
    original: Ints  # the earlier node that this one repeats, up to scale and shift, or -1

    @property
    def predictors(self) -> Bools:
        """Nodes that may explain others. Leaving out a scarce one would link its neighbours."""
        return ~self.constant & (self.original < 0)

    @property
    def analysed(self) -> Bools:
        """Nodes whose edges are reported."""
        return self.predictors & ~self.scarce


def triage(census: Census) -> Triage:
    constant = census.changes == 0
    scarce = ~constant & (census.changes < FEWEST_CHANGES)
    return Triage(constant, scarce, _find_originals(census))


def require_two_nodes(census: Census, roles: Triage) -> None:
    """Refuse data in which no pair of nodes can be tested."""
    usable = int(roles.analysed.sum())
    if usable >= 2:
        return
    count = len(census.updates)
    found = f"{usable} of the {count:,} nodes can be analysed, and a graph needs 2."
    missing = int(np.maximum(FEWEST_CHANGES - census.updates, 0).sum())
    if count < 2:
        remedy = "Record more nodes."
    elif census.scan is Scan.NONE:
        remedy = (
            f"A node must differ from its usual value in {FEWEST_CHANGES} rows, and copy no other."
        )
    elif (census.updates >= FEWEST_CHANGES).sum() < 2:
        remedy = (
            f"A node needs {FEWEST_CHANGES} updates, so the data are at least {missing:,} short."
        )
    else:
        remedy = (
            f"The others are copies, or change fewer than {FEWEST_CHANGES} times. If they should "
            "change, their floats have no digits left for the noise: at these values the spacing "
            f"reaches {census.resolution.max():.2g}."
        )
    raise TooLittleDataError(f"{found} {remedy}")


def require_numeric(census: Census, roles: Triage, nodes: Nodes, asked: str) -> None:
    """Refuse what was `asked` if any node to be analysed is on/off."""
    if len(on_off := np.flatnonzero(roles.analysed & census.preparation.on_off)):
        raise InputError(
            f"{asked} is for Gaussian nodes, and these have just two values: "
            f"{name_some([nodes[index] for index in on_off])}. Leave it out, or `drop` them."
        )


def set_aside_warnings(roles: Triage, nodes: Nodes) -> list[Caveat]:
    def named(chosen: Bools) -> str:
        return name_some([nodes[index] for index in np.flatnonzero(chosen)])

    caveats = []
    if roles.constant.any():
        message = (
            f"Set aside as constant: {named(roles.constant)}. "
            "Check that they were recorded; a value that never changes shows no edge."
        )
        caveats.append(Caveat("constant_nodes", message))
    if roles.scarce.any():
        message = (
            f"Set aside with fewer than {FEWEST_CHANGES} changes: {named(roles.scarce)}. "
            "Record for longer to learn their edges."
        )
        caveats.append(Caveat("scarce_nodes", message))
    copies = [
        f"{nodes[index]} (repeats {nodes[original]})"
        for index, original in enumerate(roles.original)
        if original >= 0
    ]
    if copies:
        message = (
            f"Set aside as duplicate or proportional: {name_some(copies)}. "
            "Read their edges from the nodes that they repeat."
        )
        caveats.append(Caveat("duplicate_nodes", message))
    return caveats


def _find_originals(census: Census) -> Ints:
    """Match nodes whose sketches have the same signs, and then the same proportions."""
    original = np.full(len(census.changes), -1)
    steps = census.sketch
    signs = np.sign(steps[:, :1]).astype(np.int8) * np.sign(steps).astype(np.int8)
    # Nodes that all slide one way, as on a long descent, look alike without being copies.
    both_ways = np.minimum((signs > 0).sum(axis=1), (signs < 0).sum(axis=1)) >= 4
    tolerance = _COPY_TOLERANCE_OF_SAMPLES if census.scan is Scan.NONE else _COPY_TOLERANCE
    first_with_signs: dict[bytes, int] = {}
    for node in np.flatnonzero(both_ways).tolist():
        earlier = first_with_signs.setdefault(signs[node].tobytes(), node)
        if earlier != node:
            moved = signs[node] != 0
            ratios = steps[node, moved] / steps[earlier, moved]
            if np.median(np.abs(ratios / np.median(ratios) - 1)) < tolerance:
                original[node] = earlier
    return original
