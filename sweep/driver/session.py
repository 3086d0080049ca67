"""Taking a study from what is stored to its end: search, select, check, and explain the front."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import polars as pl

from sweep.analysis.front import front
from sweep.analysis.ladder import MOST_STEPS, usual_ladder
from sweep.analysis.measures import MOST_REPLICATES, replicates_without
from sweep.analysis.named import named_trials
from sweep.analysis.state import state_of
from sweep.driver import curves
from sweep.driver.deadline import Deadline
from sweep.driver.describe import describe
from sweep.driver.loop import run_stage
from sweep.driver.phase_stage import PhaseStage
from sweep.driver.runner import Runner
from sweep.driver.without import run_without
from sweep.search import selection as selecting
from sweep.search.phase import Phase, Steps
from sweep.search.proposals import Proposals
from sweep.search.race import Race
from sweep.search.strategy import FixedReplicates, Strategy
from sweep.store.decisions import read_decisions, write_decisions
from sweep.store.descriptions import write_descriptions
from sweep.store.estimates import write_estimates
from sweep.store.folder import Folder
from sweep.store.rows import stored_points
from sweep.store.writer import Writer
from sweep.study.decisions import Budget, Decisions, Ending, Selection
from sweep.study.job import Job
from sweep.study.plan import PHASES
from sweep.study.samples import Trials, among

T = TypeVar("T")

PROBED_TRIALS = 3


class Session:
    """One process's work on a study, from the rows that it finds to the stored front."""

    def __init__(
        self, folder: Folder, runner: Runner, writer: Writer, deadline: Deadline | None
    ) -> None:
        self._folder, self._runner, self._writer, self._deadline = folder, runner, writer, deadline
        self._plan = runner.plan
        self._phases: dict[str, Phase] = {}
        self._counts = {name: len(self._plan.replicates_of(name)) for name in PHASES}
        """The replicates that count in each phase."""
        self._ran_out_of_time = False

    def decide(self) -> None:
        """Run whatever is missing, and store the decisions."""
        plan, runs = self._plan, self._folder.runs(self._plan)
        self._proposals = Proposals(plan, stored_points(plan, runs))
        self._runner.first_drawn = self._proposals.first_drawn
        kind = FixedReplicates if plan.runs is None else Race
        strategy = kind(plan, self._proposals, self._phase("search"))
        write_decisions(self._folder, replace(read_decisions(self._folder), ending=None))
        self._run("search", self._published(strategy), strategy.expected_runs)
        self._writer.flush()
        if (estimates := strategy.estimates()) is not None:
            self._writer.cancel_action()
            write_estimates(self._folder, estimates)
        selection = self._select(strategy)
        self._writer.flush()
        rows = self._folder.runs(self._runner.plan).select(pl.len()).collect().item()
        reached = strategy.reached
        ending = Ending(Budget.of(plan), reached, rows, selection, self._ran_out_of_time)
        write_decisions(self._folder, replace(self._decisions(), ending=ending))

    def explain(self, job: Job) -> None:
        """Store the model's words, and the runs of each named policy without each measure."""
        with state_of(self._folder) as state:
            found = front(state)
            write_descriptions(self._folder, describe(job, state, found))
            if not state.plan.measures:
                return
            policies = state.policies(named_trials(found, usual_ladder(state, found)))
            replicates = replicates_without(state)
        run_without(self._folder, self._runner, state.plan, policies, replicates)

    def _select(self, strategy: Strategy) -> Selection:
        plan, (trials, figures) = self._plan, strategy.standings()
        own = selecting.from_search(trials, figures, plan)
        scenarios = trials[trials < len(plan.scenarios)]
        if not len(trials):
            return own
        if not strategy.shows_noise and self._is_exact(np.union1d(own.best, scenarios)):
            return replace(own, figures="exact")
        if not plan.search.check_replicates:
            return own
        shortlist = strategy.shortlist()
        self._counts["select"] = shortlist.replicates
        chosen = self._run("select", selecting.select(self._phase("select"), shortlist, own, plan))
        return self._run(
            "check", selecting.check(self._phase("check"), chosen, shortlist, scenarios, plan)
        )

    def _is_exact(self, trials: Trials) -> bool:
        """Whether the model shows no noise in any outcome, on further replicates of these too.

        Policies share their replicates, so a few in which the epidemic dies out look alike for all
        of them. A model that draws at random is therefore tried on many more.
        """
        plan, count = self._runner.plan, self._plan.search.check_replicates
        if self._phases["search"].dropped or not self._are_alike(pl.col("phase") == "search"):
            return False
        if plan.is_stochastic:
            spread = np.linspace(0, len(trials) - 1, min(len(trials), PROBED_TRIALS)).astype(int)
            trials = trials[spread]
        elif plan.runs or plan.replicates > 1:
            return True
        else:
            count = min(count, 1)
        # The first replicate of a phase is a round number, which a model may treat as it does 0.
        phase, replicates = self._phase("select"), np.arange(1, count + 1)
        self._run("select", phase.run(*map(np.ravel, np.meshgrid(trials, replicates))))
        wanted = among(replicates + phase.first, "replicate") | (pl.col("phase") == "search")
        return count > 0 and self._are_alike(among(trials) & wanted)

    def _are_alike(self, rows: pl.Expr) -> bool:
        """Whether each trial has one result in all these rows."""
        self._writer.flush()
        plan = self._runner.plan
        runs = self._folder.runs(plan).filter(rows)
        results = runs.select("trial", pl.col("error").is_null(), *plan.outcome_names).unique()
        return bool(results.select(pl.col("trial").is_unique().all()).collect().item())

    def _run(self, phase: str, steps: Steps[T], expected: int = 0) -> T:
        stage = PhaseStage(self._phases[phase], steps, self._proposals.policy, expected)
        self._runner.expect(expected - self._phases[phase].done)
        run_stage(stage, self._runner, self._writer)
        return stage.result

    def _phase(self, name: str) -> Phase:
        """With the runs that are stored."""
        if name not in self._phases:
            plan = self._runner.plan
            # A race estimates every outcome, since readers cannot compare its raw means.
            keeps_all = name == "search" and plan.runs is not None
            phase = self._phases[name] = Phase(
                name, lambda: self._runner.plan.outcome_names if keeps_all else plan.judged
            )
            phase.references = self._phases["search"].references
            if plan.outcomes:
                rows = self._folder.runs(plan).filter(pl.col("phase") == name)
                phase.record(rows.select("trial", "replicate", "error", *phase.outcomes).collect())
        return self._phases[name]

    def _published(self, strategy: Strategy) -> Steps[None]:
        """The search, storing on the way what readers need: dropped replicates, and estimates."""
        dropped = told = 0
        for runs in strategy.search(lambda: self._is_out_of_time(strategy)):
            if len(strategy.phase.dropped) > dropped:
                dropped = len(strategy.phase.dropped)
                write_decisions(self._folder, self._decisions())
            if strategy.batches_told > told and not self._writer.has_action:
                told = strategy.batches_told
                if (estimates := strategy.estimates_so_far()) is not None:
                    self._writer.after_next_file(partial(write_estimates, self._folder, estimates))
            yield runs

    def _is_out_of_time(self, strategy: Strategy) -> bool:
        """Whether another batch would leave too little for the runs under way and the check."""
        plan, phase = self._plan, strategy.phase
        if self._deadline is not None and phase.done + phase.under_way < strategy.expected_runs:
            left = phase.under_way + plan.search.batch_size * plan.replicates
            left += strategy.runs_to_finish(plan.search.check_replicates + curves.CURVE_REPLICATES)
            dropping = min(plan.search.check_replicates, MOST_REPLICATES)
            left += MOST_STEPS * len(plan.measures) * dropping
            self._ran_out_of_time = self._deadline.is_near(self._writer.rows_added, left)
        return self._ran_out_of_time

    def _decisions(self) -> Decisions:
        phases = self._phases.values()
        ends = {phase.name: phase.first + phase.end(self._counts[phase.name]) for phase in phases}
        return Decisions(
            tuple(phase.first + replicate for phase in phases for replicate in phase.dropped),
            {name: end for name, end in ends.items() if end != self._plan.replicates_of(name).stop},
        )
