"""An evaluation as JSON. schemas/evaluation.schema.json describes it."""

import json
from dataclasses import asdict

from dunes_cli.core.results.scoring import Evaluation


def evaluation_json(evaluation: Evaluation) -> str:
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
    return json.dumps(document, indent=2, allow_nan=False)
