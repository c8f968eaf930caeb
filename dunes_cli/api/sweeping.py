"""Run the trials of `dunes sweep`, on threads or on a cluster."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from dunes_cli.core.data.workers import thread_map
from dunes_cli.core.planning.trials import Trial, TrialScore, run_trial, tabulate
from dunes_cli.core.progress import Progress


def run_sweep(trials: Sequence[Trial], jobs: int, scheduler: str | None, progress: Progress) -> Any:
    """The table of a sweep, with a row a length."""
    finished = count(1)

    def report(done: int) -> None:
        progress("Trials", done, len(trials))

    def run_and_report(trial: Trial) -> TrialScore:
        result = run_trial(trial)
        report(next(finished))
        return result

    if scheduler is None:
        report(0)
        scores = thread_map(run_and_report, trials, jobs)
    else:
        from dunes_cli.cluster.connection import connected

        with connected(scheduler) as cluster:
            scores = cluster.map(run_trial, trials, report)
    return tabulate(list(dict.fromkeys(trial.steps for trial in trials)), scores)
