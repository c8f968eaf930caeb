"""What a check reports, and how findings become warnings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.errors import Caveat, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.statistics.regression import Regression


class Remedy(NamedTuple):
    name: str  # as listed under `adjustments`
    done: str  # what it does, as a sentence; empty if the data are ordinary, and need no warning
    regression: Regression  # the one to fit next
    restores_bound: bool = True


class Finding(NamedTuple):
    """A departure from the model: its likely cause, one next step, and what can be done."""

    code: str
    cause: str
    advice: str
    remedy: Remedy | None = None
    keeps_bound: bool = False  # the bound on false edges holds even with no remedy

    def unspoken(self) -> "Finding":
        """The same, with a remedy that is taken without a warning."""
        return self._replace(remedy=self.remedy and self.remedy._replace(done=""))

    def is_settled(self, adjusted: bool) -> bool:
        """Whether the bound holds, with the remedy if the data were `adjusted`."""
        return self.keeps_bound or bool(adjusted and self.remedy and self.remedy.restores_bound)


def warnings_of(findings: Sequence[Finding], adjusted: bool) -> list[Caveat]:
    """What was seen, what was done and one next step, for each cause.

    Whatever follows a misfit that remains may be its mere symptom, and is left out.
    """
    caveats = {}
    for finding in findings:
        done = "" if finding.keeps_bound else "Edges may be false or missed."
        if finding.remedy:
            done = finding.remedy.done if adjusted else f"No remedy was applied. {done}"
        if done or not finding.remedy:
            message = " ".join(filter(None, (finding.cause, done, finding.advice)))
            caveats[finding.code] = Caveat(finding.code, message)
        if not finding.is_settled(adjusted):
            break
    return list(caveats.values())


def listed(chosen: Bools, nodes: Nodes) -> str:
    if chosen.all() and len(nodes) > 4:
        return "at every node"
    return "at " + name_some([*dict.fromkeys(nodes[index] for index in np.flatnonzero(chosen))], 4)
