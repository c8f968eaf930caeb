"""Run cases through the public API, of the checkout or of an earlier commit, and score them.

`python -m benchmarks.proving.trials` is the process that runs an earlier commit.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import dunes_cli
from benchmarks.processes import ROOT, time_limit
from benchmarks.proving.cases import Seed
from benchmarks.proving.suites import case_of, plan_of
from tests.departures import GRAPHS, departed
from tests.dynamics import links_in

CACHE = Path(tempfile.gettempdir()) / "dunes-proving"
_MOST_SECONDS = 60


def outcome(seed, flags):
    """What became of one case. With no answer, every edge is missed and no bound is stated."""
    _warm_up()
    plan = plan_of(seed)
    case = case_of(plan)
    fingerprint = case.fingerprint()
    result, exception, start = None, "", time.process_time()
    try:
        with time_limit(_MOST_SECONDS), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = dunes_cli.recover(case.data, jobs=1, **case.flags, **flags)
    except dunes_cli.TooLittleDataError:
        pass
    except Exception as error:
        exception = f"{type(error).__name__}: {error}"[:200]
    found = links_in(result) if result else set()
    return {
        **seed._asdict(),
        "kind": plan.kind,
        "family": plan.family,
        "p": case.nodes,
        "length": case.length,
        "departures": plan.departures,
        "edges": len(case.truth),
        "false": len(found - case.truth - case.excused),
        "missed": len(case.truth - found - case.excused),
        "bound": result is not None and result.error_bound is not None,
        "answered": result is not None,
        "warnings": [caveat.code for caveat in result.warnings] if result else [],
        "adjustments": list(result.adjustments) if result else [],
        "seconds": round(time.process_time() - start, 3),
        "exception": exception,
        "fingerprint": fingerprint,
    }


def outcomes(seeds, flags, jobs):
    task = partial(outcome, flags=flags)
    if jobs == 1:
        yield from map(task, seeds)
        return
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        yield from pool.map(task, seeds, chunksize=4)


def outcomes_at(commit, seeds, flags, jobs, fingerprints):
    """The outcomes under an earlier commit. Each is kept for as long as its case stays the same."""
    folder = _exported(commit)
    path = folder / "-".join(["outcomes", *sorted(flags), "cache.jsonl"])

    def known():
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        return {row["fingerprint"]: row for row in map(json.loads, lines)}

    rows = known()
    if lacking := [seed for seed, key in zip(seeds, fingerprints, strict=True) if key not in rows]:
        print(f"Running {len(lacking):,} cases at {commit}.", file=sys.stderr)
        with path.open("a", encoding="utf-8") as cache_file:
            subprocess.run(
                [sys.executable, "-m", __spec__.name],
                input=json.dumps([lacking, flags, jobs]),
                text=True,
                stdout=cache_file,
                cwd=folder,  # which puts its `dunes_cli` before the checkout's
                env={**os.environ, "PYTHONPATH": f"{folder}{os.pathsep}{ROOT}"},
                check=True,
            )
        rows = known()
    return [rows[key] for key in fingerprints]


def _exported(commit):
    def git(*words):
        return subprocess.run(["git", *words], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout

    folder = CACHE / git("rev-parse", "--verify", f"{commit}^{{commit}}").decode()[:12]
    if not (folder / "dunes_cli").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = git("archive", commit, "dunes_cli")
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


@cache
def _warm_up():
    """Load or compile the usual kernels before any case is timed."""
    dunes_cli.recover(departed(GRAPHS["regular"], 300, 0, "drift", "spikes"), jobs=1)
    dunes_cli.recover(np.random.default_rng(0).normal(size=(200, 8)), samples=True, jobs=1)
    threadpool_limits(1)


if __name__ == "__main__":
    wanted, options, processes = json.load(sys.stdin)
    for each in outcomes([Seed(*seed) for seed in wanted], options, processes):
        print(json.dumps(each), flush=True)
