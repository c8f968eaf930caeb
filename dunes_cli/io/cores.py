"""How many cores this process may use, which a container or a batch system may have narrowed."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def default_jobs(root: Path = Path("/")) -> int:
    """The least of the cores on offer, SLURM's allotment, and the quotas found under `root`."""
    pinned = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allotted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    limits = [pinned or 1, int(allotted) if allotted.isdecimal() else 0, *_quotas(root)]
    return min(limit for limit in limits if limit > 0)


def _quotas(root: Path) -> Iterator[int]:
    """Linux grants a control group so much processor time per period, and so does each above it.

    A container sees its own group as the top one, so the deeper folders may not exist.
    """
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 1 names its controllers, and version 2 does not.
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        mount, group = (
            root / "sys/fs/cgroup" / ("cpu" if controllers else ""),
            Path(path.strip("/")),
        )
        for folder in (group, *group.parents):
            words = " ".join(_text(mount / folder / file) for file in files).split()
            with suppress(ValueError, ZeroDivisionError):  # no file, or a quota of "max"
                quota, period = map(int, words)
                yield math.ceil(quota / period)


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
