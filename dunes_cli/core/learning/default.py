"""The default procedure from start to end: search, check, and report."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.data.census import Scan
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.data.triage import set_aside_warnings
from dunes_cli.core.data.workers import Workers
from dunes_cli.core.errors import Caveat, TooLittleDataError
from dunes_cli.core.learning import checks
from dunes_cli.core.learning.edge_table import edge_table
from dunes_cli.core.learning.estimation import strongest_within_degree, two_ended
from dunes_cli.core.learning.study import Findings, Study
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.adaptive import MOST_ROUNDS
from dunes_cli.core.search.contest import Contest
from dunes_cli.core.thresholds import DEFAULT_DELTA, Rule, likely_z
from dunes_cli.version import __version__


@dataclass(frozen=True)
class Request:
    """What the user asks of a search."""

    method: str = "ls"
    delta: float = DEFAULT_DELTA
    degree: int | None = None
    kappa: float | None = None
    rule: Rule = Rule.POOLED


def learn(trajectory: Trajectory, request: Request, workers: Workers, jobs: int) -> Recovery:
    study = Study(workers, trajectory.initial, jobs)
    require_alternation(study, request.method)
    findings = study.search(request.method, request.delta, request.rule)
    contest, detectable = findings.contest, findings.detectable_strength
    found = contest.upheld() & study.reportable(contest.pairs)
    if detectable >= 1 and not found.any():
        raise _too_few_to_see_anything(trajectory, findings, request.method)

    strengths = np.abs(two_ended(contest.pairs, contest.evidence).value)
    edges, capped = _edges_of_interest(contest, found, strengths, request)
    slots = np.flatnonzero(edges & (contest.pairs.node < contest.pairs.probe))
    warnings = (
        *trajectory.warnings,
        *model_warnings(study, findings, trajectory),
        *checks.shortage_warnings(contest.faint[slots], detectable, request.kappa),
        *checks.slow_node_warnings(study.census.updates, study.triage.analysed, trajectory.nodes),
        *capped,
    )
    parameters = {**asdict(request), "rule": request.rule.value, "threshold": contest.bar.threshold}
    return Recovery(
        trajectory.nodes,
        edge_table(contest, slots, contest.z[slots], trajectory.nodes, study.units.scale),
        detectable,
        warnings,
        provenance(trajectory, "adaptive", parameters),
        study.noise_scales(contest),
    )


def require_alternation(study: Study, method: str) -> None:
    if method == "au" and study.census.scan is Scan.FIXED:
        raise TooLittleDataError(
            "The nodes are updated in a fixed order, so there are 0 of the i,i,j,i blocks that "
            "AU needs, however long the run. Use --method ls."
        )


def model_warnings(study: Study, findings: Findings, trajectory: Trajectory) -> list[Caveat]:
    """Every way in which the data do not fit the model."""
    contest, nodes = findings.contest, trajectory.nodes
    # A bad fit overstates the noise. The size of a node's steps then bounds it.
    noise = np.minimum(study.noise_scales(contest), 2 * study.units.scale)
    caveats = [
        *set_aside_warnings(study.triage, nodes),
        *checks.rounding_warnings(study.census.resolution, noise, nodes),
        *checks.symptom_warnings(
            findings.symptoms, findings.detectable_strength, findings.adjusted, nodes
        ),
        *checks.one_way_warnings(contest, study.census.scan, nodes),
    ]
    if findings.weighted:
        message = (
            "Some steps are far larger than the rest and do not fit the graph, so their rows were "
            "weighted down. Look for outliers. After a far start, very weak edges do this too."
        )
        caveats.append(Caveat("large_steps", message))
    if not findings.settled:
        message = (
            f"The graph was still changing after {MOST_ROUNDS} rounds of duels, so it may be "
            "incomplete. Check that the network is sparse and that every node was recorded."
        )
        caveats.append(Caveat("unsettled", message))
    return caveats


def provenance(
    trajectory: Trajectory, search: str, parameters: Mapping[str, Any]
) -> dict[str, Any]:
    return {
        "dunes_version": __version__,
        "numpy_version": np.__version__,
        "search": search,
        "parameters": dict(parameters),
        "updates": trajectory.steps,
        "trajectory": dict(trajectory.provenance),
    }


def _edges_of_interest(
    contest: Contest, found: Bools, strengths: Floats, request: Request
) -> tuple[Bools, list[Caveat]]:
    """Apply κ and d after the search. Edges left out of it would show up as false ones."""
    if request.kappa is not None:
        found = found & (strengths >= request.kappa / 2)
    if request.degree is None:
        return found, []
    kept = strongest_within_degree(contest.pairs, found, strengths, request.degree)
    dropped = int((found & ~kept).sum()) // 2
    message = (
        f"--degree {request.degree} left out {dropped:,} of the edges that passed the test, the "
        "weakest at crowded nodes. Raise it, or leave it out, to see them."
    )
    return kept, [Caveat("degree_cap", message)] if dropped else []


def _too_few_to_see_anything(
    trajectory: Trajectory, findings: Findings, method: str
) -> TooLittleDataError:
    contest = findings.contest
    rows = float(np.median(contest.evidence.rows)) if len(contest.pairs) else 0.0
    # An edge of strength κ has a pooled z of about κ·√(2·rows). Aim at κ = 0.5.
    wanted = 2 * likely_z(contest.bar) ** 2
    steps = trajectory.steps * max(wanted / (rows + 1), 2)
    return TooLittleDataError(
        f"{trajectory.steps:,} updates are too few for {method.upper()} to show an edge of any "
        f"strength. One of 0.5 would take about {steps - trajectory.steps:,.0f} more. "
        "`dunes plan` gives the length for weaker ones."
    )
