"""What a trajectory holds, and what each method could see in it, without a search."""

from dataclasses import dataclass

import numpy as np

from dunes_cli.core.data.census import Census, Scan, take_census
from dunes_cli.core.data.triage import Triage, set_aside_warnings, triage
from dunes_cli.core.data.workers import Data, Workers
from dunes_cli.core.errors import Caveat
from dunes_cli.core.statistics.significance import DEFAULT_DELTA, critical_z, likely_z

# AU's power depends on the degree, which is not known yet.
ASSUMED_DEGREE = 3


@dataclass(frozen=True)
class Inspection:
    trajectory: Data
    census: Census
    triage: Triage
    detectable_strengths: dict[str, float | None]  # None where a method can see nothing
    warnings: tuple[Caveat, ...]


def inspect_trajectory(trajectory: Data, workers: Workers) -> Inspection:
    census = take_census(workers, trajectory)
    roles = triage(census)
    usable = census.changes[roles.analysed]
    rows = float(np.median(usable)) if len(usable) >= 2 else 0.0
    if census.scan is Scan.NONE:
        rows /= 2  # in samples, the two ends of an edge see the same noise
    # An update of i closes a block for an edge with a chance of 1/(d + 1)³.
    blocks = 0.0 if census.scan in (Scan.FIXED, Scan.NONE) else rows / (ASSUMED_DEGREE + 1) ** 3
    blocks *= not (roles.analysed & census.preparation.on_off).any()  # AU refuses those
    strengths = {"ls": _forecast(rows, len(usable)), "au": _forecast(blocks, len(usable))}
    warnings = (*trajectory.warnings, *set_aside_warnings(roles, trajectory.nodes))
    return Inspection(trajectory, census, roles, strengths, warnings)


def _forecast(rows: float, node_count: int) -> float | None:
    """On n rows or blocks an end, an edge of strength κ has a pooled z of about κ√(2n)."""
    needed = likely_z(critical_z(node_count, DEFAULT_DELTA))
    return needed / (2 * rows) ** 0.5 if 2 * rows > needed**2 else None
