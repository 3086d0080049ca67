"""The cluster files, against the schemas that their tools publish."""

import json
import platform
import subprocess
import tomllib
from importlib.resources import files

import jsonschema
import kubernetes_validate
import pytest
import yaml
from packaging.requirements import Requirement

from tests.support import ROOT

INFRA = ROOT / "infra"


@pytest.mark.parametrize("name", ["machines.yaml", "aws-spot.yaml"])
def test_launcher_files(name):
    schema = json.loads((files("ray") / "autoscaler/ray-schema.json").read_text())
    config = yaml.safe_load((INFRA / name).read_text())
    jsonschema.validate(config, schema)
    assert all((ROOT / path).exists() for path in config["file_mounts"].values() if path != "dist")


def test_the_launcher_makes_no_security_group_of_its_own():
    config = yaml.safe_load((INFRA / "aws-spot.yaml").read_text())
    kinds = config["available_node_types"].values()
    assert all(kind["node_config"]["SecurityGroupIds"] for kind in kinds)


def test_the_pods_of_the_ray_job():
    job = yaml.safe_load((INFRA / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    pods = [
        {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod"}, **group["template"]}
        for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"])
    ]
    for pod in pods:
        kubernetes_validate.validate(pod, "1.33", strict=True)
    assert f"\nray=={cluster['rayVersion']}\n" in (INFRA / "requirements.txt").read_text()


@pytest.mark.parametrize(
    "command",
    [["shellcheck", "run", "pin", "wheels", "lowest", "slurm.sh"], ["hadolint", "Dockerfile"]],
)
def test_linters(command):
    if command[0] == "shellcheck" and platform.machine() == "aarch64":
        pytest.skip("ShellCheck has no wheel for Linux on ARM.")
    done = subprocess.run(command, cwd=INFRA, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def pins(name):
    lines = (INFRA / name).read_text().splitlines()
    return [Requirement(line) for line in lines if not line.startswith("#")]


@pytest.mark.parametrize(
    ("name", "groups"),
    [("requirements.txt", ["build"]), ("requirements-dev.txt", ["build", "dev"])],
)
def test_every_dependency_is_pinned_within_its_bounds(name, groups):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    texts = project["project"]["dependencies"]
    texts += [t for group in groups for t in project["dependency-groups"][group] if type(t) is str]
    here = {pin.name: pin for pin in pins(name) if not pin.marker or pin.marker.evaluate()}
    for wanted in map(Requirement, texts):
        if not wanted.marker or wanted.marker.evaluate():
            (pinned,) = here[wanted.name.lower()].specifier
            assert pinned.version in wanted.specifier, "Run: infra/pin"


def test_the_tools_change_no_version_and_users_get_none_of_them():
    users, developers = (
        {(pin.name, str(pin.specifier)) for pin in pins(name)}
        for name in ("requirements.txt", "requirements-dev.txt")
    )
    assert users < developers
    assert not {"mypy", "pandas", "playwright", "pytest", "ruff"} & {name for name, _ in users}
