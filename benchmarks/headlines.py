"""The README's figures, taken from the tables that the benchmarks wrote into the docs."""

from benchmarks.records import publish, published

HEADINGS = ("What", "Measured")


def headlines():
    limit = published("accuracy.md", "limit")
    messy = published("accuracy.md", "departures")["Five at once"]
    ours, plain = (messy[name].replace("/", "and") for name in ("`dunes`, 2,000", "`--no-adjust`"))
    real = {
        name: float(row["Danube floods"].strip("*"))
        for name, row in published("real-data.md", "real").items()
    }
    best_other = max(f1 for name, f1 in real.items() if "dunes" not in name)
    peer = published("speed.md", "peer")["4,000 nodes, updates"]
    large = published("speed.md", "nodes")["p=10,000, N=1e7"]
    return [
        (
            "Data needed for the exact graph",
            f"At most {max(row['Ratio'] for row in limit.values())} times what a test needs that "
            f"is told every other edge, in {len(limit)} settings",
        ),
        (
            "A log with drift, a trend, spikes, noisy sensors and lost rows",
            "Mean wrong edges on two graphs of 60 edges, with 2,000 updates per node: "
            f"{ours}. Without the remedies: {plain}",
        ),
        (
            "The Danube's rivers, from real floods",
            f"An F1 score of {real['`dunes`']}, where 1 is exact. The best of huge, qgraph and "
            f"scikit-learn has {best_other}",
        ),
        (
            "4,000 nodes, 4 million updates",
            f"{peer['`dunes`']}. For the fastest peer, R's huge: {peer['huge, one penalty']}",
        ),
        (
            "10,000 nodes, 10 million updates",
            f"{float(large['Seconds']):.0f} s and {large['Peak MB']} MB. Exact: {large['Exact']}",
        ),
    ]


if __name__ == "__main__":
    publish("../README.md", "headlines", HEADINGS, headlines())
