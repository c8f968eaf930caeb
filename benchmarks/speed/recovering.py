"""How `recover` scales with the nodes, the updates and the threads."""

from benchmarks.processes import ROOT, warm_shell, yes_or_no
from benchmarks.records import publish
from benchmarks.speed.tables import PAGE, RECOVER, REGULAR, publish_runs, row, times

FIRST_RELEASE = "67ea293"


def many_nodes():
    with warm_shell() as shell:
        shell.run(f"mkdir first; git -C {ROOT} archive {FIRST_RELEASE} dunes_cli | tar -xC first")
        first = "PYTHONPATH=first python -m dunes_cli recover traj.parquet -q"
        shell.run(first)  # so that it is warm too
        shell.simulate(REGULAR(10_000), "1e7")
        two, one, old = shell.race(RECOVER, f"{RECOVER} --jobs 1", first)
        exact = [shell.is_exact(run) for run in (two, old)]
        shell.simulate(REGULAR(100_000), "1.5e8")
        vast = shell.run(RECOVER)
        exact.append(shell.is_exact(vast))
    same = one.output == two.output
    rows = [
        row("p=10,000, N=1e7", two, yes_or_no(exact[0]), times(two, old, "the first release")),
        row("The same with `--jobs 1`", one, "the same bytes" if same else "another result", ""),
        row("The same in the first release", old, yes_or_no(exact[1]), ""),
        row("p=100,000, N=1.5e8", vast, yes_or_no(exact[2]), times(vast, two, "p=10,000")),
    ]
    publish_runs("nodes", rows, "Exact", "Ratio")
    scales = vast.megabytes <= 6000 and vast.seconds <= 200 * two.seconds
    return all(exact) and same and two.seconds <= 0.35 * old.seconds and scales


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


def screening():
    with warm_shell() as shell:
        ours, peak = shell.call("speed.screening")
    headings = ("Screening at p=10,000", "One large product (`sgemm`)", "Share of that peak")
    rates = (f"{ours / 1e9:.1f}", f"{peak / 1e9:.1f}", f"{ours / peak:.0%}")
    publish(PAGE, "screening", headings, [rates])
    return True  # it has no target
