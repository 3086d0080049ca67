"""The code that runs on Ray's workers, and what is sent to them.

It is defined inside functions, so that Ray sends it whole. That way a worker without episweep can
still say so.
"""

import math
import os
import pickle
import sys
from pathlib import Path
from typing import Any

from sweep.errors import InputError
from sweep.pool.cluster import Cluster
from sweep.study.job import Job
from sweep.version import __version__

VERSION_CHECK_SECONDS = 30


def _version_finder() -> Any:
    def installed_version() -> str:
        try:
            from sweep.version import __version__ as version
        except ImportError:
            return ""
        return version

    return installed_version


def mismatch(cluster: Cluster, node: str, version: str) -> str | None:
    """What is wrong with a node's episweep, if anything."""
    if version == __version__:
        return None
    where = cluster.nodes.get(node, {}).get("NodeManagerAddress", "")
    has = f"has episweep {version}" if version else "has no episweep"
    return (
        f"The Ray node {where} ({node[:8]}) {has}, and this driver has {__version__}. "
        "Install the same version on every node."
    )


def check_nodes(cluster: Cluster) -> None:
    """Refuse a cluster whose present nodes cannot run us. A late one is checked when it is used."""
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    ask = ray.remote(num_cpus=0, max_retries=0)(_version_finder())
    answers = {
        ask.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, False)).remote(): node
        for node, details in cluster.nodes.items()
        if details["Resources"].get("CPU")
    }
    ready, _ = ray.wait(list(answers), num_returns=len(answers), timeout=VERSION_CHECK_SECONDS)
    problems = []
    for answer in ready:
        try:
            problems.append(mismatch(cluster, answers[answer], ray.get(answer)))
        except ray.exceptions.RayError:
            continue  # The node has left.
    if any(problems):
        raise InputError(*filter(None, problems))


def shipment(job: Job) -> list[Any]:
    """The model and its inputs in Ray's object store, where a node's actors share one copy."""
    import ray
    from ray import cloudpickle

    if job.source.target is not None:
        # Only this machine has the user's modules. Its actors import all but the model's own.
        is_spread = sum(node["Alive"] for node in ray.nodes()) > 1
        home = getattr(job.source.target, "__module__", "")
        for name in job.source.description.own_modules:
            if name != "__main__" and (is_spread or name == home):
                cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        return [head(job), ray.put(job.setup), ray.put(job.precomputed)]
    except TypeError as error:
        raise InputError(
            f"The model cannot be sent to workers, since it holds something that cannot be "
            f"pickled. Make that inside the model, or use workers=0. {error.__cause__ or error}"
        ) from None


def head(job: Job) -> Any:
    """The part of the shipment that holds the plan."""
    import ray

    return ray.put((job.source, job.draft.study.disease, job.plan))


def actor_class(job: Job, *, is_local: bool) -> Any:
    import ray

    resources = job.plan.resources
    threads = str(math.ceil(resources.cpus))
    # Ray sets only OMP_NUM_THREADS, and our local Ray has a private HOME.
    names = ("NUMBA_NUM_THREADS", "POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    environment = dict.fromkeys(names, threads)
    if is_local:
        environment["HOME"] = os.path.expanduser("~")  # noqa: PTH111
    installed_version = _version_finder()
    drivers_node, folder = ray.get_runtime_context().get_node_id(), str(Path.cwd())
    drivers_path = list(map(os.path.abspath, sys.path))

    class Runner:
        def locate(self) -> tuple[str, str]:
            """Its node and its version of episweep."""
            os.environ.update(environment)
            sys.stdout = sys.stderr  # What a model prints is no result.
            node = ray.get_runtime_context().get_node_id()
            if node == drivers_node:
                os.chdir(folder)
                sys.path[:] = drivers_path
            elif folder in sys.path:  # Ray has put it first, ahead of every library.
                sys.path.remove(folder)
                sys.path.append(folder)
            return node, installed_version()

        def prepare(self, parts: list[Any]) -> None:
            from sweep.pool.worker import Worker

            source, disease, plan = ray.get(parts[0])
            source.settle(shares_files=ray.get_runtime_context().get_node_id() == drivers_node)
            # The model comes first, since the rest may hold objects of its classes.
            model = source.load(disease, int(threads))
            with source.contained(None):
                setup, precomputed = ray.get(parts[1:])
            self.worker = Worker(source, model, plan, setup, precomputed)

        def replan(self, parts: list[Any]) -> None:
            if hasattr(self, "worker"):
                self.worker.replan(ray.get(parts[0])[-1])

        def run(self, tasks: Any, seconds: float) -> bytes:
            """As bytes, since Ray's own way with arrays costs the driver over twice as much."""
            return pickle.dumps(self.worker.run(tasks, seconds), pickle.HIGHEST_PROTOCOL)

    # An actor holds no CPU unless it asks. Ray must not restart or retry, since we assign blame.
    memory = resources.memory_gb and int(resources.memory_gb * 1e9)
    options: dict[str, Any] = {"num_cpus": resources.cpus, "memory": memory, "max_restarts": 0}
    return ray.remote(**options, enable_task_events=False)(Runner)
