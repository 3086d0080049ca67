"""Named random streams. Each depends on the study's seed, a number and its name alone."""

from hashlib import blake2b

import numpy as np


def stream_key(seed: int, number: int | None, name: str) -> int:
    """A 64-bit key. `number` is a replicate or a batch, or `None` for the whole study."""
    digest = blake2b(f"{seed}/{number}/{name}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def stream(seed: int, number: int | None, name: str) -> np.random.Generator:
    """A generator that starts from that key."""
    return np.random.Generator(np.random.PCG64(stream_key(seed, number, name)))
