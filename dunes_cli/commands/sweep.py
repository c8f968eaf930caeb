"""`dunes sweep`."""

import secrets
import sys
from functools import partial
from typing import Annotated

import typer

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.options import count_flag, flag, output_flag, parse_count
from dunes_cli.commands.output import write_plot, write_table
from dunes_cli.core.errors import InputError
from dunes_cli.core.extras import require_extra
from dunes_cli.report.console import counted, progress_bar
from dunes_cli.version import __version__

_MOST_TRIALS = 1_000_000


def sweep(
    precision: options.PrecisionFile,
    steps: Annotated[list[str], flag("N1,N2,...", "The lengths to try.")],
    trials: Annotated[int, count_flag("T", "Runs at each length.")] = 20,
    model: options.Model = "gaussian",
    method: options.Method = "ls",
    delta: options.Delta = 0.01,
    fdr: options.Fdr = None,
    seed: options.Seed = None,
    output: Annotated[str | None, output_flag(".csv, .tsv, .json or .parquet.")] = None,
    plot: options.Plot = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Measure how often the graph is recovered, at several lengths.

    Each trial simulates from a start at zero, recovers, and scores.

    \b
    Examples:
      dunes sweep --precision theta.npy --steps 2e3,5e3,1e4 --plot rates.png
      dunes sweep --precision theta.npy --steps 1e5,1e6 --method au -o au.csv
    """
    lengths = _lengths(",".join(steps))
    with running(quiet) as messages:
        from dunes_cli.api.reading import checked_jobs
        from dunes_cli.api.simulation import read_model
        from dunes_cli.core.data.workers import thread_map
        from dunes_cli.core.model.hints import matrix_hints
        from dunes_cli.core.model.precision import fingerprint
        from dunes_cli.core.planning.trials import plan_trials, run_trial, tabulate
        from dunes_cli.core.search.options import SearchOptions
        from dunes_cli.io.atomic import all_or_none, check_outputs
        from dunes_cli.io.table_files import check_table_output, save_table
        from dunes_cli.report.plots import check_plot, draw_sweep
        from dunes_cli.report.tables import sweep_table

        search = SearchOptions(method, delta, fdr)
        if trials * len(lengths) > _MOST_TRIALS:
            raise InputError(f"A sweep runs at most {_MOST_TRIALS:,} trials. Lower --trials.")
        check_table_output(output or "-")
        check_outputs([output or "-", plot], [precision])
        check_plot(plot)
        if scheduler is not None:
            require_extra("cluster", "--scheduler")
        matrix = read_model(precision, model)
        is_ising = model == "ising"
        messages.warn(() if is_ising else matrix_hints(matrix))

        seed = secrets.randbits(32) if seed is None else seed
        run = partial(run_trial, matrix, model, search)
        planned = plan_trials(lengths, trials, seed)
        with progress_bar(messages) as progress:
            report = partial(progress, "Trials")
            if scheduler is None:
                scores = thread_map(run, planned, checked_jobs(jobs), report)
            else:
                from dunes_cli.cluster.connection import connected

                with connected(scheduler) as cluster:
                    scores = cluster.map(run, planned, report)
        table = tabulate(lengths, scores)

        provenance = {
            "dunes_version": __version__,
            "parameters": {"method": search.method, "delta": search.delta, "fdr": search.fdr}
            | ({"model": model} if is_ising else {}),
            "seed": seed,
            "precision_sha256": fingerprint(matrix),
        }
        with all_or_none():
            write_plot(draw_sweep, table, plot)
            if output is None and sys.stdout.isatty():
                write_table(sweep_table(table), "-")
            else:
                save_table(table, "sweep", provenance, output or "-")
        each = f" at each of {len(lengths):,} lengths" if len(lengths) > 1 else ""
        messages.say(
            f"Ran {counted(trials, 'trial')}{each} ({search.method.upper()}, seed {seed})."
        )
        messages.wrote(output, plot)


def _lengths(text: str) -> list[int]:
    try:
        return sorted({parse_count(part) for part in text.split(",")})
    except typer.BadParameter as error:
        raise typer.BadParameter(error.message, param_hint="'--steps'") from None
