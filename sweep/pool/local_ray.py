"""A private Ray on this machine that calls nobody, listens on loopback and leaves nothing."""

import os
import secrets
import site
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from sweep.pool import janitor

LONGEST_TEMPORARY_PATH = 20
"""Ray's socket paths must fit in about 100 bytes, of which it takes most for itself."""

GUARDS = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # Binds to 127.0.0.1, on Linux too.
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "SPT_NOENV": "1",  # A worker that renames itself must keep the janitor's mark.
}


@contextmanager
def environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def private_folder() -> Iterator[str]:
    """Ray's home and temporary folder, with a janitor who outlives us."""
    base = tempfile.gettempdir()
    folder = tempfile.mkdtemp(
        prefix="sweep-", dir=base if len(os.fsencode(base)) <= LONGEST_TEMPORARY_PATH else "/tmp"
    )
    # In a session of its own, so that it survives a signal to our whole process group.
    process = subprocess.Popen(
        [sys.executable, "-P", janitor.__file__, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        # Without this file in HOME, a head asks the clouds' metadata services where it runs.
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}\n")
        # Ray would make its token itself, but announce that on stderr.
        token = Path(folder, ".ray", "auth_token")
        token.parent.mkdir(mode=0o700)
        token.touch(mode=0o600)
        token.write_text(secrets.token_hex(32))
        yield folder
    finally:
        process.communicate()


def start(folder: str, cpus: int, options: Mapping[str, Any]) -> None:
    # Python finds packages installed with --user through HOME, unless told where they are.
    private = {"HOME": folder, "PYTHONUSERBASE": site.getuserbase(), janitor.MARK: folder}
    if search := os.environ.get("PYTHONPATH"):
        private["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, search.split(os.pathsep)))
    # Ray puts the current folder first on its workers' import path, ahead of every library.
    with environment(GUARDS | private), chdir(folder):
        import ray
        from ray._private import ray_constants

        # Ray reads that guard on import, which the user's program may have done before us.
        clustered, ray_constants.ENABLE_RAY_CLUSTER = ray_constants.ENABLE_RAY_CLUSTER, False
        forget_token()
        try:
            ray.init("local", num_cpus=cpus, include_dashboard=False, _temp_dir=folder, **options)
        finally:
            ray_constants.ENABLE_RAY_CLUSTER = clustered


def forget_token() -> None:
    """Ray remembers its token for the life of the process, and each private home has a new one."""
    from ray import _raylet

    _raylet.AuthenticationTokenLoader.instance().reset_cache()
