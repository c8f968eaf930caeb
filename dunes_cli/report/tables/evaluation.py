"""An evaluation as a verdict, its scores, and the wrong edges."""

from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.text import Text

from dunes_cli.report.console import counted
from dunes_cli.report.tables.listing import Listing, number, share

if TYPE_CHECKING:  # scoring loads SciPy, which `recover` should not wait for
    from dunes_cli.core.results.scoring import Edge, Evaluation

_HEADINGS = ("Found", "False", "Missed", "Precision", "Recall", "F1")
_MOST_AT_A_TERMINAL = 15


def evaluation_table(evaluation: "Evaluation") -> Group:
    counts = (evaluation.true_positives, evaluation.false_positives, evaluation.false_negatives)
    shares = (evaluation.precision, evaluation.recall, evaluation.f1)
    scores = [*(f"{count:,}" for count in counts), *map(share, shares)]
    parts: list[RenderableType] = [_verdict(evaluation), Text(), Listing(_HEADINGS, [scores])]
    if evaluation.false_edges:
        parts += _edges("False edges", "Estimated strength", evaluation.false_edges)
    if evaluation.missed_edges:
        parts += _edges("Missed edges", "True strength", evaluation.missed_edges)
    return Group(*parts)


def _verdict(evaluation: "Evaluation") -> Text:
    if evaluation.exact:
        verdict = Text.assemble(("Exact", "bold green"), ": no false edge and no missed edge.")
    else:
        false = counted(evaluation.false_positives, "false edge")
        missed = counted(evaluation.false_negatives, "missed edge")
        verdict = Text.assemble(("Not exact", "bold red"), f": {false} and {missed}.")
    if evaluation.ignored_edges:
        ignored = counted(len(evaluation.ignored_edges), "true edge")
        verdict.append(f"\nNot counted: {ignored} weaker than {evaluation.min_strength:g}.")
    return verdict


def _edges(title: str, measure: str, edges: tuple["Edge", ...]) -> list[RenderableType]:
    listing = Listing(
        ("Source", "Target", measure),
        [(str(edge.source), str(edge.target), number(edge.strength, "#.3g")) for edge in edges],
        name_columns=2,
        most=_MOST_AT_A_TERMINAL,
        remedy="For all of them, add --format json.",
    )
    return [Text(), Text(title, style="bold"), listing]
