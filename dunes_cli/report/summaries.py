"""The closing lines of a command."""

from collections.abc import Mapping
from math import inf, isnan
from typing import Any

from dunes_cli.core.results.recovery import Recovery, counted_links, lags_of
from dunes_cli.report.console import counted


def recovery_summary(recovery: Recovery, seconds: float | None = None) -> list[str]:
    facts, parameters = recovery.provenance, recovery.provenance["parameters"]
    method, is_paper = parameters["method"].upper(), facts["search"] == "paper"
    if is_paper:
        method = "DICE" if "samples" in facts else f"{method}-DuNeS"
    took = "" if seconds is None else f", {seconds:.1f} s"
    weakest = recovery.detectable_strength
    lines = [
        f"Found {counted_links(recovery)} among {counted(len(recovery.nodes), 'node')} from "
        f"{_amount(facts)} ({method}{took}).",
        ("" if isnan(weakest) else f"Detectable strength: {weakest:.2g}. ")
        + (_paper_constants(parameters) if is_paper else _promise(recovery)),
        *facts.get("notes", ()),
    ]
    if recovery.hidden is not None:
        lines.append(f"Allowed for {counted(recovery.hidden, 'hidden factor')}.")
    if recovery.adjustments:
        lines.append(f"Adjusted for: {', '.join(recovery.adjustments).replace('_', ' ')}.")
    return lines


def _amount(facts: Mapping[str, Any]) -> str:
    unit = "sample" if "samples" in facts else "update"
    amount = counted(facts[f"{unit}s"], unit)
    if facts["runs"] > 1:
        amount += f" in {facts['runs']:,} runs"
    if facts.get("effective_samples", inf) < facts[f"{unit}s"]:
        amount += f", worth {facts['effective_samples']:,} independent ones"
    return amount


def promise(bound: float | None, fdr: float | None, *kinds: str) -> str:
    """What is known of the false ones among these kinds of finding."""
    plural = " and ".join(f"{kind}s" for kind in kinds)
    if bound is None:
        return f"No bound on false {plural} holds; see below."
    if fdr is not None:
        return f"Expected share of false {plural}: at most {100 * bound:g}%."
    return f"Chance of any false {' or '.join(kinds)}: at most {100 * bound:g}%."


def _promise(recovery: Recovery) -> str:
    kinds = ["arrow" if recovery.directed else "edge"]
    if lags_of(recovery) is not None:
        kinds = ["edge", "arrow"]
    return promise(recovery.error_bound, recovery.provenance["parameters"]["fdr"], *kinds)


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
