"""What dense graphs, on/off nodes, lags, `compare` and `--stability` cost, beside a plain run."""

from benchmarks.processes import warm_shell
from benchmarks.records import publish_targets
from benchmarks.speed.tables import PAGE, RECOVER, REGULAR


def _table(shell, name, rows):
    """Write the table, and give the line that recovers its graph."""
    shell.run(f"python -m benchmarks.speed.job_tables {name} {rows} {name}{rows}.parquet")
    return f"dunes recover {name}{rows}.parquet -q 2>/dev/null"


def _ratio(what, run, plain, most):
    ratio = run.seconds / plain.seconds
    figure = f"{run.seconds:.1f} s, or {ratio:.1f} × {plain.seconds:.1f} s"
    return what, figure, f"at most {most:g} ×", ratio <= most


def dense():
    with warm_shell() as shell:
        lines = [_table(shell, name, 2500) for name in ("sparse", "dense", "singular")]
        sparse, full, singular = shell.race(*lines, repeats=2)
    targets = [
        _ratio("A dense graph against a sparse one", full, sparse, 5),
        _ratio("A nearly singular table, likewise", singular, sparse, 5),
    ]
    return publish_targets(PAGE, "dense", targets)


def on_off():
    with warm_shell() as shell:
        shell.simulate(REGULAR(2000), "8e6")
        flags = "--model ising --steps 8e6 --seed 1 -o ising.parquet"
        shell.run(f"dunes simulate --precision theta.npz {flags} -q")
        gaussian, ising = shell.race(RECOVER, "dunes recover ising.parquet -q", repeats=2)
        wrong = shell.wrong_edges(ising)
    growth = ising.megabytes / gaussian.megabytes
    targets = [
        _ratio("2,000 on/off nodes, 8e6 updates, against Gaussian", ising, gaussian, 4),
        (
            "Their memory",
            f"{ising.megabytes:,.0f} MB, or {growth:.1f} ×",
            "at most 2 ×",
            growth <= 2,
        ),
        ("Their wrong edges", wrong, 0, wrong == 0),
    ]
    return publish_targets(PAGE, "on-off speed", targets)


def lags():
    with warm_shell() as shell:
        lines = [f"{_table(shell, 'series', ticks)} --lags 3" for ticks in (5000, 10_000)]
        short, long = shell.race(*lines, repeats=2)
    figure = f"{short.seconds:.1f} s, {short.megabytes:,.0f} MB"
    targets = [
        ("1,000 nodes, 5,000 ticks, 3 lags", figure, "under 1,000 MB", short.megabytes < 1000),
        _ratio("Twice the ticks", long, short, 2.4),
    ]
    return publish_targets(PAGE, "lags speed", targets)


def changes():
    with warm_shell() as shell:
        recover = _table(shell, "changing", 3000)
        compare = f"{recover.replace('recover', 'compare')} --at auto"
        plain, search = shell.race(recover, compare, repeats=2)
    target = _ratio("`compare --at auto` on 1,000 nodes, against `recover`", search, plain, 6)
    return publish_targets(PAGE, "compare speed", [target])


def stability():
    with warm_shell() as shell:
        recover = _table(shell, "survey", 2800)
        plain, resampled = shell.race(recover, f"{recover} --stability 200", repeats=2)
    target = _ratio(
        "`--stability 200` on 2,800 rows of 25 items, against one run", resampled, plain, 10
    )
    return publish_targets(PAGE, "stability speed", [target])
