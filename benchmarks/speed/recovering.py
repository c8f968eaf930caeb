"""How `recover` scales with the nodes, the updates and the threads."""

from benchmarks.processes import warm_shell, yes_or_no
from benchmarks.records import publish
from benchmarks.speed.tables import PAGE, REGULAR, publish_runs, row, times

RECOVER = "dunes recover traj.parquet -q"


def many_nodes():
    with warm_shell() as shell:
        shell.simulate(REGULAR(1000), "1e6")
        (small,) = shell.race(RECOVER, repeats=5)
        exact = [shell.is_exact(small)]
        lasso = shell.call("speed.graphical_lasso", "traj.parquet", "theta.npz")
        shell.simulate(REGULAR(10_000), "1e7")
        one, two = shell.race(f"{RECOVER} --jobs 1", f"{RECOVER} --jobs 2")
        exact += [shell.is_exact(one), shell.is_exact(two)]
    lead, same = lasso["seconds"] / small.seconds, one.output == two.output
    rows = [
        (
            "`graphical_lasso`, the fit alone, p=1,000",
            f"{lasso['seconds']:.1f}",
            "",
            f"{lasso['wrong_edges']} wrong edges",
            f"{lead:.1f} × `recover`",
        ),
        row("`recover`, p=1,000, N=1e6", small, yes_or_no(exact[0]), ""),
        row("`recover`, p=10,000, N=1e7", two, yes_or_no(exact[2]), times(two, small, "p=1,000")),
        row(
            "The same with `--jobs 1`",
            one,
            "the same bytes" if same else "another result",
            times(one, two, "two threads"),
        ),
    ]
    publish_runs("nodes", rows, "Exact", "Ratio")
    scales = two.megabytes <= 2000 and two.seconds <= 60 * small.seconds
    return all(exact) and lead >= 10 and scales and same and one.seconds >= 1.6 * two.seconds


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
        )
        exact = [shell.is_exact(run) for run in runs]
    short, long, piped, ls, au = runs
    names = ("N=1e7", "N=1e8", "N=1e8, from a pipe", "N=5e6", "N=5e6, `--method au`")
    ratios = (
        "",
        times(long, short, "N=1e7"),
        times(piped, short, "N=1e7"),
        "",
        times(au, ls, "LS"),
    )
    rows = list(map(row, names, runs, map(yes_or_no, exact), ratios))
    publish_runs("updates", rows, "Exact", "Ratio")
    streams = all(r.megabytes <= 1000 and r.seconds <= 11 * short.seconds for r in (long, piped))
    return all(exact) and streams and au.seconds <= 5 * ls.seconds


def hot_pass():
    with warm_shell() as shell:
        rates = shell.call("speed.hot_pass")
    ours = next(iter(rates.values()))
    rows = [(name, f"{rate / 1e9:.1f}", f"{ours / rate:.0%}") for name, rate in rates.items()]
    publish(
        PAGE, "hot pass", ("On one core", "1e9 multiply-adds a second", "The pass reaches"), rows
    )
    return True  # it has no target
