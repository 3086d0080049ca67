"""Each module here holds one `Sampler`, and a study names it by the module's name."""

from importlib import import_module

from sweep.search.sampler import Sampler


def sampler_class(name: str) -> type[Sampler]:
    """Imported only now, since Optuna and SciPy's designs each take a while to load."""
    module = import_module(f"{__name__}.{name}")
    (found,) = (
        kind
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Sampler)
        if kind.__module__ == module.__name__
    )
    return found
