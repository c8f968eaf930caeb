"""How `recover` scales with the nodes, the updates and the threads."""

from benchmarks.processes import ROOT, warm_shell, yes_or_no
from benchmarks.speed.tables import RECOVER, REGULAR, publish_runs, row, times

RELEASE, MOST_SLOWDOWN = "7dba791", 1.1


def many_nodes():
    with warm_shell() as shell:
        shell.run(f"mkdir old; git -C {ROOT} archive {RELEASE} dunes_cli | tar -xC old")
        released = "PYTHONPATH=old python -m dunes_cli recover traj.parquet -q"
        shell.run(released)  # so that it is warm too
        shell.simulate(REGULAR(10_000), "1e7")
        two, old = shell.race(RECOVER, released, repeats=2)
        one, exact = shell.run(f"{RECOVER} --jobs 1"), shell.is_exact(two)
    same = one.output == two.output
    rows = [
        row(
            "10,000 nodes, 1e7 updates", two, yes_or_no(exact), times(two, old, "the last release")
        ),
        row("The same with `--jobs 1`", one, "the same bytes" if same else "another result", ""),
    ]
    publish_runs("nodes", rows, "Exact", "Ratio")
    return exact and same and two.seconds <= MOST_SLOWDOWN * old.seconds


def vast():
    with warm_shell() as shell:
        shell.simulate(REGULAR(100_000), "1.5e8")
        run = shell.run(RECOVER)
        exact = shell.is_exact(run)
    publish_runs("vast", [row("100,000 nodes, 1.5e8 updates", run, yes_or_no(exact))], "Exact")
    return exact and run.megabytes <= 6000


def many_updates():
    with warm_shell() as shell:
        for steps in ("5e6", "1e7", "1e8"):
            shell.simulate(REGULAR(100), steps, f"{steps}.parquet")
        runs = shell.race(
            "dunes recover 1e7.parquet -q",
            "dunes recover 1e8.parquet -q",
            "cat 1e8.parquet | dunes recover - -q",
            "dunes recover 5e6.parquet -q",
            "dunes recover 5e6.parquet -q --method au",
            repeats=1,
        )
        exact = [shell.is_exact(run) for run in runs]
    short, long, piped, ls, au = runs
    names = ("1e7 updates", "1e8", "1e8, from a pipe", "5e6", "5e6, `--method au`")
    ratios = (
        "",
        times(long, short, "1e7"),
        times(piped, short, "1e7"),
        "",
        times(au, ls, "5e6"),
    )
    rows = list(map(row, names, runs, map(yes_or_no, exact), ratios))
    publish_runs("updates", rows, "Exact", "Ratio")
    streams = all(r.megabytes <= 1000 and r.seconds <= 11 * short.seconds for r in (long, piped))
    return all(exact) and streams and au.seconds <= 5 * ls.seconds
