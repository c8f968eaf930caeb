"""The closing lines of a command."""

from collections.abc import Iterable, Mapping
from typing import Any

from dunes_cli.core.results.recovery import Recovery
from dunes_cli.report.console import counted


def recovery_summary(recovery: Recovery, seconds: float, files: Iterable[str | None]) -> list[str]:
    facts, parameters = recovery.provenance, recovery.provenance["parameters"]
    method = parameters["method"].upper()
    detectable = f"Detectable strength: {recovery.detectable_strength:.2g}"
    if facts["search"] == "paper":
        method = f"{method}-DuNeS"
        promise = [f"{detectable}.", _paper_constants(parameters)]
    else:
        risk = 100 * parameters["delta"]
        doubt = ", but see below" if recovery.warnings else ""
        promise = [f"{detectable}. Chance of any false edge: at most {risk:g}%{doubt}."]
    lines = [
        f"Found {counted(len(recovery.edges), 'edge')} among {counted(len(recovery.nodes), 'node')}"
        f" from {counted(facts['updates'], 'update')} ({method}, {seconds:.1f} s).",
        *promise,
    ]
    if written := [file for file in files if file not in (None, "-")]:
        lines.append(f"Wrote {', '.join(map(str, written))}.")
    return lines


def _paper_constants(parameters: Mapping[str, Any]) -> str:
    """The threshold and the budget, and whose each is."""
    budget = "rows" if "rows" in parameters else "blocks"
    threshold_is, budget_is = (
        "yours" if name in parameters["overridden"] else "the paper's"
        for name in ("threshold", budget)
    )
    return (
        f"Threshold {parameters['threshold']:.3g} ({threshold_is}), "
        f"on {parameters[budget]:,} {budget} ({budget_is})."
    )
