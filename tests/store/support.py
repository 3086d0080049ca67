import errno
import os

from sweep.store.files import atomically


def no_flock(file, operation):
    raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))


def write(path, content):
    with atomically(path) as scratch:
        scratch.write_bytes(content)
