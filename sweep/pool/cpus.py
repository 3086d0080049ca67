"""How many processors this process was given. Ray would count those of the whole machine."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

SCHEDULERS = (("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"), ("NCPUS",), ("NSLOTS",))
"""Where Slurm, PBS and Grid Engine name a job's share, which they do not always enforce."""


def usable_cpus(root: Path = Path("/")) -> int:
    """The least that the affinity mask, the control groups and a batch scheduler allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1, *_quotas(root)]
    for names in SCHEDULERS:
        given = [os.environ.get(name, "") for name in names]
        limits += [int(text) for text in given if text.isdecimal() and int(text)][:1]
    return max(1, int(min(limits)))


def _quotas(root: Path) -> Iterator[float]:
    """Those of this process's control groups and of all above them, in either version."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, path = membership.split(":", 2)
        if not controllers:
            top, files = root / "sys/fs/cgroup", ["cpu.max"]
        elif "cpu" in controllers.split(","):
            top, files = root / "sys/fs/cgroup/cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        own = PurePosixPath(path.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # Without a quota there is no file, "max" or -1.
                words = " ".join((top / group / name).read_text() for name in files).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield quota / period
