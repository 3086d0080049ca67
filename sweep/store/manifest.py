"""`manifest.json`: what study a folder holds."""

import json
import platform
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from sweep.errors import InputError
from sweep.model.dependencies import Dependencies
from sweep.store import format1
from sweep.store.location import Location
from sweep.study.plan import Plan
from sweep.version import __version__

FORMAT = 2

_PACKAGES = ("llvmlite", "moocore", "networkit", "numba", "numpy", "optuna", "ray", "scipy")


@dataclass(frozen=True)
class Fingerprints:
    """Digests of all that decides the results."""

    study: str
    network: str
    model: dict[str, str]


@dataclass(frozen=True)
class Manifest:
    """The stored identity of a study: its plan, and what tells whether it has changed."""

    format: int
    name: str
    study: dict[str, Any]
    """As it was written, with overrides applied."""
    plan: Plan
    networks: int
    """How many draws `network/` holds."""
    model_is: str
    """`installed`, `files` if `model/` holds it, or `object` if it was only ever in memory."""
    fingerprints: Fingerprints
    versions: dict[str, str]
    dependencies: Dependencies | None = None
    """`None` if the study began before they were recorded."""
    returns_course: bool = False
    """Whether the model is a function that has returned arrays."""
    source: Annotated[Any, Field(exclude=True)] = field(default=None, compare=False, repr=False)
    """The loaded model, in a manifest that was just made of a job. It is never stored."""

    def to_json(self) -> bytes:
        return _adapter().dump_json(self, indent=2) + b"\n"

    @staticmethod
    def from_json(content: bytes, path: Location) -> "Manifest":
        try:
            table = json.loads(content)
            if (version := table["format"]) == 1:
                content = json.dumps(format1.upgraded_manifest(table)).encode()
            if version <= FORMAT:
                return _adapter().validate_json(content)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is damaged, or is not episweep's. Restore it from a copy. The rows in "
                "runs/ can still be read as plain Parquet."
            ) from None
        raise InputError(
            f"{path} has format {version}, and this episweep reads up to {FORMAT}. Upgrade it."
        )


def package_versions() -> dict[str, str]:
    """Of all that can change a result."""
    own = {"episweep": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES}


@cache
def _adapter() -> TypeAdapter[Manifest]:
    return TypeAdapter(Manifest)
