"""The README's figures, taken from the tables that the benchmarks wrote into the docs."""

from benchmarks.records import publish, published

HEADINGS = ("What", "Measured")


def _proving_ground():
    cases = published("accuracy.md", "proving gaussian")["All"]
    now, before = cases["Bound false"].split(" / ")
    return (
        f"{int(cases['Cases']):,} random cases, most with faults",
        f"The 1% bound is false in {now} (the last release: {before})",
    )


def _data_needed():
    ratios = [float(row["Ratio"]) for row in published("accuracy.md", "limit").values()]
    return (
        "Data needed for the exact graph",
        f"At most {max(ratios):.2f} times what a test needs that is told every other edge",
    )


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
    return [_proving_ground(), _data_needed(), _messy_log(), _rivers(), _many_nodes()]


if __name__ == "__main__":
    publish("../README.md", "headlines", HEADINGS, headlines())
