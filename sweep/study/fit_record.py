"""What a fit has decided and found. It is stored, so that readers need no rule of the sampler."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mixture:
    """Normal distributions over places, in which the prior is the standard normal."""

    weights: list[float]
    means: list[list[float]]
    roots: list[list[list[float]]]
    """The lower Cholesky factor of each covariance."""


@dataclass(frozen=True)
class Proposal:
    """What one generation of runs was drawn from."""

    runs: int
    """Unless the budget cut it short."""
    parameters: Mixture
    terms: dict[str, Mixture]
    """For each series that has terms to fit."""


@dataclass(frozen=True)
class Band:
    """The 5th, 50th and 95th percentiles of the posterior at each observation of a series."""

    expected: tuple[list[float], list[float], list[float]]
    """Of the model's course, times the share reported."""
    observable: tuple[list[float], list[float], list[float]]
    """Of that with its noise."""
    as_far: float
    """The share of simulated series that lie as far from their own course as the data do."""
    as_streaky: float
    """The share whose errors follow each other as closely as the data's."""


@dataclass(frozen=True)
class FitResult:
    runs: int
    failed: int
    first_error: str
    effective_draws: float
    distinct_draws: int
    bands: dict[str, Band]
    edges: dict[str, tuple[float, float]]
    """How many times the prior's weight the posterior has at its lower and its upper end.

    It is 0 where the posterior falls toward that end.
    """


@dataclass(frozen=True)
class FitRecord:
    """The content of `fit.json`."""

    proposals: tuple[Proposal, ...] = ()
    result: FitResult | None = None
