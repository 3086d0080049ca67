"""How much more memory this process can have.

Polars ends the whole process when it cannot allocate, and so does the kernel in a container. So a
large input is measured against this before it is parsed.
"""

import sys
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_RESERVED_PER_BYTE = 3
"""`ulimit` counts addresses, and the allocators reserve about this many for each that they use."""


def free_memory() -> int:
    """In bytes: the least that the machine, a container and `ulimit` leave."""
    import psutil

    used = psutil.Process().memory_info()
    free = [psutil.virtual_memory().available + psutil.swap_memory().free]
    if sys.platform == "linux":
        import resource

        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free.append((most - taken) // _RESERVED_PER_BYTE)
        for path in _CONTAINER_LIMITS:
            with suppress(OSError, ValueError):  # absent, or "max"
                free.append(int(Path(path).read_text()) - used.rss)
    return max(int(min(free)), 0)
