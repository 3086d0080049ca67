"""episweep: the best trade-offs between the cost of epidemic control and what it prevents.

The names in `__all__` are public. All else is private, and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sweep.version import __version__ as __version__

if TYPE_CHECKING:
    from sweep.driver.launch import fit, resume, run
    from sweep.driver.simulate import simulate
    from sweep.errors import InputError, StoppedError
    from sweep.model import Measure, Model, Network, Outcome, Parameter, Run, Setup, Simulator
    from sweep.results import Results, open
    from sweep.study.schema import Study

__all__ = [
    "InputError",
    "Measure",
    "Model",
    "Network",
    "Outcome",
    "Parameter",
    "Results",
    "Run",
    "Setup",
    "Simulator",
    "StoppedError",
    "Study",
    "fit",
    "open",
    "resume",
    "run",
    "simulate",
]

# Each name is imported on first use, so that `sweep --help` and reading results stay quick.
_MODULES = {
    "InputError": "errors",
    "StoppedError": "errors",
    "Results": "results",
    "open": "results",
    "fit": "driver.launch",
    "resume": "driver.launch",
    "run": "driver.launch",
    "simulate": "driver.simulate",
    "Study": "study.schema",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'sweep' has no attribute {name!r}")
        return getattr(import_module(f"sweep.{_MODULES.get(name, 'model')}"), name)


def __dir__() -> list[str]:
    return __all__
