"""Racing: a budget of runs, of which a policy earns more while it stays among the leaders."""

from bisect import bisect_left
from itertools import accumulate

import numpy as np
import polars as pl

from sweep.search.candidates import ASSUMED_ERROR, by_margin
from sweep.search.estimator import Columns, estimate
from sweep.search.leaders import leaders, on_log_scales
from sweep.search.phase import Batch, Phase
from sweep.search.proposals import Proposals
from sweep.search.strategy import Shortlist, Strategy
from sweep.study.criteria import Figures, judged_columns, losses, pareto_ranks, violations
from sweep.study.decisions import Budget
from sweep.study.plan import Plan
from sweep.study.samples import Floats, Integers, Trials, among

EARLY_REPLICATES, LATER_REPLICATES, EARLY_RUNS = 2, 4, 1000
"""Of a newcomer. As the front improves, it takes more to tell a better policy from a lucky one."""
LEADERS_SHARE, LOWEST_CAP, HIGHEST_CAP = 0.3, 4, 256
"""Leaders' replicates double, until together they have this share of all the runs spent."""
FEWEST_LEADERS, MOST_LEADERS = 10, 30
MOST_FOR_MARGIN = 15
RUNS_PER_NEWCOMER = 128
"""A batch has one newcomer for every so many runs spent, and a quarter to all of `batch_size`."""
BATCHES_IN_STEP, MOST_RUNS_IN_STEP = 16, 4096
"""Until `batch_size` times this many runs are spent, each batch learns from the one before it."""
ALWAYS_ESTIMATED = 10_000
"""Beyond so many trials, readers get new estimates only of those that have been in the race."""
BEST_KEPT, LATEST_KEPT = 128, 256
"""Only these trials stay in the race, so that a batch costs the same however long the search."""
SEARCH_SHARE = 0.75
RESERVE_WITHOUT_NOISE = 64
FEWEST_COMPARED = 8
"""The selection takes no more candidates than it can compare on so many replicates."""
POINTS_PER_OBJECTIVE = 10
"""Of the final front. Thinning by hypervolume first drops those that lag behind the rest."""


def search_share(runs: int, plan: Plan, *, noisy: bool = True) -> int:
    """How much of a budget the search may spend. The rest is the selection's."""
    if not plan.search.check_replicates:
        return runs
    return int(SEARCH_SHARE * runs) if noisy else runs - min(runs // 10, RESERVE_WITHOUT_NOISE)


class Race(Strategy):
    """The budget only cuts the last batch short, so a larger one extends the same search."""

    def __init__(self, plan: Plan, proposals: Proposals, phase: Phase) -> None:
        super().__init__(plan, proposals, phase)
        assert plan.runs is not None
        self._runs, self._spent, self._is_cut = plan.runs, 0, False
        self._highest_cap = plan.most_replicates or HIGHEST_CAP
        self._asked: list[int] = []
        self._earned: list[int] = []
        """By trial: the replicates asked for, and those of them that were told."""
        self._failed: set[int] = set()
        self._noisy: bool | None = None
        self._active = self._leaders = np.empty(0, np.int64)
        self._published: pl.DataFrame | None = None
        self._told_since: list[Trials] = []
        """The last `estimates_so_far`, and the trials that have had news since."""
        self._complete: tuple[int, Trials, dict[str, Floats]] | None = None
        """The estimates of all trials, and how many batches had been told when they were made."""

    @property
    def lag(self) -> int:
        in_step = min(BATCHES_IN_STEP * self.plan.search.batch_size, MOST_RUNS_IN_STEP)
        return super().lag if self._spent > in_step else 0

    @property
    def batch_size(self) -> int:
        """Small batches learn the most from few runs, and large ones fill many workers."""
        size = self.plan.search.batch_size
        return min(size, max(-(-size // 4), self._spent // RUNS_PER_NEWCOMER))

    @property
    def shows_noise(self) -> bool:
        return self._noisy is not False

    @property
    def reached(self) -> Budget:
        return Budget(len(self.proposals), self._runs, self.plan.search.check_replicates)

    @property
    def expected_runs(self) -> int:
        return self._share(self._runs)

    def runs_to_finish(self, each: int) -> int:
        selection = self._smallest_budget() - self._spent
        return selection + (len(self._leaders) + len(self.plan.scenarios)) * each

    def stop(self) -> None:
        if not self._is_cut:
            self._runs, self._is_cut = min(self._runs, self._smallest_budget()), True

    def ask(self) -> Batch | None:
        room, first = self._share(self._runs) - self._spent, not self._asked
        if self._is_cut or room <= 0:
            return None
        each = EARLY_REPLICATES if self._spent < EARLY_RUNS else LATER_REPLICATES
        each = min(each if self.shows_noise else 1, self._highest_cap)
        wanted = min(self.batch_size, self.plan.trials - len(self.proposals))
        wanted *= not self.proposals.exhausted
        scenarios = dict.fromkeys(range(len(self.plan.scenarios) * first), each)
        self._asked += [0] * len(scenarios)
        counts = scenarios or self._promotions(capped=wanted > 0)
        costs = list(accumulate(count - self._asked[trial] for trial, count in counts.items()))
        affordable = sum(cost <= room for cost in costs)
        newcomers = max(0, min(wanted, (room - max(costs, default=0)) // each))
        self._is_cut = affordable < len(counts) or newcomers < wanted
        counts = dict(list(counts.items())[:affordable])
        counts |= dict.fromkeys(self.proposals.ask(newcomers).tolist(), each)
        for numbers in (self._asked, self._earned):
            numbers += [0] * (len(self.proposals.points) - len(numbers))
        for trial, count in counts.items():
            self._spent += count - self._asked[trial]
            self._asked[trial] = count
        if not counts and self._asked == self._earned:
            self._is_cut = self._is_cut or not wanted
            return None if self._is_cut else self.ask()  # The space has just run out.
        return Batch(np.array(list(counts), np.int64), np.array(list(counts.values()), np.int64))

    def tell(self, batch: Batch) -> None:
        self._told_since.append(batch.trials)
        for count in np.unique(batch.counts).tolist():
            trials = np.sort(batch.trials[batch.counts == count])
            samples = self.phase.samples(trials, count)
            self._failed.update(np.setdiff1d(trials, samples.trials).tolist())
            if count > 1 and len(samples):
                self._noisy = self._noisy or not samples.only_outcomes(self.plan.judged).is_constant
            for trial in trials.tolist():
                self._earned[trial] = count
        trials = self._without_failed(np.union1d(self._active, batch.trials))
        if not len(trials):
            self._active = self._leaders = trials
            return
        figures = self._estimate(trials, judged_columns(self.plan))
        scores, violation = self._scores(figures)
        self._leaders = trials[self._leading(figures, FEWEST_LEADERS, MOST_LEADERS)]
        self.proposals.tell(trials, scores, violation, anew=True)
        best = np.lexsort((pareto_ranks(scores, BEST_KEPT), violation))[:BEST_KEPT]
        measured = np.argsort(-self._counts(trials), kind="stable")[:BEST_KEPT]
        kept = [trials[best], trials[measured], trials[-LATEST_KEPT:], self._leaders]
        self._active = np.unique(np.concatenate(kept))

    def standings(self) -> tuple[Trials, Figures]:
        trials, figures = self._estimate_all()
        return trials, {column: figures[column] for column in judged_columns(self.plan)}

    def estimates(self) -> pl.DataFrame:
        return self._table(np.flatnonzero(self._earned), *self._estimate_all())

    def estimates_so_far(self) -> pl.DataFrame:
        """Only the new trials and those in the race are estimated, so that the cost stays flat."""
        before, since, self._told_since = self._published, self._told_since, []
        if before is None or len(self._earned) <= ALWAYS_ESTIMATED:
            self._published = self.estimates()
            return self._published
        told = np.unique(np.concatenate([self._active, *since]))
        trials = self._without_failed(told)
        news = self._table(told, trials, self._estimate(trials, self._every_column()))
        self._published = before.filter(~among(told)).merge_sorted(news, "trial")
        return self._published

    def shortlist(self) -> Shortlist:
        """The leaders among the well-measured trials, and those just behind them."""
        budget = max(1, self._runs - self._spent)
        trials, figures = self.standings()
        counts = self._counts(trials)
        lead = self._leading(figures, FEWEST_LEADERS, MOST_LEADERS)
        proven = counts >= np.median(counts[lead]) / 2
        trials, counts = trials[proven], counts[proven]
        figures = {
            column: np.asarray(figures[column])[proven] for column in judged_columns(self.plan)
        }
        # Under constraints, half is kept for further looks, and a test needs more replicates.
        divisor = 2 if self.plan.constraints else 1
        first = max(1, budget // divisor)
        most = max(first // (divisor * FEWEST_COMPARED), FEWEST_LEADERS)
        most = min(most, first, 3 * MOST_LEADERS // 2)
        chosen = self._leading(figures, most // divisor**2 or 1, most)
        replicates = min(
            max(1, first // len(chosen)), max(self._highest_cap, self.plan.search.check_replicates)
        )
        earlier = losses(figures, self.plan)[chosen], float(np.median(counts[chosen]))
        return Shortlist(
            trials[chosen],
            replicates,
            budget - replicates * len(chosen),
            earlier,
            POINTS_PER_OBJECTIVE * len(self.plan.objectives),
        )

    def _share(self, runs: int) -> int:
        return search_share(runs, self.plan, noisy=self.shows_noise)

    def _smallest_budget(self) -> int:
        """The one whose search would have ended with the batches asked so far."""
        return bisect_left(range(2 * self._spent + 1), self._spent, key=self._share)

    def _promotions(self, *, capped: bool) -> dict[int, int]:
        """The leaders whose replicates double now, the least measured first.

        While the model has shown no noise, only the reference policies go on looking for some.
        """
        cap = self._highest_cap
        if capped:
            fair = int(LEADERS_SHARE * self._spent / max(len(self._leaders), FEWEST_LEADERS))
            cap = min(cap, 1 << (max(LOWEST_CAP, fair).bit_length() - 1))
        trials = self._leaders if self.shows_noise else self.phase.references
        ready = [
            trial
            for trial in trials.tolist()
            if self._asked[trial] == self._earned[trial] < cap and trial not in self._failed
        ]
        return {
            t: min(cap, 2 * self._earned[t]) for t in sorted(ready, key=self._earned.__getitem__)
        }

    def _leading(self, figures: Figures, fewest: int, most: int) -> Integers:
        """Positions. Under constraints, some lead by their margin of safety."""
        safer = most // 2 if self.plan.constraints else 0
        chosen = leaders(*self._scores(figures), min(fewest, most - safer), most - safer)
        if not safer:
            return chosen
        near = violations(figures, self.plan) <= 2 * ASSUMED_ERROR
        safer = min(most - len(chosen), MOST_FOR_MARGIN)
        return np.union1d(chosen, by_margin(figures, near, ASSUMED_ERROR, safer, self.plan))

    def _scores(self, figures: Figures) -> tuple[Floats, Floats]:
        violation = violations(figures, self.plan)
        return on_log_scales(losses(figures, self.plan), violation == 0), violation

    def _estimate(self, trials: Trials, columns: Columns) -> dict[str, Floats]:
        places = self.proposals.places(trials)
        return estimate(self.phase, trials, self._counts(trials), places, columns, self.plan)

    def _estimate_all(self) -> tuple[Trials, dict[str, Floats]]:
        if self._complete is None or self._complete[0] != self.batches_told:
            trials = self._without_failed(np.flatnonzero(self._earned))
            self._complete = self.batches_told, trials, self._estimate(trials, self._every_column())
        return self._complete[1:]

    def _every_column(self) -> Columns:
        means = {outcome: (outcome, "mean") for outcome in self.phase.outcomes}
        return {**means, **judged_columns(self.plan)}

    def _table(self, told: Trials, estimated: Trials, figures: dict[str, Floats]) -> pl.DataFrame:
        table = pl.DataFrame({"trial": told, "replicates": self._counts(told)})
        known = pl.DataFrame({"trial": estimated, **figures}, nan_to_null=True)
        return table.join(known, on="trial", how="left", maintain_order="left")

    def _without_failed(self, trials: Trials) -> Trials:
        return trials[~np.isin(trials, np.array(list(self._failed), np.int64))]

    def _counts(self, trials: Trials) -> Integers:
        return np.array([self._earned[trial] for trial in trials.tolist()], np.int64)
