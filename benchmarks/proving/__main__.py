"""The proving ground: does a stated bound hold on data drawn at random?

Develop on one set of seeds, and publish from the other. Beside an earlier commit, each cell
reads "checkout / commit". `benchmarks.proving.suites.rebuild` gives one case to look into.
"""

import argparse
import sys
from itertools import islice
from pathlib import Path

from benchmarks.proving import report
from benchmarks.proving.cases import SEED_SETS, Seed
from benchmarks.proving.suites import SUITES, plan_of
from benchmarks.proving.trials import outcomes, outcomes_at

_MOST_DRAWS_PER_CASE = 500


def arguments():
    parser = argparse.ArgumentParser("python -m benchmarks.proving", description=__doc__)
    add = parser.add_argument
    add("--suite", choices=SUITES, action="append", help="gaussian by default; may be repeated")
    add("--seeds", choices=SEED_SETS, default="develop", help="publish also writes to the docs")
    add("--cases", type=int, default=300, help="how many of each suite")
    add("--first", type=int, default=0, help="the number to start from")
    add(
        "--only",
        action="append",
        default=[],
        metavar="A,B",
        help="cases with one of these kinds, families or departures, or clean; repeat to narrow",
    )
    add("--beside", metavar="COMMIT", help="run this commit on the same cases")
    add("--no-adjust", action="store_true")
    add("--jobs", type=int, default=1, help="processes")
    add("--dump", type=Path, metavar="CSV", help="write a row for each case")
    return parser.parse_args()


def chosen(suite, given):
    def is_wanted(seed):
        plan = plan_of(seed)
        traits = {*plan.kind.split(": "), plan.family, *(plan.departures or ["clean"])}
        return all(traits.intersection(words.split(",")) for words in given.only)

    numbers = range(given.first, given.first + given.cases * _MOST_DRAWS_PER_CASE)
    seeds = (Seed(suite, number, given.seeds) for number in numbers)
    return list(islice(filter(is_wanted, seeds), given.cases))


def main():
    given = arguments()
    suites = given.suite or ["gaussian"]
    flags = {"no_adjust": True} if given.no_adjust else {}
    seeds = [seed for suite in suites for seed in chosen(suite, given)]
    if not seeds:
        sys.exit(f"No case has {' and '.join(given.only)}.")
    runs, commits = [list(outcomes(seeds, flags, given.jobs))], ["checkout"]
    if given.beside:
        fingerprints = [row["fingerprint"] for row in runs[0]]
        runs.append(outcomes_at(given.beside, seeds, flags, given.jobs, fingerprints))
        commits.append(given.beside)
    if given.dump:
        report.dump(given.dump, runs, commits)
    print(" / ".join(commits), end="\n\n")
    report.show_all(runs)
    if given.seeds == "publish" and not (given.only or given.first or flags):
        for suite in suites:
            report.publish_suite(suite, [[r for r in rows if r["suite"] == suite] for rows in runs])
    sys.exit(not report.meets_targets(runs))


if __name__ == "__main__":
    main()
