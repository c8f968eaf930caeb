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
    vast = published("speed.md", "nodes")["p=100,000, N=1.5e8"]
    (screening,) = published("speed.md", "screening").values()
    return [
        (
            "Data needed for the exact graph",
            f"At most {max(row['Ratio'] for row in limit.values())} times what a test needs that "
            f"is told every other edge, on {len(limit)} families of graph",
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
            "100,000 nodes, 150 million updates",
            f"{float(vast['Seconds']):.0f} s and {vast['Peak MB']} MB. Exact: {vast['Exact']}. The "
            f"main pass runs at {screening['Share of that peak']} of the processor's peak",
        ),
    ]


if __name__ == "__main__":
    publish("../README.md", "headlines", HEADINGS, headlines())
