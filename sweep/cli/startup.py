"""Start-up time that the command can save, because the process is its own."""

import sys
from importlib import import_module

from sweep.study.schema import Study

_EXTRAS = ("IPython", "matplotlib", "networkx", "pandas", "seaborn", "sklearn")


def import_generator_lightly(study: Study) -> None:
    """NetworKit spends two seconds importing whichever of its optional extras are installed."""
    specs = [study.network, *(study.network.layers or {}).values()] if study.network else []
    if all(spec.generator in (None, "complete", "population", "social") for spec in specs):
        return
    hidden = [name for name in _EXTRAS if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module("networkit")
    finally:
        for name in hidden:
            del sys.modules[name]
