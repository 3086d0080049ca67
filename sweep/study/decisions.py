"""What a study has decided. It is stored, so that readers need no rule of the search."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sweep.study.plan import PHASES, Plan
from sweep.study.samples import Trials
from sweep.study.schema import MOST_REPLICATES


@dataclass(frozen=True)
class Budget:
    """The settings that may change between resumes, and that the front depends on."""

    trials: int
    runs: int | None
    check_replicates: int

    @classmethod
    def of(cls, plan: Plan) -> "Budget":
        return cls(plan.trials, plan.runs, plan.search.check_replicates)


@dataclass(frozen=True)
class Selection:
    """The front that a finished study chose, and what it was chosen from."""

    figures: Literal["checked", "exact", "unchecked"]
    """Whether the figures are the check's, or the search's with or without noise in them."""
    front: tuple[int, ...]
    candidates: dict[int, tuple[float, ...] | None] = field(default_factory=dict)
    """The losses by which each was judged, or `None` if a failure or a constraint ruled it out."""
    nearest: tuple[int, ...] = ()
    """The trials closest to the constraints, if none meets them."""
    confidence: float | None = None
    """With which the constraints hold for each policy of the front."""
    unconfirmed: tuple[str, ...] = ()
    """The constraints that were judged by their estimates alone."""
    emptied_by_failures: bool = False

    @property
    def best(self) -> Trials:
        """The front, or else the trials nearest to being on it."""
        return np.array(self.front or self.nearest, np.int64)


@dataclass(frozen=True)
class Ending:
    """How a study finished. It holds while the budget is the same and no row is lost."""

    asked: Budget
    reached: Budget
    """Less than was asked, if the space or the time ran out first."""
    rows: int
    """How many `runs/` held."""
    selection: Selection
    ran_out_of_time: bool = False
    """If so, a resume goes on toward the budget that was asked."""


@dataclass(frozen=True)
class Decisions:
    """The content of `decisions.json`."""

    dropped_replicates: tuple[int, ...] = ()
    """They failed whatever the policy, and count for nobody."""
    replicate_ends: dict[str, int] = field(default_factory=dict)
    """The number after a phase's last replicate, where that is not as the plan has it."""
    ending: Ending | None = None

    def replicates_of(self, phase: str, plan: Plan) -> list[int]:
        """Those that count in the figures of a phase."""
        usual, dropped = plan.replicates_of(phase), set(self.dropped_replicates)
        end = self.replicate_ends.get(phase, usual.stop)
        return [replicate for replicate in range(usual.start, end) if replicate not in dropped]

    def first_replicates(self, phase: str, count: int) -> list[int]:
        """So many of a phase's replicates, without the dropped ones."""
        first, dropped = PHASES.index(phase) * MOST_REPLICATES, set(self.dropped_replicates)
        return [r for r in range(first, first + count + len(dropped)) if r not in dropped][:count]

    def holding_ending(self, plan: Plan, rows: int) -> Ending | None:
        """The ending, unless the study has been extended or has lost rows since."""
        ending = self.ending
        return (
            ending if ending and ending.asked == Budget.of(plan) and rows >= ending.rows else None
        )
