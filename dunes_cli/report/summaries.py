"""The closing lines of a command."""

from collections.abc import Iterable

from dunes_cli.core.results.recovery import Recovery
from dunes_cli.report.console import counted


def recovery_summary(recovery: Recovery, seconds: float, files: Iterable[str | None]) -> list[str]:
    facts, parameters = recovery.provenance, recovery.provenance["parameters"]
    method = parameters["method"].upper()
    if facts["search"] == "paper":
        method = f"{method}-DuNeS"
        changed = " and ".join(parameters["overridden"])
        promise = f"Threshold {parameters['threshold']:.3g}, "
        promise += f"with your {changed}." if changed else "with the paper's constants."
    else:
        promise = f"Chance of any false edge: at most {100 * parameters['delta']:g}%."
    lines = [
        f"Found {counted(len(recovery.edges), 'edge')} among {counted(len(recovery.nodes), 'node')}"
        f" from {counted(facts['updates'], 'update')} ({method}, {seconds:.1f} s).",
        f"Detectable strength: {recovery.detectable_strength:.2g}. {promise}",
    ]
    if written := [file for file in files if file not in (None, "-")]:
        lines.append(f"Wrote {', '.join(map(str, written))}.")
    return lines
