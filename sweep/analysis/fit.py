"""A fit as it is reported: prior beside posterior, and what a reader must know."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from sweep.errors import InputError
from sweep.store.fit import fit_result, read_posterior
from sweep.store.folder import Folder
from sweep.study.fit_plan import FitPlan
from sweep.study.fit_record import FitResult
from sweep.study.plan import PHASES, Plan
from sweep.study.uncertainty import Uncertainty
from sweep.wording import counted, number

ENOUGH_DRAWS = 200
"""With this many, a mean is within 0.14 standard deviations 95% of the time."""
PRESSING = 3.0
"""Times the prior's own weight at one end."""
UNLIKELY = 0.01
ROUGH_FIT = 0.8
"""A fit that explains this share of a series' variance has its shape, if not its detail."""
NOTABLY_WIDER = 1.25
PRIOR_POINTS = 1000


@dataclass(frozen=True)
class Fitted:
    """A fit that has ended."""

    folder: Folder
    plan: Plan
    fit: FitPlan
    result: FitResult

    @classmethod
    def find(cls, folder: Folder, plan: Plan) -> "Fitted | None":
        result = fit_result(folder, plan)
        return cls(folder, plan, plan.fit, result) if plan.fit and result else None

    @classmethod
    def of(cls, folder: Folder) -> "Fitted":
        plan = folder.manifest().plan
        if plan.fit is None:
            raise InputError(f"{folder.path} has no fit. Add [fit] to its study, in a new folder.")
        if (found := cls.find(folder, plan)) is None:
            raise InputError(f"The fit of {folder.path} has not ended: {folder.resume_command}")
        return found

    @cached_property
    def posterior(self) -> pl.DataFrame:
        return read_posterior(self.folder).drop("replicate", "phase")

    @cached_property
    def priors(self) -> dict[str, list[Any]]:
        """Evenly spread values of each, in the form of the posterior's column."""
        shares = ((np.arange(PRIOR_POINTS) + 0.5) / PRIOR_POINTS).tolist()
        rows = [self.plan.drawn_at(dict.fromkeys(self.plan.dimensions, share)) for share in shares]
        columns = [column for column in self.plan.columns if column.name in self.plan.uncertain]
        found = {c.name: [c.encode(row[c.name]) for row in rows] for c in columns}
        return found | {name: list(map(one.quantile, shares)) for name, one in self._terms.items()}

    def table(self) -> pl.DataFrame:
        """A row for each number that was fitted, with 95% intervals."""
        rows = []
        for draws in (column for column in self.posterior if column.dtype.is_numeric()):
            own, prior = draws.to_numpy().astype(float), np.array(self.priors[draws.name], float)
            ends = (np.percentile(values, (2.5, 97.5)).tolist() for values in (own, prior))
            figures = (own.mean(), own.std(), *next(ends), prior.mean(), *next(ends))
            rows.append((draws.name, *map(float, figures)))
        names = ("mean", "sd", "low", "high", "prior_mean", "prior_low", "prior_high")
        columns = {"parameter": pl.String} | dict.fromkeys(names, pl.Float64)
        return pl.DataFrame(rows, columns, orient="row")

    def summary(self) -> str:
        observations = sum(len(series.days) for series in self.fit.series)
        return (
            f"Fitted to {counted(observations, 'observation')} up to day {self.fit.last_day:g}. "
            f"{counted(self.result.runs, 'run')} give "
            f"{counted(round(self.result.effective_draws), 'effective draw')}."
        )

    def warnings(self) -> list[str]:
        """Each reason not to trust the posterior, the gravest first."""
        return [*self.fit.doubts, *self._misfits(), *self._few(), *self._edges(), *self._failed()]

    def caveats(self) -> Iterator[str]:
        """For a front that rests on this fit."""
        yield from self.warnings()
        draws = len(PHASES) * self.plan.search.check_replicates
        if (wider := math.sqrt(1 + draws / self.result.effective_draws)) > NOTABLY_WIDER:
            yield (
                "The check repeats draws of the fit, which has "
                f"{self.result.effective_draws:,.0f} effective ones. The intervals leave that out, "
                f"and should be about {wider:.1f} times as wide."
            )

    @property
    def _terms(self) -> dict[str, Uncertainty]:
        return {f"{s.name}_{key}": one for s in self.fit.series for key, one in s.priors.items()}

    def _misfits(self) -> Iterator[str]:
        for series in self.fit.series:
            band, values = self.result.bands[series.name], np.array(series.values)
            if min(band.as_far, band.as_streaky) >= UNLIKELY:
                continue
            low, median, high = map(np.array, band.observable)
            errors = values - median
            at = int(np.argmax(np.abs(errors) / np.maximum(high - low, 1e-9 + 0.1 * abs(median))))
            how = "lie above or below the fitted runs in long streaks"
            if band.as_far < UNLIKELY:
                how = "lie further from the fitted runs than their noise allows"
            elif np.square(errors).mean() <= (1 - ROUGH_FIT) * values.var():
                yield (
                    f"The model follows the data only roughly: those of {series.name} {how}, which "
                    "noise would seldom do. The intervals may therefore be too narrow."
                )
                continue
            few = self.result.effective_draws < ENOUGH_DRAWS
            yield (
                f"The model cannot produce the data{', or no run has come near' * few}: those of "
                f"{series.name} {how}. Day {series.days[at]:g} has {number(values[at])}, "
                f"where the fit gives {number(low[at])} to {number(high[at])}. Look for a "
                "parameter that is fixed but unknown, a measure that was taken, or a prior that "
                "is too narrow."
            )

    def _few(self) -> Iterator[str]:
        if (effective := self.result.effective_draws) < ENOUGH_DRAWS:
            yield (
                f"{counted(round(effective), 'effective draw')} "
                f"{'is' if round(effective) == 1 else 'are'} too few: the posterior is rough, and "
                f"may be too narrow. For {ENOUGH_DRAWS}, raise fit.runs to about "
                f"{_rounded_up(self.result.runs * ENOUGH_DRAWS / effective):,} or more. A model "
                'with chance in it needs far fewer for weekly counts, or for "negative_binomial".'
            )

    def _edges(self) -> Iterator[str]:
        for name, pressures in self.result.edges.items():
            ends = zip(("lower", "upper"), pressures, self.fit.limits[name], strict=True)
            for end, pressure, is_own_limit in ends:
                if pressure >= PRESSING and not is_own_limit:
                    yield (
                        f"{name} presses on the {end} end of its prior: {pressure / 20:.0%} of "
                        "the posterior lies where the prior has 5%. The data would take it "
                        "further, so widen the prior or ask what else is wrong."
                    )

    def _failed(self) -> Iterator[str]:
        if self.result.failed:
            yield (
                f"{counted(self.result.failed, 'run')} of the fit failed, so the posterior holds "
                f"only where the model runs. The first: {self.result.first_error}"
            )


def _rounded_up(value: float) -> int:
    unit = 10 ** (int(math.log10(value)) - 1)
    return int(math.ceil(value / unit) * unit)
