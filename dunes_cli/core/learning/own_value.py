"""Whether a node's previous value predicts its next one: the test of a sweep order."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.learning.checks import affected_nodes, unseen_edges_allowance
from dunes_cli.core.learning.study import Study
from dunes_cli.core.thresholds import DEFAULT_DELTA, Rule


class OwnValueTest(NamedTuple):
    evidence: float  # the mean t² of the own coefficients, about 1 in Glauber dynamics
    matters: bool


def own_value_test(trajectory: Trajectory, jobs: int) -> OwnValueTest:
    study = Study(Threads(trajectory, jobs), trajectory.initial, jobs)
    findings = study.search("ls", DEFAULT_DELTA, Rule.POOLED)
    own = findings.symptoms.own_value
    affected = affected_nodes(own, unseen_edges_allowance(findings.detectable_strength))
    t = (own.estimate / own.error)[study.triage.analysed]
    return OwnValueTest(float(np.mean(t**2)), bool(affected.any()))
