"""How the data were read, in a line or two. `dunes inspect` lists every fact."""

from collections.abc import Mapping
from typing import Any

_FORMS = {
    "event log": "an event log",
    "state table": "a state table, with one update per row",
    "samples": "samples, one per row",
    "sweeps": "sweeps of a sampler",
    "CODA": "sweeps of a sampler",
}
_PHRASES = {
    "transposed": "{}",
    "label_column": "nodes from {!r}",
    "state_column": "values from {!r}",
    "time_column": "times from {!r}",
    "run_column": "runs from {!r}",
    "group_column": "groups from {!r}",
    "sample_column": "samples from {!r}",
    "runs_from": "runs from {}",
    "index_file": "names from {}",
    "sweep_order": "updates in {} order",
    "row_order": "rows {}",
    "repeated_hours": "a clock that was set back",
    "units": "units dropped ({})",
    "taken_as_on": "two words as 1 and 0, with 1 for {}",
    "missing_readings": "{:,} missing values",
    "unknown_at_first": "no value at first for {}",
    "rows_in_no_group": "{:,} rows in no group",
    "burn_in": "a burn-in of {:,}",
    "since": "since {}",
    "until": "until {}",
    "given": "allowing for {}",
}
_TRANSFORMS = {
    "log": "logarithms",
    "rank": "normal scores",
    "diff": "changes from the row before",
    "clr": "centred log-ratios",
}
_LONGEST_LIST = 240


def account_lines(provenance: Mapping[str, Any]) -> list[str]:
    """Nothing for one file that dunes wrote, in which nothing had to be guessed."""
    facts = {key: value for key, value in provenance.get("reading", {}).items() if value}
    phrases = [
        phrase.format(facts[key])
        for key, phrase in _PHRASES.items()
        if facts.get(key, "as given") != "as given"
    ]
    if "transform" in provenance:
        phrases += [_TRANSFORMS[kind] for kind in provenance["transform"].split(",")]
    lines = []
    if "form" in facts and (phrases or "row_order" in facts or "files" in facts):
        form = _FORMS[facts["form"]]
        if facts["form"] == "samples" and "layout" in facts:
            form = "samples in long form"
        elif facts["form"] == "samples" and "skipped_sweeps" in facts:
            form = "samples, since the chain was thinned"
        files = f" {facts['files']:,} files" if "files" in facts else ""
        lines.append(f"Read{files} as {form}{': ' if phrases else ''}{', '.join(phrases)}.")
    if left_out := facts.get("left_out"):
        is_long = len(left_out) > _LONGEST_LIST
        rest = "… (`dunes inspect` lists more)" if is_long else ""
        lines.append(f"Left out: {left_out[:_LONGEST_LIST]}{rest}.")
    return lines
