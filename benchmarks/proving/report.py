"""The proving ground's figures: by kind of data, by family of graph, and by departure."""

import csv
from collections import defaultdict

import numpy as np

from benchmarks.records import publish, show

MOST_FALSE, MOST_FALSE_BY_DEPARTURE, LEAST_CLEAN_KEPT = 0.015, 0.03, 0.95
_UPDATES = ("log", "runs", "sweeps")


def _is_false(row):
    return row["bound"] and row["false"] > 0


def _share(facts):
    return f"{np.mean(facts):.1%}".replace("100.0", "100") if facts else "-"


MEASURES = {
    "False edges": lambda rows: f"{np.mean([row['false'] for row in rows]):.2f}",
    "Missed": lambda rows: f"{np.mean([row['missed'] for row in rows]):.2f}",
    "Bound stated": lambda rows: _share([row["bound"] for row in rows]),
    "Bound false": lambda rows: _share([_is_false(row) for row in rows]),
    "Of those stated": lambda rows: _share([_is_false(row) for row in rows if row["bound"]]),
    "Clean keep it": lambda rows: _share([row["bound"] for row in rows if not row["departures"]]),
    "Seconds": lambda rows: f"{np.mean([row['seconds'] for row in rows]):.2f}",
}


def _kinds(row):
    return [row["kind"].split(": ")[0]]


def _departures(row):
    data = row["suite"]
    if data == "gaussian":
        data = "updates" if row["kind"] in _UPDATES else "rows"
    return [f"{data}: {name}" for name in row["departures"] or ["(none)"]]


def _grouped(rows, labels_of):
    groups = defaultdict(list)
    for row in rows:
        for label in labels_of(row):
            groups[label].append(row)
    return dict(sorted(groups.items()))


def _table(title, labels_of, runs, measures=tuple(MEASURES)):
    """A cell has a figure for each of the runs, which hold the same cases."""
    groups = [_grouped(rows, labels_of) | {"All": rows} for rows in runs]
    return (title, "Cases", *measures), [
        (
            label,
            len(rows),
            *(" / ".join(MEASURES[name](each[label]) for each in groups) for name in measures),
        )
        for label, rows in groups[0].items()
    ]


def show_all(runs):
    show(*_table("Departure", _departures, runs))
    show(*_table("Graph", lambda row: [row["family"]], runs))
    if any(": " in row["kind"] for row in runs[0]):
        show(*_table("Data, in full", lambda row: [row["kind"]], runs))
    show(*_table("Data", _kinds, runs))
    for title, chosen in (
        ("A false bound", _is_false),
        ("Too little data", lambda row: not (row["answered"] or row["exception"])),
    ):
        for suite, rows in _grouped(filter(chosen, runs[0]), lambda row: [row["suite"]]).items():
            print(f"{title}, in {suite}:", *(row["number"] for row in rows))
    for failure, rows in _grouped(runs[0], lambda row: [row["exception"]]).items():
        if failure:
            print(*(f"{row['suite']} {row['number']}" for row in rows), failure, sep=", ")
    print("Exceptions:", " / ".join(str(sum(bool(r["exception"]) for r in rows)) for rows in runs))


def publish_suite(suite, runs):
    measures = ("False edges", "Missed", "Bound stated", "Bound false", "Clean keep it")
    publish("accuracy.md", f"proving {suite}", *_table("Data", _kinds, runs, measures))


def meets_targets(runs):
    """Print each target beside its figure."""
    rows, *earlier = runs
    false = np.mean([_is_false(row) for row in rows])
    kept = np.mean([row["bound"] for row in rows if not row["departures"]] or [1])
    over = [
        f"{label} {sum(map(_is_false, group))} of {len(group)}"
        for label, group in _grouped(rows, _departures).items()
        if np.mean([_is_false(row) for row in group]) > MOST_FALSE_BY_DEPARTURE
    ]
    wrong = [np.mean([row["false"] + row["missed"] for row in each]) for each in runs]
    verdicts = {
        f"The bound is false in {false:.2%} (at most {MOST_FALSE:.1%})": false <= MOST_FALSE,
        f"Departures over {MOST_FALSE_BY_DEPARTURE:.0%}: {'; '.join(over) or 'none'}": not over,
        f"Clean data keep it in {kept:.1%} ({LEAST_CLEAN_KEPT:.0%})": kept >= LEAST_CLEAN_KEPT,
        "No case raises an exception": not any(row["exception"] for row in rows),
    }
    if earlier:
        verdicts[f"Mean wrong edges {wrong[0]:.2f} (below {wrong[1]:.2f})"] = wrong[0] < wrong[1]
    for words, met in verdicts.items():
        print("met   " if met else "MISSED", words)
    return all(verdicts.values())


def dump(path, runs, commits):
    def cell(value):
        if isinstance(value, dict):
            value = [f"{name}={size:g}" for name, size in value.items()]
        return ";".join(value) if isinstance(value, list) else value

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["commit", *runs[0][0]])
        for commit, rows in zip(commits, runs, strict=True):
            writer.writerows([commit, *map(cell, row.values())] for row in rows)
