"""An evaluation as JSON, and as a verdict with its scores and its wrong edges."""

from dataclasses import asdict

from rich.console import Group, RenderableType
from rich.text import Text

from dunes_cli.core.results.scoring import Edges, Evaluation, LaggedEdge
from dunes_cli.report.console import counted
from dunes_cli.report.listing import Listing, number, share

_HEADINGS = ("Found", "False", "Missed", "Precision", "Recall", "F1")
_MOST_AT_A_TERMINAL = 15


def evaluation_json(evaluation: Evaluation) -> dict[str, object]:
    """schemas/evaluation.schema.json describes it."""
    document = {
        "exact": evaluation.exact,
        "true_positives": evaluation.true_positives,
        "false_positives": evaluation.false_positives,
        "false_negatives": evaluation.false_negatives,
        "precision": evaluation.precision,
        "recall": evaluation.recall,
        "f1": evaluation.f1,
        "false_edges": [edge._asdict() for edge in evaluation.false_edges],
        "missed_edges": [edge._asdict() for edge in evaluation.missed_edges],
        "min_strength": evaluation.min_strength,
        "ignored": len(evaluation.ignored_edges),
        "warnings": [asdict(caveat) for caveat in evaluation.warnings],
    }
    if evaluation.directed:
        document["directed"] = True
    return document


def evaluation_table(evaluation: Evaluation) -> Group:
    noun = "link" if evaluation.lagged else "arrow" if evaluation.directed else "edge"
    counts = (evaluation.true_positives, evaluation.false_positives, evaluation.false_negatives)
    shares = (evaluation.precision, evaluation.recall, evaluation.f1)
    scores = [*(f"{count:,}" for count in counts), *map(share, shares)]
    parts: list[RenderableType] = [_verdict(evaluation, noun), Text(), Listing(_HEADINGS, [scores])]
    if evaluation.false_edges:
        parts += _edges(f"False {noun}s", "Estimated strength", evaluation.false_edges)
    if evaluation.missed_edges:
        parts += _edges(f"Missed {noun}s", "True strength", evaluation.missed_edges)
    return Group(*parts)


def _verdict(evaluation: Evaluation, noun: str) -> Text:
    if evaluation.exact:
        verdict = Text.assemble(("Exact", "bold green"), f": no false {noun} and no missed {noun}.")
    else:
        false = counted(evaluation.false_positives, f"false {noun}")
        missed = counted(evaluation.false_negatives, f"missed {noun}")
        verdict = Text.assemble(("Not exact", "bold red"), f": {false} and {missed}.")
    missed_ends = {(edge.target, edge.source, *edge[3:]) for edge in evaluation.missed_edges}
    if turned := sum((*edge[:2], *edge[3:]) in missed_ends for edge in evaluation.false_edges):
        verdict.append(f"\nReversed, and so both false and missed: {counted(turned, noun)}.")
    if evaluation.ignored_edges:
        ignored = counted(len(evaluation.ignored_edges), f"true {noun}")
        verdict.append(f"\nNot counted: {ignored} weaker than {evaluation.min_strength:g}.")
    return verdict


def _edges(title: str, measure: str, edges: Edges) -> list[RenderableType]:
    lag = ["Lag"] if isinstance(edges[0], LaggedEdge) else []
    rows = [(*map(str, edge[:2] + edge[3:]), number(edge.strength, "#.3g")) for edge in edges]
    width = 2 + len(lag) + any(edge.strength is not None for edge in edges)
    listing = Listing(
        ("Source", "Target", *lag, measure)[:width],
        [row[:width] for row in rows],
        name_columns=2,
        most=_MOST_AT_A_TERMINAL,
        remedy="For all of them, add --format json.",
    )
    return [Text(), Text(title, style="bold"), listing]
