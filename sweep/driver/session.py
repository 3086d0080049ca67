"""Taking a study from what is stored to its end: search, select, check, and draw the curves."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import polars as pl

from sweep.analysis.front import front
from sweep.analysis.state import state_of
from sweep.driver.loop import run_stage
from sweep.driver.runner import Runner
from sweep.driver.stages import CurveStage, PhaseStage
from sweep.pool.worker import Task
from sweep.report.content import trials_with_curves
from sweep.search import selection as selecting
from sweep.search.phase import Phase, Steps
from sweep.search.proposals import Proposals
from sweep.search.strategy import FixedReplicates, Strategy
from sweep.store.curves import read_curves, write_curves
from sweep.store.decisions import write_decisions
from sweep.store.folder import Folder
from sweep.store.rows import stored_points
from sweep.store.writer import Writer
from sweep.study.decisions import Budget, Decisions, Ending, Selection
from sweep.study.samples import Trials, among

T = TypeVar("T")

CURVE_REPLICATES = 16
PROBED_TRIALS = 3


class Session:
    """One process's work on a study, from the rows that it finds to the stored front."""

    def __init__(self, folder: Folder, runner: Runner, writer: Writer) -> None:
        self._folder, self._runner, self._writer = folder, runner, writer
        self._plan = runner.plan
        self._phases: dict[str, Phase] = {}

    def decide(self) -> None:
        """Run whatever is missing, and store the decisions."""
        plan, runs = self._plan, self._folder.runs(self._plan)
        self._proposals = Proposals(plan, stored_points(plan, runs))
        strategy = FixedReplicates(plan, self._proposals, self._phase("search"))
        expected = (len(plan.scenarios) + plan.trials) * plan.replicates
        self._run("search", self._storing_drops(strategy.search()), expected)
        selection = self._select(strategy)
        self._writer.flush()
        rows = self._folder.runs(self._runner.plan).select(pl.len()).collect().item()
        ending = Ending(Budget.of(plan), Budget.of(plan), rows, selection)
        write_decisions(self._folder, replace(self._decisions(), ending=ending))

    def draw_curves(self) -> None:
        """Store the epidemic curves that the report shows, so that it needs no model."""
        with state_of(self._folder) as state:
            wanted = set(trials_with_curves(front(state))) - set(read_curves(self._folder)["trial"])
            policies = state.policies(sorted(wanted))
        first = self._plan.replicates_of("check").start
        replicates = range(first, first + CURVE_REPLICATES)
        if tasks := [Task(t, r, policies[t], "course") for t in sorted(wanted) for r in replicates]:
            courses = self._runner.courses
            run_stage(CurveStage(tasks, courses), self._runner, self._writer)
            found = {t: [c for r in replicates if (c := courses[t, r])] for t in wanted}
            write_curves(self._folder, found)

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
        steps = selecting.select(self._phase("select"), strategy.shortlist(), own, plan)
        chosen = self._run("select", steps)
        return self._run("check", selecting.check(self._phase("check"), chosen, scenarios, plan))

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
        elif plan.replicates > 1:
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
        run_stage(stage, self._runner, self._writer)
        return stage.result

    def _phase(self, name: str) -> Phase:
        """With the runs that are stored."""
        if name not in self._phases:
            plan = self._runner.plan
            phase = self._phases[name] = Phase(name, plan.judged)
            phase.references = self._phases["search"].references
            if plan.outcomes:
                rows = self._folder.runs(plan).filter(pl.col("phase") == name)
                phase.record(rows.select("trial", "replicate", "error", *plan.judged).collect())
        return self._phases[name]

    def _storing_drops(self, steps: Steps[None]) -> Steps[None]:
        """Readers of a running search must know at once which replicates count for nobody."""
        dropped = 0
        for runs in steps:
            if dropped < (dropped := len(self._phases["search"].dropped)):
                write_decisions(self._folder, self._decisions())
            yield runs

    def _decisions(self) -> Decisions:
        phases = [phase for phase in self._phases.values() if phase.dropped]
        counts = {phase.name: len(self._plan.replicates_of(phase.name)) for phase in phases}
        return Decisions(
            tuple(phase.first + replicate for phase in phases for replicate in phase.dropped),
            {phase.name: phase.first + phase.end(counts[phase.name]) for phase in phases},
        )
