"""The README's figures, taken from the tables that the benchmarks wrote into the docs."""

from benchmarks.records import publish, published

HEADINGS = ("What", "Measured")


def _messy_log():
    messy = published("accuracy.md", "departures")["Five at once"]
    ours, plain = (messy[name].replace("/", "and") for name in ("`dunes`, 2,000", "`--no-adjust`"))
    return (
        "A log with five faults at once",
        f"{ours} wrong edges on two graphs of 60. Without the remedies: {plain}",
    )


def _rivers():
    scores = {
        name: float(row["Danube floods"].strip("*"))
        for name, row in published("real-data.md", "real").items()
    }
    best_other = max(f1 for name, f1 in scores.items() if "dunes" not in name)
    return (
        "The Danube's rivers, from real floods",
        f"An F1 score of {scores['`dunes`']}, where 1 is exact. The best peer has {best_other}",
    )


def _many_nodes():
    run = published("speed.md", "nodes")["10,000 nodes, 1e7 updates"]
    return (
        "10,000 nodes, 10 million updates",
        f"{float(run['Seconds']):.0f} processor seconds and {run['Peak MB']} MB. "
        f"Exact: {run['Exact']}",
    )


def headlines():
    return [_messy_log(), _rivers(), _many_nodes()]


if __name__ == "__main__":
    publish("../README.md", "headlines", HEADINGS, headlines())
