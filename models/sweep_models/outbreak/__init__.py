"""A stochastic epidemic on any network, with confinement, vaccines, tests and tracing at once.

`days` runs the days in order. `disease`, `layers`, `trigger`, `closure`, `vaccination`, `symptoms`,
`testing` and `isolation` each hold their parameters, what a run makes of them, and their part of a
day. They meet in `state` and `clinic`.
"""

from sweep_models.outbreak.model import Outbreak

__all__ = ["Outbreak"]
