"""What a model implements, and what it is given."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sweep.model.declarations import Measure, Outcome, Parameter
from sweep.networks.network import Network
from sweep.streams import stream, stream_key

Course: TypeAlias = Mapping[str, NDArray[np.float64]]
"""A run over time, as columns of equal length.

`day` is always there, and the others may have any names. `confinement`, `vaccination` and
`testing`, where a model has them, are above 0 while that intervention is in force.
"""


@dataclass(frozen=True)
class Setup:
    """What a model is told of a study before any run."""

    seed: int
    networks: tuple[Network, ...]
    """Replicate r runs on `networks[r % len(networks)]`. Empty without a `[network]`."""
    possible: Mapping[str, tuple[Any, ...]]
    """For each parameter, every value that some run may have. A range gives its two ends."""
    given: frozenset[str]
    """The parameters that the study names anywhere. The others have their defaults."""

    def rng(self, name: str) -> np.random.Generator:
        """The stream for a decision that is the same in every replicate."""
        return stream(self.seed, None, name)


@dataclass(frozen=True, slots=True)
class Past:
    """The observed days of a fitted study, which a model may hold alike for every policy."""

    values: Mapping[str, Any]
    """The parameters that held then: the baseline's, with those of `[fit.measures]`."""
    last_day: float
    is_all: bool
    """Whether the run is the fit's own, which may end after that day."""


@dataclass(frozen=True, slots=True)
class Run:
    """One policy on one replicate. `run["beta"]` is a parameter's value."""

    values: Mapping[str, Any]
    replicate: int
    seed: int
    _drawn: set[str] = field(default_factory=set, compare=False, repr=False)
    """The streams that the model has used."""
    past: Past | None = field(default=None, kw_only=True)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def rng(self, name: str) -> np.random.Generator:
        """The stream for one decision, from its start. It is alike for every policy."""
        self._drawn.add(name)
        return stream(self.seed, self.replicate, name)

    def key(self, name: str) -> np.uint64:
        """The same stream as a key, for kernels that hash it with a person or a day."""
        self._drawn.add(name)
        return np.uint64(stream_key(self.seed, self.replicate, name))


class Simulator(ABC):
    """A model made ready for one study. Each worker holds one.

    A run's result must depend on the run alone: not on the runs before or beside it.
    """

    _gave_course = False
    """Whether a run has returned a course beside its outcomes, as only a function's can."""

    @abstractmethod
    def simulate(self, runs: Sequence[Run]) -> Sequence[Mapping[str, float]]:
        """The outcomes of each run. There are at most `Model.width` runs."""

    def courses(self, runs: Sequence[Run]) -> Sequence[Course] | None:
        """The course of each run, or `None` if the model cannot tell."""
        return None


class Model(ABC):
    """An epidemic model. The first line of its docstring is what `sweep models` shows."""

    parameters: Sequence[Parameter] = ()
    outcomes: Sequence[Outcome] = ()
    """If empty, they are learnt from the first run that succeeds."""
    measures: Sequence[Measure] = ()
    """A search starts from each at full strength, and never varies a lever that is not in use."""
    tables: Mapping[str, bool] = {"network": True}
    """The tables of a study that it reads, and whether each is required.

    They are `network`, `network.workplaces`, `disease`, and `fit.measures` for a model that
    follows `Run.past`. A study with any other is refused.
    """
    width: int = 1
    """How many runs it does best at once."""
    revision: int = 1
    """Raise it when results change, so that an older study is not resumed with other rules."""
    example: Mapping[str, Any] = {}
    """What `sweep new` writes beside the parameters, as in a study file."""

    def with_disease(self, disease: Mapping[str, Any]) -> "Model":
        """The model that a study's `[disease]` declares. Raises `InputError` for a bad one."""
        return self

    def outcomes_on(self, network: Network) -> Sequence[Outcome]:
        """The outcomes in a study of this network, such as one more for each of its groups."""
        return self.outcomes

    def people(self, setup: Setup) -> int:
        """Of whom its courses are shares. A fit multiplies them by this."""
        return setup.networks[0].people if setup.networks else 1

    def check(self, setup: Setup) -> Iterable[str]:
        """Problems that no single parameter's range shows, each with its key and fix."""
        return ()

    def assumptions(self, values: Mapping[str, Any]) -> Mapping[str, Sequence[str]]:
        """What a reader must know of a policy with these values, by topic, such as "Prices".

        Each entry is a whole sentence, or the name of a parameter whose value is then shown.
        """
        return {}

    def sort_key(self, setup: Setup, run: Run) -> Any:
        """Where `width` is above 1, runs that are close in this order share a call."""
        return run.replicate

    def precompute(self, setup: Setup) -> Any:
        """Costly work, done once for all workers. Its arrays reach them read-only."""
        return None

    @abstractmethod
    def prepare(self, setup: Setup, precomputed: Any) -> Simulator:
        """Called once in each worker. Compile here, so that no run's time includes it."""
