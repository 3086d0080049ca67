"""From a run to the kernel's inputs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sweep.model import Course, Network, Run, Setup, Simulator
from sweep_models.amounts import nearest_step
from sweep_models.first_cases import FirstCases
from sweep_models.outbreak.clinic import Clinic
from sweep_models.outbreak.closure import Closure
from sweep_models.outbreak.days import IDLE, NEVER, Response, Span, run_days
from sweep_models.outbreak.disease import COURSE, EPIDEMIC, Disease
from sweep_models.outbreak.graph import Graph
from sweep_models.outbreak.handover import hand_over
from sweep_models.outbreak.isolation import Isolation
from sweep_models.outbreak.outcomes import UNTIL_LAST_CASE, Ended, Period, course, outcomes
from sweep_models.outbreak.population import BEHIND_R0, Population
from sweep_models.outbreak.state import State
from sweep_models.outbreak.symptoms import Symptoms
from sweep_models.outbreak.testing import Testing
from sweep_models.outbreak.trigger import Confinement
from sweep_models.outbreak.vaccination import Vaccination, Vaccine
from sweep_models.priorities import ranking

FIRST_CASES = FirstCases(share=0.01)

People = NDArray[np.uint32]
Drawn = TypeVar("Drawn")

_MOST_KEPT = 64
_first_cases_values = itemgetter(*(parameter.name for parameter in FIRST_CASES.parameters))
_disease_values = itemgetter(*{*(p.name for p in (*EPIDEMIC, *COURSE)), *BEHIND_R0})


class OutbreakSimulator(Simulator):
    def __init__(self, setup: Setup, graphs: Sequence[Graph]) -> None:
        # They are read-only when they come from another process, and both kinds would be compiled.
        for graph in graphs:
            for array in (*graph.arcs, graph.groups):
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False
        self._draws = [
            (network, graph, Population(network), State.of(graph.arcs))
            for network, graph in zip(setup.networks, graphs, strict=True)
        ]
        self._replicate: _Replicate | None = None

    def simulate(self, runs: Sequence[Run]) -> list[dict[str, float]]:
        return [outcomes(run, self._run(run)) for run in runs]

    def courses(self, runs: Sequence[Run]) -> list[Course]:
        return [course(self._run(run)) for run in runs]

    def _run(self, run: Run) -> Ended:
        run.key("contact")  # The replicate keeps its keys, but each run must be seen to draw.
        if self._replicate is None or self._replicate.name != (run.seed, run.replicate):
            self._replicate = _Replicate(run, *self._draws[run.replicate % len(self._draws)])
        return self._replicate.run(run)


class _Keys(dict[str, np.uint64]):
    """A replicate's keys, each hashed when it is first needed."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def __missing__(self, decision: str) -> np.uint64:
        return self.setdefault(decision, self._run.key(decision))


class _Replicate:
    """One replicate, with what was drawn for it and serves all its runs."""

    def __init__(
        self, run: Run, network: Network, graph: Graph, population: Population, state: State
    ) -> None:
        self.name, self._keys = (run.seed, run.replicate), _Keys(run).__getitem__
        self._network, self._graph, self._population = network, graph, population
        self._state = state
        self._drawn: dict[tuple[Any, ...], Any] = {}

    def run(self, run: Run) -> Ended:
        days, today = nearest_step(run["days"]), 0
        runs = [run]
        if (past := run.past) is not None:
            today = math.ceil(past.last_day)
            before = replace(run, values=past.values)
            runs = [before] if past.is_all else [before, run] if today else [run]
            days = min(days, today + 2) if past.is_all else days
        first_cases = self._kept(self._first_cases, _first_cases_values(runs[0].values), runs[0])
        can_end = len(first_cases) > 0 and not any(one["import_rate"] for one in runs)
        ends = can_end and run["spending"] == UNTIL_LAST_CASE
        state, responses = self._state.afresh(days), self._responses(runs, days)
        periods, end = list[Period](), 0
        for one, response in zip(runs, responses, strict=True):
            if periods:
                response = hand_over(state, responses[0], response, end)
            disease = self._kept(self._disease, _disease_values(one.values), one)
            layers = self._population.layers(one.values)
            span = Span(end, NEVER if one is runs[-1] else today, ends)
            end = run_days(state, self._graph.arcs, layers, disease, response, first_cases, span)
            periods.append(Period(one, layers, span.first, state.counts.item()))
            if end != span.pause:
                break
        duration = end
        if can_end and not ends:
            duration = int(np.count_nonzero(state.diary["infected"][:end]))
        return Ended(self._network, self._graph, periods, state, end, duration)

    def _responses(self, runs: Sequence[Run], days: int) -> list[Response]:
        """One for each period. Doses and pending results of one still count in the next."""
        responses = [self._response(run, days) for run in runs]
        if len(runs) > 1:
            clinic = Clinic.at_start(
                self._network.people,
                max(math.ceil(one.testing.daily + 1) for one in responses)
                * min(max(Isolation.of(run, self._keys).traced_after for run in runs) + 1, days),
            )
            responses = [
                one._replace(
                    vaccine=Vaccine.of(run, self._keys),
                    isolation=Isolation.of(run, self._keys),
                    clinic=clinic,
                )
                for run, one in zip(runs, responses, strict=True)
            ]
        return responses

    def _response(self, run: Run, days: int) -> Response:
        """A measure that is not in use keeps its idle rules, which saves small runs much time."""
        keys, graph, people = self._keys, self._graph, self._network.people
        confinement, closure, vaccination, vaccine, symptoms, testing, isolation, clinic = IDLE
        if run["confinement_duration"] or run["closure_days"]:
            confinement = Confinement.of(run, keys, graph, people, days)
        if run["closure_days"] and run["closure_by"] is not None:
            closure = Closure.of(run, self._population.units(run["closure_by"]))
        if run["vaccine_coverage"]:
            order, _ = self._order(run, "vaccine_priority", 1.0)
            vaccination = Vaccination.of(run, keys, order, graph.groups, self._network.groups)
            vaccine = Vaccine.of(run, keys)
        if run["test_coverage"]:
            order, ranks = self._order(run, "test_priority", run["test_participation"])
            testing = Testing.of(run, keys, order, ranks)
        if run["test_coverage"] or run["symptom_isolation"]:
            symptoms, isolation = Symptoms.of(run, keys), Isolation.of(run, keys)
            days_pending = min(isolation.traced_after + 1, days)
            clinic = Clinic.at_start(people, math.ceil(testing.daily + 1) * days_pending)
        return Response(
            confinement, closure, vaccination, vaccine, symptoms, testing, isolation, clinic
        )

    def _kept(self, make: Callable[..., Drawn], values: Any, *arguments: Any) -> Drawn:
        """What `make` gives for these arguments, which matter only through these values."""
        key = make.__name__, values
        found: Drawn | None = self._drawn.get(key)
        if found is None:
            if len(self._drawn) >= _MOST_KEPT:
                self._drawn.clear()
            found = self._drawn[key] = make(*arguments)
        return found

    def _disease(self, run: Run) -> Disease:
        population, values = self._population, run.values
        beta = population.beta(values) if run["beta"] is None else run["beta"]
        return Disease.of(run, self._keys, population.traits(values), beta, self._network.people)

    def _first_cases(self, run: Run) -> People:
        return FIRST_CASES.choose(run, self._network).astype(np.uint32)

    def _order(self, run: Run, priority: str, share: float) -> tuple[People, People]:
        """The share of people who take part, in order of a priority, and everyone's place in it."""
        order, ranks = self._kept(self._ranking, (priority, run[priority]), run, priority)
        if share < 1:
            order = self._kept(
                self._taking_part, (priority, run[priority], share), run, order, share
            )
        return order, ranks

    def _ranking(self, run: Run, priority: str) -> tuple[People, People]:
        order = ranking(self._graph.scores[run[priority]], run.rng(priority)).astype(np.uint32)
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        return order, ranks

    def _taking_part(self, run: Run, order: People, share: float) -> People:
        return order[run.rng("participation").random(len(order))[order] < share]
